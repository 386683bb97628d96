"""One time step of the CTs, CVTs and anti-alias filters. They do not load the network."""

import math
from typing import Any

from firmware_sim.grid.solver.state import Floats, Instruments, compiled


@compiled
def _transform_current(ct: Any, curves: Floats, primary_a: float) -> float:
    """Solves flux = history + henries * (primary - magnetising(flux)) on the piecewise linear curve."""
    available_a = primary_a + ct.ct_offset_a
    target_wb = ct.ct_history_wb + ct.ct_henries * available_a
    point, last = ct.first_point + 1, ct.first_point + ct.points - 1
    while point < last and curves[point, 0] + ct.ct_henries * curves[point, 1] < abs(target_wb):
        point += 1
    low_wb = curves[point - 1, 0] + ct.ct_henries * curves[point - 1, 1]
    high_wb = curves[point, 0] + ct.ct_henries * curves[point, 1]
    share = (abs(target_wb) - low_wb) / (high_wb - low_wb)
    magnetising_a = curves[point - 1, 1] + share * (curves[point, 1] - curves[point - 1, 1])
    secondary_a: float = available_a - math.copysign(magnetising_a, target_wb)
    ct.ct_history_wb += 2.0 * ct.ct_half_step_ohm_s * secondary_a
    return secondary_a


@compiled
def step_instruments(instruments: Instruments, outputs: Floats, first_probe: int, time_s: float) -> None:
    values = instruments.values
    for index in range(len(values)):
        channel, value = instruments.channels[index], outputs[first_probe + index]
        if channel.points:
            value = _transform_current(channel, instruments.curves, value)
        values[index] = value * (channel.gain if time_s < channel.fails_s else channel.failed_gain)
    for index in range(len(instruments.biquads)):
        biquad = instruments.biquads[index]
        value = values[biquad.channel]
        # The tiny constant keeps a dead channel's filter out of the slow subnormal numbers.
        filtered = biquad.b0 * value + biquad.first + 1e-30
        biquad.first = biquad.b1 * value - biquad.a1 * filtered + biquad.second
        biquad.second = biquad.b2 * value - biquad.a2 * filtered
        values[biquad.channel] = filtered
