"""Arithmetic on RMS phasors."""

import math

from relaycore.kernel import kernel


@kernel
def torque(polarising: complex, operating: complex) -> float:
    """Re(P·Q*): positive while the two lie within 90 degrees of each other."""
    return polarising.real * operating.real + polarising.imag * operating.imag


@kernel
def cross(first: complex, second: complex) -> float:
    """Im(P·Q*): positive while the first leads the second."""
    return first.imag * second.real - first.real * second.imag


@kernel
def squared(phasor: complex) -> float:
    """The squared magnitude, which needs no square root."""
    return phasor.real * phasor.real + phasor.imag * phasor.imag


@kernel
def magnitude(phasor: complex) -> float:
    """The magnitude. Unlike abs(), it does not pay for a guard against overflow."""
    return math.sqrt(squared(phasor))


@kernel
def scaled(phasor: complex, factor: float) -> complex:
    """The phasor times a real number, in two multiplications instead of four."""
    return complex(phasor.real * factor, phasor.imag * factor)


@kernel
def largest_squared(phases: list[complex]) -> float:
    """The squared magnitude of the largest of three phases."""
    return max(squared(phases[0]), max(squared(phases[1]), squared(phases[2])))


@kernel
def smallest_squared(phases: list[complex]) -> float:
    """The squared magnitude of the smallest of three phases."""
    return min(squared(phases[0]), min(squared(phases[1]), squared(phases[2])))


@kernel
def leading_by_90(phasor: complex, factor: float) -> complex:
    """The phasor times j·factor."""
    return complex(-phasor.imag * factor, phasor.real * factor)
