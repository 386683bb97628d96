import os
import signal
import socket
from operator import call
from pathlib import Path

import pytest

from firmware_sim.batch import cluster as cluster_backend
from firmware_sim.batch.executor import Executor

distributed = pytest.importorskip("distributed")
ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(scope="module")
def address():
    """Its workers start in another folder than the tests work in."""
    with distributed.LocalCluster(
        host="127.0.0.1",
        n_workers=2,
        threads_per_worker=1,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        env={"PYTHONPATH": str(ROOT)},
    ) as cluster:
        yield cluster.scheduler_address


@pytest.mark.parametrize(
    "command",
    [
        ["replay", "faults", "missing.cfg", "--set", "line.zone1.reach=0.4"],
        ["replay", "faults/at_30.cfg", "--settings", "faults/at_95.toml"],
        ["sweep", "faults/at_50.cfg", "--vary", "line.zone1.reach=0.3:0.9:0.004"],
        ["validate", "harmonics", "--cases", 4],
    ],
)
def test_a_cluster_gives_the_same_results(cli, archive, address, command):
    local = cli(*command, "--json", "--workers", 1)
    remote = cli(*command, "--json", "--scheduler", address)
    assert local.out.startswith("{")
    assert (remote.status, remote.out) == (local.status, local.out)


def test_a_lost_worker_loses_no_record(archive, address):
    from firmware_sim.batch.replays import Job, replay_all
    from firmware_sim.batch.sources import find_records

    victim = next(iter(set(Executor(scheduler=address).map(call, [os.getpid]))))
    sources = list(find_records(["faults"] * 100))
    outcomes = []
    for outcome in replay_all(Job(), sources, Executor(scheduler=address)):
        outcomes.append(outcome)
        if len(outcomes) == 20:
            os.kill(victim, signal.SIGKILL)
    assert outcomes == list(replay_all(Job(), sources[:4], Executor(1))) * 100


def test_a_scheduler_that_does_not_answer_is_an_error(cli, archive, monkeypatch):
    monkeypatch.setattr(cluster_backend, "CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        done = cli("replay", "faults", "--scheduler", f"tcp://127.0.0.1:{unanswered.getsockname()[1]}")
    assert done.status == 1 and "cannot connect" in done.err


@pytest.mark.parametrize("malformed", ["", "steam://127.0.0.1:1", "127.0.0.1", "127.0.0.1:port"])
def test_a_malformed_address_is_an_error(cli, archive, malformed):
    done = cli("replay", "faults", "--scheduler", malformed)
    assert done.status == 1 and done.err.startswith("error: --scheduler")
