import csv
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from firmware_sim.batch import replays
from firmware_sim.records import read_record

ROOT = Path(__file__).resolve().parents[2]


def rows_of(name):
    with Path(name).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def start(*arguments, **environment):
    return subprocess.Popen(
        [sys.executable, "-m", "firmware_sim", "replay", *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env={**os.environ, "PYTHONPATH": str(ROOT), **environment},
        start_new_session=True,
    )


def test_csv_has_a_row_for_each_record_and_keeps_text_as_text(cli, archive, fault):
    fault(Path("=cmd|1,Süd.cfg"), 0.5)
    done = cli("replay", "=cmd|1,Süd.cfg", "faults/at_95.cfg", "@none.cfg", "--summary", "out/all.csv")
    inside, beyond, missing = rows_of("out/all.csv")
    assert (inside["record"], inside["trip"], inside["fault_type"]) == ("'=cmd|1,Süd.cfg", "yes", "ABC")
    assert float(inside["distance_km"]) == pytest.approx(50, abs=1)
    assert (beyond["trip"], beyond["trip_time_s"]) == ("no", "")
    assert (missing["trip"], missing["error"]) == ("", "'@none.cfg: no such file")
    assert done.status == 1 and "tripped: 1; not tripped: 1; not replayed: 1" in done.err
    assert [path.name for path in Path("out").iterdir()] == ["all.csv"]


@pytest.mark.parametrize("name", ["all.jsonl", "all.csv"])
def test_a_summary_inside_the_archive_is_no_record_and_can_be_written_again(cli, archive, name):
    first, second = (cli("replay", "faults", "--json", "--summary", archive / name) for _ in range(2))
    assert first.out == second.out and second.status == 0
    assert name == "all.csv" or (archive / name).read_text() == second.out


def test_resuming_replays_only_what_is_left_even_if_the_folder_has_changed(cli, archive, fault, monkeypatch):
    def interrupted(place, encoding):
        if "65" in str(place):
            raise KeyboardInterrupt
        return read_record(place, encoding)

    command = ["replay", "faults", "--json", "--workers", 1, "--summary", "all.csv"]
    with monkeypatch.context() as patch:
        patch.setattr(replays, "read_record", interrupted)
        assert "--resume" in cli(*command).err
    assert not Path("all.csv").exists()
    assert "give --resume" in cli(*command).err
    assert "had another" in cli(*command, "--resume", "--set", "line.zone1.reach=0.4").err
    fault(archive / "at_10.cfg", 0.1)
    done = cli(*command, "--resume")
    assert [json.loads(line)["record"][10:12] for line in done.out.splitlines()] == ["10", "65", "95"]
    assert [row["record"][10:12] for row in rows_of("all.csv")] == ["10", "30", "50", "65", "95"]


@pytest.mark.parametrize("stop", ["kill the parent", "ctrl-c"])
def test_a_stopped_process_resumes_with_nothing_lost_or_repeated(cli, archive, stop):
    for n in range(600):
        for suffix in (".cfg", ".dat", ".toml"):
            (archive / f"copy_{n:03}{suffix}").hardlink_to(archive / f"at_{30 if n % 3 else 95}{suffix}")
    options = ["faults", "--json", "--workers", "2", "--summary", "all.jsonl"]
    with start(*options) as process:
        for _ in range(300):
            process.stdout.readline()
        process.kill() if stop == "kill the parent" else os.killpg(process.pid, signal.SIGINT)
        # The pipes close only once every worker has gone too.
        assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode != 0 and not Path("all.jsonl").exists()
    assert cli("replay", *options, "--resume").status == 0
    lines = [json.loads(line) for line in Path("all.jsonl").read_text().splitlines()][4:]
    assert [(x["record"], x["trip"]) for x in lines] == [(f"faults/copy_{n:03}.cfg", bool(n % 3)) for n in range(600)]


def test_workers_compile_once_between_them(archive, tmp_path):
    with start("faults", "--workers", "3", RELAYCORE_CACHE=str(tmp_path / "cold")) as process:
        out, err = process.communicate(timeout=600)
    assert (err.count("compiling"), out.count("TRIP")) == (1, 3)
