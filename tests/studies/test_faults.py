import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_sim.studies import faults
from firmware_sim.studies.faults import Fault

impedances = st.builds(complex, st.floats(0, 50), st.floats(0.1, 50))


@given(impedances, impedances, st.floats(0, 100), st.sampled_from(Fault))
def test_currents_solve_the_circuit_phase_by_phase(z1, z0, fault_ohm, fault):
    network = z1 * np.eye(3) + (z0 - z1) / 3
    # Each column is a loop that the fault closes.
    loops, resistance = {
        Fault.THREE_PHASE: (np.eye(3), fault_ohm * np.eye(3)),
        Fault.PHASE_PHASE: (np.array([[0], [1], [-1]]), fault_ohm),
        Fault.PHASE_EARTH: (np.eye(3)[:, :1], fault_ohm),
        Fault.TWO_PHASE_EARTH: (np.eye(3)[:, 1:], fault_ohm),
    }[fault]
    sources = 100 * np.exp(-2j * np.pi / 3 * np.arange(3))
    phases = loops @ np.linalg.solve(loops.T @ network @ loops + resistance, loops.T @ sources)
    expected = [*np.abs(phases), abs(phases.sum())]
    assert list(faults.fault_currents(fault, 100, z1, z0, fault_ohm)) == pytest.approx(expected, abs=1e-6)


def test_both_phases_of_the_low_voltage_example():
    currents = faults.fault_currents(Fault.TWO_PHASE_EARTH, 420 / math.sqrt(3), 5.1816 + 16.3663j, 6.4721 + 15.0788j, 0)
    assert list(currents) == pytest.approx([0, 14.6379, 13.8258, 14.5696], abs=1e-4)


@pytest.mark.parametrize(
    ("break_s", "mu", "q"),
    [
        (0.02, 0.9109, 0.9468),
        (0.05, 0.8238, 0.7068),
        (0.1, 0.7654, 0.4868),
        (0.25, 0.7006, 0.1907),
        (3, 0.7006, 0.1907),
    ],
)
def test_decay_at_five_times_rated_current_and_half_a_megawatt(break_s, mu, q):
    assert faults.ac_decay_factor(5, break_s) == pytest.approx(mu, abs=1e-4)
    assert faults.motor_decay_factor(0.5, break_s) == pytest.approx(q, abs=1e-4)
    assert faults.ac_decay_factor(2, break_s) == 1


@given(st.floats(0.1, 50), st.floats(1e-4, 100), st.floats(0.02, 1), st.floats(0, 1))
def test_machine_currents_only_decay(ratio, mw, break_s, later_s):
    assert (
        0 < faults.ac_decay_factor(ratio, break_s + later_s) <= faults.ac_decay_factor(ratio, break_s) + 1e-12 <= 1.001
    )
    assert (
        0 <= faults.motor_decay_factor(mw, break_s + later_s) <= faults.motor_decay_factor(mw, break_s) + 1e-12 <= 1.001
    )


def test_an_offset_that_never_decays_doubles_the_heat_again():
    assert faults.dc_heat_factor(faults.peak_factor(0), 1, 50) == pytest.approx(2)


def test_equivalent_frequencies():
    assert [faults.dc_frequency_ratio(cycles) for cycles in (0.9, 1, 2.5, 5, 20)] == [0.27, 0.15, 0.092, 0.055, 0.055]
