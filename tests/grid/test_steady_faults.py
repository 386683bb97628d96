"""Steady currents against the sequence networks."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_sim.grid import simulate
from firmware_sim.grid.systems import FAULT_TYPES, BrokenConductor, Fault, FeederSystem, LineSystem
from firmware_sim.grid.systems.base import polar
from tests.grid.waves import TO_PHASES, A, phasor, phasors

SETTLED = {"duration_s": 0.5, "anti_alias": False}


def parallel(first, second):
    return first * second / (first + second)


def sequence_currents(kind, volts, z1, z0, ohms):
    """I0, I1 and I2 in the fault, referred to phase A."""
    if kind == "ABC":
        return np.array([0, volts / (z1 + ohms), 0])
    if len(kind) == 2 and kind[1] == "G":
        special, currents = kind[0], np.ones(3) * volts / (2 * z1 + z0 + 3 * ohms)
    elif len(kind) == 2:
        special, currents = (set("ABC") - set(kind)).pop(), np.array([0, 1, -1]) * volts / (2 * z1 + ohms)
    else:
        z1, z0 = z1 + ohms, z0 + ohms
        positive = volts / (z1 + parallel(z1, z0))
        special, currents = (set("ABC") - set(kind)).pop(), positive * np.array([-z1, z1 + z0, -z0]) / (z1 + z0)
    turn = A ** "ABC".index(special)
    return currents * np.array([1 / turn, 1, turn])


@pytest.mark.parametrize("kind", FAULT_TYPES)
@given(position=st.floats(0, 1), ohms=st.floats(0, 50), sir=st.floats(0.1, 10), load_deg=st.floats(-30, 30))
def test_line_fault_currents(kind, position, ohms, sir, load_deg):
    system = LineSystem(c1_nf_per_km=0, sir=sir, remote_sir=2, load_angle_deg=load_deg)
    fault = Fault(type=kind, line="line", position=position, resistance_ohm=ohms, at_s=0.02)
    result = simulate(system.scenario(fault, **SETTLED), with_relays=False)

    (line1, line0), volts = system.line_ohms, 220e3 / np.sqrt(3)
    local, remote = polar(sir * abs(line1), 85), polar(2 * abs(line1), 85)
    near1, far1 = local + position * line1, remote + (1 - position) * line1
    near0, far0 = 1.5 * local + position * line0, 1.5 * remote + (1 - position) * line0
    load = (volts - polar(volts, -load_deg)) / (near1 + far1)
    in_fault = sequence_currents(kind, volts - load * near1, parallel(near1, far1), parallel(near0, far0), ohms)
    shares = np.array([far0 / (near0 + far0), far1 / (near1 + far1), far1 / (near1 + far1)])
    expected = TO_PHASES @ (in_fault * shares + [0, load, 0])
    assert np.abs(phasors(result, "I") - expected).max() < 0.001 * np.abs(expected).max()


def test_mutual_coupling_raises_the_zero_sequence_impedance():
    system = LineSystem(c1_nf_per_km=0, remote_sir=None, parallel=True, mutual=0.5)
    result = simulate(system.scenario(Fault(type="AG", bus="R"), **SETTLED), with_relays=False)
    line1, line0 = system.line_ohms
    source = polar(abs(line1), 85)
    total = 3 * 220e3 / np.sqrt(3) / (2 * (source + line1 / 2) + 1.5 * source + 1.5 * line0 / 2)
    assert phasor(result, "IA") == pytest.approx(total / 2, rel=0.001)


def test_an_open_line_shows_the_ferranti_rise():
    system = LineSystem(length_km=400, sir=1e-4, remote_sir=None, both_ends=True)
    result = simulate(system.scenario(duration_s=0.02, anti_alias=False), with_relays=False)
    gamma_length = np.sqrt(system.line_ohms[0] * 2j * np.pi * 50 * 9.5e-9 * 400)
    assert phasor(result, "VRA") / phasor(result, "VA") == pytest.approx(1 / np.cosh(gamma_length), rel=0.001)


def test_an_open_conductor():
    system = LineSystem(c1_nf_per_km=0, load_angle_deg=20)
    result = simulate(system.scenario(BrokenConductor(line="line", position=0.4), **SETTLED), with_relays=False)
    (line1, line0), volts = system.line_ohms, 220e3 / np.sqrt(3)
    z1, z0 = line1 + 2 * polar(abs(line1), 85), line0 + 3 * polar(abs(line1), 85)
    positive = (volts - polar(volts, -20)) / (z1 + parallel(z1, z0))
    expected = TO_PHASES @ (positive * np.array([-z1, z1 + z0, -z0]) / (z1 + z0))
    assert np.abs(phasors(result, "I") - expected).max() < 0.001 * abs(positive)


@pytest.mark.parametrize("earthing", ["solid", "resistor", "isolated", "petersen"])
def test_earth_fault_current_with_each_earthing(earthing):
    system = FeederSystem(earthing=earthing, load_mw=0, c1_nf_per_km=0, c0_nf_per_km=0, cables_a=60)
    fault = Fault(type="AG", line="feeder", position=0.25, resistance_ohm=20, at_s=0.02)
    result = simulate(system.scenario(fault, duration_s=1, anti_alias=False), with_relays=False)
    volts = 20e3 / np.sqrt(3)
    cables, coil = volts / (20 * (0.01 + 1j)), volts / 63
    neutral = {"solid": 0, "resistor": 12, "isolated": 1e12, "petersen": parallel(1j * coil, 20 * coil)}[earthing]
    z1 = parallel(system.source_ohm, cables) + 5 * system.z1_ohm_per_km
    z0 = parallel(system.source_ohm + 3 * neutral, cables) + 5 * system.z0_ohm_per_km
    expected = 3 * volts * cables / (cables + system.source_ohm) / (2 * z1 + z0 + 60)
    assert phasor(result, "IN") == pytest.approx(expected, rel=0.002)
