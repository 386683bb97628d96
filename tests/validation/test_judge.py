import numpy as np
import pytest

from firmware_sim.grid import Result
from firmware_sim.grid.switchboard import Operation
from firmware_sim.grid.systems import LineSystem
from firmware_sim.validation.family import Case, Expect
from firmware_sim.validation.judge import judge
from relaycore.runtime.run import Event, Run


def judged(expect, *changes_s):
    """TRIP rises and falls at these times, around a fault at 0.1 s."""
    scenario = LineSystem().scenario()
    events = [Event(round(time_s * 4800), "TRIP", place % 2 == 0) for place, time_s in enumerate(changes_s)]
    run = Run(np.zeros(1440, bool), events, {"TRIP": False, "LOP": False})
    result = Result(scenario, np.zeros((1440, 6)), [Operation(0.1, "fault", "A", True, True)], {"S": run})
    return judge(Case(scenario, expect, {}), result)


@pytest.mark.parametrize(
    ("expect", "changes_s", "verdict"),
    [
        (Expect(True), [0.12], "right"),
        (Expect(True), [], "missed"),
        (Expect(True), [0.09], "false operation"),
        (Expect(None), [0.09], "false operation"),
        (Expect(None), [0.12], "not judged"),
        (Expect(None), [], "not judged"),
        (Expect(False), [], "right"),
        (Expect(False), [0.12, 0.13], "false operation"),
        (Expect(False, steady=True), [0.12, 0.13], "right"),
        (Expect(True, steady=True), [0.12, 0.13], "missed"),
        (Expect(True, latest_s=0.01), [0.12], "late"),
        (Expect(True, earliest_s=0.03), [0.12], "early"),
        (Expect(True, ("LOP", "TRIP")), [0.12], "right"),
        ([Expect(True), Expect(True, "LOP")], [0.12], "missed"),
    ],
)
def test_verdicts(expect, changes_s, verdict):
    assert judged(expect, *changes_s).verdict == verdict


def test_time_counts_from_the_fault():
    assert judged(Expect(True), 0.125).operate_s == pytest.approx(0.025)


def test_a_misspelt_signal_cannot_pass():
    with pytest.raises(KeyError, match="TRIPP"):
        judged(Expect(False, "TRIPP"))
