"""Waveforms from formulas, and nameplates to feed them to."""

import cmath
import math

import numpy as np

from relaycore import Relay, parse_settings

NOMINAL_V = 220e3 / math.sqrt(3)
Z1, Z0 = 4 + 40j, 20 + 120j
LINE = {"kv": 220, "length_km": 100, "z1_ohm": [4, 40], "z0_ohm": [20, 120], "ct": "1000:1", "vt": "220000:100"}
TRANSFORMER = {
    "mva": 100,
    "vector_group": "YNyn0",
    "winding": [{"kv": 220, "ct": "400:1"}, {"kv": 110, "ct": "800:1"}],
}


def polar(size, degrees):
    return cmath.rect(size, math.radians(degrees))


def balanced(phasor, rotation=1):
    return [phasor * polar(1, -120 * rotation * phase) for phase in range(3)]


def waves(phasors, seconds, rate_hz=4800, frequency_hz=50, start_s=0.0):
    """One column for each RMS phasor."""
    time_s = start_s + np.arange(round(seconds * rate_hz)) / rate_hz
    return math.sqrt(2) * (np.exp(1j * math.tau * frequency_hz * time_s)[:, None] * np.array(phasors)).real


def states(*steps, rate_hz=4800, frequency_hz=50):
    """A test set's sequence of (phasors, seconds)."""
    blocks, start_s = [], 0.0
    for phasors, seconds in steps:
        blocks.append(waves(phasors, seconds, rate_hz, frequency_hz, start_s))
        start_s += len(blocks[-1]) / rate_hz
    return np.concatenate(blocks)


def line_settings(frequency_hz=50, rotation="ABC", logic=None, **line):
    return parse_settings(
        {"frequency_hz": frequency_hz, "rotation": rotation, "logic": logic or {}, "line": LINE | line}
    )


def line_relay(rate_hz=4800, **settings):
    return Relay(line_settings(**settings), rate_hz)


def load(amperes=500, degrees=-10):
    return [*balanced(NOMINAL_V), *balanced(polar(amperes, degrees))]


def radial_fault(kind, place, fault_ohm=0.0, source_ohm=2 + 40j):
    """VA to IC for a fault on an unloaded radial line, from the phase impedance matrices."""

    def matrix(positive, zero):
        return np.eye(3) * positive + (zero - positive) / 3

    source = matrix(source_ohm, source_ohm)
    whole = source + place * matrix(Z1, Z0) + fault_ohm * np.eye(3)
    phases = np.eye(3)[:, ["ABC".index(letter) for letter in kind.rstrip("G")]]
    paths = phases if kind.endswith("G") else phases[:, 1:] - phases[:, :1]
    emf = np.array(balanced(NOMINAL_V))
    amperes = paths @ np.linalg.solve(paths.T @ whole @ paths, paths.T @ emf)
    return [*(emf - source @ amperes), *amperes]


def first_rise_s(run, signal="TRIP", rate_hz=4800):
    return next((event.sample / rate_hz for event in run.events if event.signal == signal and event.state), None)
