"""A thousand settings on one record of 0.3 s."""

import time

import pytest

from firmware_sim.batch.axes import Grid, parse_axis
from firmware_sim.batch.executor import Executor
from firmware_sim.batch.labels import Label
from firmware_sim.batch.sweep import cases_for, sweep
from tests.batch.conftest import write_fault


@pytest.mark.parametrize("workers", [1, 2])
def test_a_thousand_settings(benchmark, tmp_path, workers):
    labels = [Label(str(write_fault(tmp_path / "fault.cfg", 0.6)), must_trip=True)]
    grid = Grid([parse_axis("line.zone1.reach=0.101:1.1:0.001")])

    def run():
        start = time.perf_counter()
        scores = sweep(cases_for(labels, None, [], grid, []), grid, Executor(workers), None, [], lambda count: None)
        return time.perf_counter() - start, sum(score.is_right for score in scores)

    taken_s, right = benchmark.pedantic(run, rounds=3, warmup_rounds=1)
    print(f"\n1,000 settings with {workers} workers: {taken_s:.2f} s")
    assert right == pytest.approx(500, abs=20)  # the reaches beyond the fault at 60 %
    assert taken_s < 1.5
