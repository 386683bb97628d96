import numpy as np
import pytest

from firmware_sim.grid import simulate
from firmware_sim.grid.systems import Change, Earthing, Fault, Switching, TransformerSystem, WindingFault
from tests.grid.waves import phasor, phasors

GROUPS = [f"{pair}{clock}" for pair in ("YNyn", "Dd", "Dzn") for clock in range(0, 12, 2)] + [
    f"{pair}{clock}" for pair in ("YNd", "Dyn", "Yzn", "ZNy") for clock in range(1, 12, 2)
]
LOSSLESS = {"magnetising_pu": 1e-5, "no_load_loss_pu": 1e-5}


def run(system, *events, **keys):
    return simulate(system.scenario(*events, anti_alias=False, **keys), with_relays=False)


@pytest.mark.parametrize("group", GROUPS)
def test_the_low_side_lags_by_the_clock_number(group):
    result = run(TransformerSystem(vector_group=group, design=LOSSLESS), duration_s=0.02)
    clock = int(group.lstrip("YNDZyndz"))
    expected = -220 / 66 * np.exp(-1j * np.radians(30 * clock))
    assert phasors(result, "I2") / phasors(result, "I1") == pytest.approx([expected] * 3, rel=1e-3)


def test_a_tap_changes_the_ratio():
    result = run(TransformerSystem(tap_pct=10, design=LOSSLESS), duration_s=0.02)
    assert abs(phasor(result, "I2A") / phasor(result, "I1A")) == pytest.approx(1.1 * 220 / 66, rel=1e-3)


@pytest.mark.parametrize(("bus", "x_pu"), [("bus 2", 0.12), ("bus 3", 0.35)])
def test_three_windings_with_a_negative_leg(bus, x_pu):
    design = {"x13_pu": 0.35, "x23_pu": 0.2, "r_pu": 0.01}
    system = TransformerSystem(kv=(400, 132, 33), vector_group="YNyn0d11", design=design, load_pu=0)
    result = run(system, Fault(type="ABC", bus=bus, at_s=0.02), duration_s=0.8)
    expected = system.rated_a(1) / abs(0.01 + 1j * x_pu + 0.05 * np.exp(1j * np.radians(85)))
    assert abs(phasor(result, "I1A")) == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize(("remanence", "peak_pu", "second"), [(0, 3.75, 0.562), (0.5, 6.25, 0.293), (0.8, 7.75, 0.149)])
def test_inrush_matches_the_ideal_core(remanence, peak_pu, second):
    design = {"knee_pu": 1.25, "knee_width_pu": 0.001, "air_core_pu": 0.2, "r_pu": 0, **LOSSLESS}
    system = TransformerSystem(
        vector_group="YNyn0", source_pu=(1e-6,), load_pu=0, remanence_pu=(remanence, 0, 0), design=design
    )
    result = run(system, Switching(breaker="B1", action="close", at_s=0.01, angle_deg=0), duration_s=0.06)
    assert result["I1A"].max() / (np.sqrt(2) * system.rated_a(1)) == pytest.approx(peak_pu, rel=0.002)
    assert abs(phasor(result, "I1A", order=2) / phasor(result, "I1A")) == pytest.approx(second, abs=0.002)


def test_overexcitation_draws_odd_harmonics_only():
    system = TransformerSystem(vector_group="YNyn0", load_pu=0, changes=[Change(at_s=0, over_s=0.2, voltage_pu=1.35)])
    result = run(system)
    second, third, fifth = (abs(phasor(result, "I1A", order=n) / phasor(result, "I1A")) for n in (2, 3, 5))
    assert second < 0.02 < 0.2 < fifth < third


def test_energising_a_twin_draws_sympathetic_inrush_of_the_other_sign():
    system = TransformerSystem(
        vector_group="YNyn0", load_pu=0, source_pu=(0.1,), source_angle_deg=70, parallel_remanence_pu=(0.8, 0, -0.8)
    )
    result = run(system, Switching(breaker="BP", action="close", at_s=0.02, angle_deg=0), duration_s=0.5)
    assert result["I1A"].min() < -0.3 * system.rated_a(1)
    assert result["I1A"].max() < 0.02 * system.rated_a(1)


@pytest.mark.parametrize("position", [0.1, 0.5, 1.0])
def test_a_winding_earth_fault_draws_its_share_of_the_voltage(position):
    earthing = {2: Earthing(kind="resistor", resistance_ohm=400)}
    system = TransformerSystem(vector_group="Dyn11", earthing=earthing, load_pu=0)
    result = run(system, WindingFault(transformer="T", winding=2, position=position))
    assert abs(phasor(result, "IN2")) == pytest.approx(position * 66e3 / np.sqrt(3) / 400, rel=0.005)


def test_shorted_turns_act_as_a_loaded_winding():
    system = TransformerSystem(vector_group="YNyn0", load_pu=0, source_pu=(1e-4,), design=LOSSLESS)
    result = run(system, WindingFault(transformer="T", position=0.3, turns=0.02, resistance_ohm=50))
    assert phasor(result, "I1A") == pytest.approx(0.02**2 * 220e3 / np.sqrt(3) / 50, rel=0.04)


def test_an_outside_earth_fault_balances_at_the_neutral():
    result = run(TransformerSystem(), Fault(type="AG", bus="bus 1"))
    assert abs(phasor(result, "IN1")) > 500
    assert np.abs(result.columns("I1A", "I1B", "I1C", "IN1").sum(axis=1)).max() < 0.1


def test_a_three_limb_core_passes_zero_sequence():
    design = {"zero_sequence_pu": 0.8, "r_pu": 1e-4, **LOSSLESS}
    system = TransformerSystem(vector_group="YNy0", load_pu=0, design=design)
    result = run(system, Fault(type="AG", bus="bus 1", angle_deg=90))
    ohms = phasors(result, "V1").sum() / phasors(result, "I1").sum()
    assert ohms.imag == pytest.approx((0.8 + 0.06) * 220**2 / 100, rel=0.005)
