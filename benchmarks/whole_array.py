"""The classic relays in whole-array numpy and scipy, as one would write them without a compiler.

They take samples at 32 a cycle and have no front end, frequency tracking or supervision, so they do less than the
kernels that they are compared with.
"""

import numpy as np
from scipy.signal import lfilter

N = 32
A = np.exp(2j * np.pi / 3)
TO_SEQUENCE = np.array([[1, 1, 1], [1, A, A * A], [1, A * A, A]]) / 3


def mimic(rows, angle_rad):
    """Rows are channels."""
    resistive, inductive = np.cos(angle_rad) / 2, np.sin(angle_rad) / (2 * np.tan(np.pi / N))
    filtered = (resistive + inductive) * rows
    filtered[:, 1:] += (resistive - inductive) * rows[:, :-1]
    return filtered


def dft(rows, order=1, angle_rad=0.0):
    turn = np.exp(-2j * np.pi * order / N)
    resistive, inductive = np.cos(angle_rad) / 2, np.sin(angle_rad) / (2 * np.tan(np.pi / N))
    gain = resistive + inductive + (resistive - inductive) * turn
    weights = np.sqrt(2) / N / gain * turn ** np.arange(N)
    sums = np.cumsum(rows * np.tile(weights, rows.shape[1] // N + 1)[: rows.shape[1]], axis=1)
    phasors = sums.copy()
    phasors[:, N:] -= sums[:, :-N]
    return phasors


def transformer(samples, matrices, angle_rad=1.5):
    """Dual slope with cross blocking and an unrestrained element. `matrices` bring each winding to per unit."""
    filtered = mimic(np.ascontiguousarray(samples.T), angle_rad)
    first, second = matrices[0] @ filtered[:3], matrices[1] @ filtered[3:]
    one, two = dft(first, 1, angle_rad), dft(second, 1, angle_rad)
    operate, restraint = np.abs(one + two), (np.abs(one) + np.abs(two)) / 2
    above = operate > np.maximum(0.3, 0.25 * restraint + 0.35 * np.maximum(restraint - 3, 0))
    differential = first + second
    even, fifth = (np.abs(dft(differential, order, angle_rad)) for order in (2, 5))
    blocked = (above & ((even > 0.15 * operate) | (fifth > 0.35 * operate))).any(axis=0)
    return ((above.any(axis=0) & ~blocked) | (operate > 10).any(axis=0)) & (np.arange(len(samples)) > N)


def line(samples, z1, z0, least_a=50.0):
    """Six memory-polarised mho loops in four zones, supervised by z2 or 32P. Returns zone 1's pickup."""
    rows, angle_rad = np.ascontiguousarray(samples.T), np.angle(z1)
    volts, amperes = dft(mimic(rows[:3], 0.0)), dft(mimic(rows[3:], angle_rad), 1, angle_rad)
    (_, v1, v2), (i0, i1, i2) = TO_SEQUENCE @ volts, TO_SEQUENCE @ amperes
    memory = lfilter([0.02], [1, -0.98], v1)
    i2_squared, unit = i2.real**2 + i2.imag**2, z1 / abs(z1)
    unbalanced = i2_squared > np.maximum(least_a**2 / 9, 0.01 * (i1.real**2 + i1.imag**2))
    by_z2 = (v2 * np.conj(i2 * unit)).real < abs(z1) / 3 * i2_squared
    forward = np.where(unbalanced, by_z2, (memory * np.conj(i1 * unit)).real > 0)
    turns = np.array([1, A * A, A])
    polarising = np.conj(np.concatenate([turns, turns - np.roll(turns, -1)])[:, None] * memory)
    loop_v = np.concatenate([volts, volts - np.roll(volts, -1, axis=0)])
    drop = np.concatenate([z1 * amperes + (z0 - z1) * i0, z1 * (amperes - np.roll(amperes, -1, axis=0))])
    along, needed = (drop * polarising).real, (loop_v * polarising).real
    zones = [(reach * along > needed).any(axis=0) & (forward == (reach > 0)) for reach in (0.8, 1.2, -0.8, 2.0)]
    return zones[0] & (np.arange(len(samples)) > N)
