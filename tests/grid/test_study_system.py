"""The 500 MVA study system and its test plan."""

from pathlib import Path

import numpy as np
import pytest

from firmware_sim.grid import load_scenario, parse_scenario, simulate
from firmware_sim.grid.export import write_record
from firmware_sim.records import read_record
from relaycore import Relay, load_settings
from tests.grid.waves import phasor, phasors

PLAN = Path(__file__).parents[2] / "examples" / "study_500mva"
# The largest current in the fault, from the sequence networks.
FAULT_A = {
    "wye_ag": 11344,
    "wye_bc": 9116,
    "wye_bcg": 11073,
    "wye_abcg": 10524,
    "delta_ag": 10303,
    "delta_bc": 17467,
    "delta_bcg": 18322,
    "delta_abcg": 20152,
}


def first_s(result, *signals):
    return min(filter(None, (result.first_s("T", signal) for signal in signals)), default=np.inf)


@pytest.mark.parametrize("name", FAULT_A)
def test_currents_match_the_sequence_networks(name):
    tables = load_scenario(PLAN / f"inside_{name}.toml").model_dump()
    for breaker in tables["breaker"]:
        breaker["resistance_ohm"] = 1e-3
    tables["transformer"][0].update({"magnetising_pu": 1e-5, "no_load_loss_pu": 1e-5, "knee_pu": 100})
    probes = [{"name": "F", "into": "fault"}, {"name": "I", "into": "breaker 1"}]
    result = simulate(parse_scenario({**tables, "probe": probes, "relay": [], "duration_s": 1}))
    assert abs(phasor(result, "IA", 0.1)) / 400 == pytest.approx(0.584, abs=0.001)
    assert np.abs(phasors(result, "F")).max() == pytest.approx(FAULT_A[name], rel=0.0005)


@pytest.mark.parametrize("name", FAULT_A)
def test_inside_the_zone_87_trips_before_51_and_the_record_replays_alike(name, tmp_path):
    result = simulate(load_scenario(PLAN / f"inside_{name}.toml"))
    assert 0 < first_s(result, "87R", "87U") - result.inception_s < 2 / 60
    assert first_s(result, "87R", "87U") < first_s(result, "51P2T", "51Q2T", "51G2T")
    assert sum(not operation.closed for operation in result.operations) == 6

    (settings,) = write_record(result, tmp_path / "record.cfg")
    replayed = Relay(load_settings(settings), 4800).run(read_record(tmp_path / "record.cfg").values()[:, :6])
    assert replayed.trip.argmax() == pytest.approx(result.runs["T"].trip.argmax(), abs=1)


@pytest.mark.parametrize("name", FAULT_A)
def test_outside_the_zone_87_stays_stable(name):
    result = simulate(load_scenario(PLAN / f"outside_{name}.toml"))
    assert first_s(result, "87R", "87U") == np.inf
    if name == "wye_ag":
        assert first_s(result, "51Q2T") - result.inception_s == pytest.approx(0.180, abs=0.02)


def test_energising_does_not_trip():
    result = simulate(load_scenario(PLAN / "energise.toml"))
    assert result["I1A"].max() > 1255
    assert not result.runs["T"].trip.any()
