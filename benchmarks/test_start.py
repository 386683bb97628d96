"""A replay as a whole process, with and without compiled code in the cache; and the microcontroller's budget."""

import json
import os
import subprocess
import sys

import pytest
import tomli_w

from benchmarks.workloads import KINDS, RATE_HZ, best_s, quiet, settings
from firmware_sim.records import Analog, write_comtrade


def relaycore(*arguments, **environment):
    command = [sys.executable, "-m", "firmware_sim", *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=True, text=True, env=os.environ | environment)


@pytest.fixture(params=KINDS)
def saved(request, tmp_path):
    own = settings(request.param)
    (tmp_path / "r.toml").write_text(tomli_w.dumps(own.model_dump(mode="json", exclude_unset=True)))
    analog = [Analog(channel.source, unit="V" if channel.kind == "voltage" else "A") for channel in own.channels]
    write_comtrade(tmp_path / "r.cfg", analog, quiet(request.param, 1), RATE_HZ, 50)
    return request.param, tmp_path


def test_first_and_warm_replay(figure, saved):
    kind, folder = saved
    runs = []

    def replay():
        runs.append(relaycore("replay", folder / "r.cfg", RELAYCORE_CACHE=str(folder / "cache")))

    figure("First ever replay (s)", kind, best_s(replay, 1))
    figure("Warm replay (s)", kind, best_s(replay, 5))
    assert ["compiling" in run.stderr for run in runs] == [True] + [False] * 5


def test_cortex_m4_budget(figure, saved):
    kind, folder = saved
    budget = json.loads(relaycore("port", folder / "r.toml", "--budget", "--json").stdout)["budget"]
    assert budget["worst_instructions"] >= budget["mean_instructions"] > 0
    for name in ("flash_bytes", "ram_bytes", "mean_instructions", "worst_instructions"):
        figure(f"Cortex-M4F at 4,800 Hz: {name.replace('_', ' ')}", kind, round(budget[name]))
