"""Switching transients with textbook answers."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_sim.grid import parse_scenario, simulate
from firmware_sim.grid.systems import BrokenConductor, Change, Fault, FeederSystem, LineSystem, Swing, Switching
from tests.grid.waves import phasor

OMEGA = 2 * np.pi * 50
ONE_VOLT_PEAK_KV = np.sqrt(1.5) / 1000
FINE = {"frequency_hz": 50, "sample_rate_hz": 1e6, "step_us": 1, "anti_alias": False}


def closing_onto(capacitance_uf, ohms, henries, duration_s, **source):
    """A source of 1 V at its crest, closed at t = 0 onto R, L and C in series."""
    behind = {"kv": ONE_VOLT_PEAK_KV, "angle_deg": 90, "z1_ohm": [ohms, henries * OMEGA], **source}
    tables = {
        "source": [{"name": "E", "bus": "a", **behind}],
        "breaker": [{"name": "B", "buses": ["a", "b"], "closed": False}],
        "branch": [{"name": "C", "buses": ["b", "earth"], "capacitance_uf": capacitance_uf}],
        "switching": [{"breaker": "B", "action": "close", "at_s": 0}],
        "probe": [{"name": "I", "into": "B"}, {"name": "V", "bus": "b"}],
    }
    return simulate(parse_scenario({**FINE, "duration_s": duration_s, **tables}))


def run(system, *events, **keys):
    return simulate(system.scenario(*events, anti_alias=False, **keys), with_relays=False)


@pytest.mark.parametrize(
    ("ohms", "peak_ma", "at_ms"), [(150, 2.2848, 1.083), (632.456, 1.1633, 0.791), (1200, 0.7217, 0.616)]
)
def test_a_step_on_a_series_rlc(ohms, peak_ma, at_ms):
    result = closing_onto(2.5, ohms, 0.25, 0.003, frequency_hz=0)
    assert result["IA"].max() * 1e3 == pytest.approx(peak_ma, abs=1e-4)
    assert result.time_s[result["IA"].argmax()] * 1e3 == pytest.approx(at_ms, abs=0.0011)


def test_capacitor_inrush():
    assert closing_onto(27.14, 0, 9.9e-3, 0.002, frequency_hz=0)["IA"].max() == pytest.approx(52.36e-3, abs=1e-5)


def test_recovery_voltage_from_rest():
    assert closing_onto(0.1, 100, 0.2, 0.001)["VA"].max() == pytest.approx(1.8892, abs=1e-4)


def interrupt(fault_type, ohms, branches):
    tables = {
        "source": [{"name": "E", "bus": "a", "kv": 1000 * ONE_VOLT_PEAK_KV, "z1_ohm": [ohms, 0.2 * OMEGA]}],
        "breaker": [{"name": "B", "buses": ["a", "b"]}],
        "branch": branches,
        "fault": [{"type": fault_type, "bus": "b", "at_s": 0}],
        "switching": [{"breaker": "B", "action": "open", "at_s": 0.1}],
        "probe": [{"name": "V", "bus": "a"}, {"name": "W", "bus": "b"}, {"name": "I", "into": "B"}],
    }
    return simulate(parse_scenario({**FINE, "duration_s": 0.125, **tables}))


def test_recovery_voltage_from_a_true_current_zero():
    result = interrupt("ABCG", 100, [{"name": "C", "buses": ["a", "earth"], "capacitance_uf": 0.1}])
    assert np.abs(result["VA"][1000:]).max() / 1000 == pytest.approx(1.259, abs=0.001)


@pytest.mark.parametrize(("fault_type", "factor", "gaps_deg"), [("ABCG", 1.0, [60, 60]), ("ABC", 1.5, [90, 0])])
def test_first_pole_to_clear(fault_type, factor, gaps_deg):
    result = interrupt(fault_type, 20, [])
    opened = [operation for operation in result.operations if not operation.closed]
    assert np.degrees(OMEGA * np.diff([operation.time_s for operation in opened])) == pytest.approx(gaps_deg, abs=0.1)
    across = result["V" + opened[0].pole] - result["W" + opened[0].pole]
    just_after = abs(across[round(opened[0].time_s * 1e6) + 5]) / 1000
    assert just_after == pytest.approx(factor * np.sin(np.arctan2(0.2 * OMEGA, 20)), rel=0.002)


def test_the_offset_peak_of_an_rl_fault():
    system = LineSystem(c1_nf_per_km=0, remote_sir=None, z1_ohm=22j / np.sqrt(3), source_angle_deg=84.2894, z0_ratio=1)
    result = run(system, Fault(type="AG", line="line", position=0, angle_deg=0), sample_rate_hz=20000)
    assert result["IA"].max() == pytest.approx(24562, rel=2e-4)
    assert result.time_s[result["IA"].argmax()] - result.inception_s == pytest.approx(9.447e-3, abs=3e-5)


@given(at_s=st.floats(0.05, 0.07))
def test_opening_an_inductive_current_neither_chops_nor_rings(at_s):
    system = LineSystem(c1_nf_per_km=0, remote_sir=None)
    events = Fault(type="ABCG", bus="R", at_s=0), Switching(breaker="BS", action="open", at_s=at_s)
    result = run(system, *events, duration_s=0.11, sample_rate_hz=20000)
    opened_s = max(operation.time_s for operation in result.operations)
    emf = 220e3 * np.sqrt(2 / 3) * np.sin(OMEGA * result.time_s)
    assert np.abs(result["VA"] - emf)[result.time_s > opened_s + 1e-4].max() < 1e-4 * emf.max()
    assert np.abs(np.diff(result["IA"])).max() < 1.1 * OMEGA / 20000 * np.abs(result["IA"]).max()
    assert at_s < opened_s < at_s + 0.02


@given(angle_deg=st.floats(0, 359), kind=st.sampled_from(["AG", "CG", "BC", "CAG"]))
def test_a_fault_starts_at_its_point_on_the_wave(angle_deg, kind):
    result = run(LineSystem(), Fault(type=kind, bus="S", angle_deg=angle_deg), duration_s=0.13)
    loop = phasor(result, "V" + kind[0], 0.1) - (0 if kind[1] == "G" else phasor(result, "V" + kind[1], 0.1))
    reached = loop * np.exp(1j * (OMEGA * result.inception_s - np.radians(angle_deg)))
    assert np.angle(reached) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(("goes_out_below_a", "restrikes"), [(None, True), (100, False)])
def test_single_pole_reclosing(goes_out_below_a, restrikes):
    fault = Fault(type="BG", line="line", position=0.5, goes_out_below_a=goes_out_below_a)
    cycle = [
        Switching(breaker=breaker, action=action, at_s=at_s, poles="B")
        for breaker in ("BS", "BR")
        for action, at_s in (("open", 0.15), ("close", 0.5))
    ]
    result = run(LineSystem(), fault, *cycle, duration_s=0.8)
    load_a = abs(phasor(result, "IB", 0.1))
    assert abs(phasor(result, "IB", 0.4)) < 0.01
    assert abs(phasor(result, "IA", 0.4)) > 0.8 * load_a
    assert (abs(phasor(result, "IB")) != pytest.approx(load_a, rel=0.001)) == restrikes


def test_a_stuck_pole_stays_closed():
    result = run(LineSystem(stuck_breakers={"BS": "C"}), Switching(breaker="BS", action="open"))
    assert sorted(operation.pole for operation in result.operations) == ["A", "B"]


def test_a_conductor_fallen_on_the_load_side_draws_less():
    def residual_a(side):
        fallen = BrokenConductor(line="feeder", position=0.5, falls=side, resistance_ohm=500)
        return abs(phasor(run(FeederSystem(earthing="solid", c1_nf_per_km=0, c0_nf_per_km=0), fallen), "IN"))

    assert residual_a("first") == pytest.approx(20e3 / np.sqrt(3) / 500, rel=0.03)
    # Fed backwards through the load, from half of the phase voltage.
    assert 0.2 < residual_a("second") / residual_a("first") < 0.5


def test_ramps_and_swings_move_the_source():
    change = Change(at_s=0.05, over_s=0.1, frequency_hz=52, voltage_pu=0.8)
    swing = Swing(at_s=0.1, angle_deg=90, frequency_hz=2)
    result = run(LineSystem(c1_nf_per_km=0, remote_sir=None, changes=[change], swing=swing))
    t = result.time_s
    ramp = np.clip((t - 0.05) / 0.1, 0, 1)
    angle = OMEGA * t + 4 * np.pi * (0.05 * ramp**2 + np.maximum(0, t - 0.15))
    angle += np.pi / 4 * (1 - np.cos(4 * np.pi * np.maximum(0, t - 0.1)))
    assert result["VA"] / (220e3 * np.sqrt(2 / 3)) == pytest.approx((1 - 0.2 * ramp) * np.sin(angle), abs=1e-4)
