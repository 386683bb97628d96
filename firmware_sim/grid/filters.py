"""The CVT and the anti-alias filter, as second-order sections (b0, b1, b2, a1, a2) at the time step."""

import math
from functools import lru_cache

import numpy as np

from firmware_sim.grid.tables.probes import Cvt

Section = tuple[float, float, float, float, float]

ANTI_ALIAS_CORNER = 0.3  # of the sample rate
_BUTTERWORTH_DAMPING = (2 * math.cos(math.pi / 8), 2 * math.cos(3 * math.pi / 8))
_REACTOR_QUALITY = 10
# An active suppressor is a resistor behind a tank that blocks the nominal frequency.
_SUPPRESSOR_VA = 300
_TANK_AGAINST_RESISTOR = 1.2


def anti_alias_sections(steps_per_sample: int) -> list[Section]:
    """A fourth-order Butterworth low-pass."""
    warped = math.tan(math.pi * ANTI_ALIAS_CORNER / steps_per_sample)
    sections = []
    for damping in _BUTTERWORTH_DAMPING:
        scale = 1 + damping * warped + warped**2
        gain = warped**2 / scale
        sections.append((gain, 2 * gain, gain, 2 * (warped**2 - 1) / scale, (1 - damping * warped + warped**2) / scale))
    return sections


@lru_cache(maxsize=256)
def cvt_sections(cvt: Cvt, omega: float, step_s: float) -> list[Section]:
    """The tuned divider in series with its burden, trimmed to be exact at the nominal frequency."""
    from scipy import signal  # slow to import, and most scenarios have no CVT

    # Polynomials in s / omega, with impedances against the divider's reactance.
    divider_va = (cvt.intermediate_kv * 1e3) ** 2 * omega * cvt.capacitance_nf * 1e-9
    burden_siemens = cvt.burden_va / divider_va
    shunt, shunt_divisor = np.array([burden_siemens]), np.array([1.0])
    if cvt.suppression == "active":
        shunt_divisor = np.array([1, _TANK_AGAINST_RESISTOR, 1])
        shunt = burden_siemens * shunt_divisor + _SUPPRESSOR_VA / divider_va * np.array([1, 0, 1])
    numerator = np.append(shunt_divisor, 0.0)
    denominator = np.polyadd(numerator, np.convolve([1, 1 / _REACTOR_QUALITY, 1], shunt))
    gain = numerator[0] / denominator[0] * (1 + burden_siemens / _REACTOR_QUALITY)
    digital = signal.bilinear_zpk(np.roots(numerator), np.roots(denominator), gain, 0.5 / math.tan(omega * step_s / 2))
    return [(b0, b1, b2, a1, a2) for b0, b1, b2, _, a1, a2 in signal.zpk2sos(*digital).tolist()]
