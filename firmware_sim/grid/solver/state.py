"""The arrays that the compiled time step works on."""

from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Records = Any  # a structured array of one of the dtypes below

# Nothing in a step allocates, so it needs no reference counts.
OPTIONS = {"error_model": "numpy", "_nrt": False, "fastmath": {"contract"}, "nogil": True}
compiled = njit(**OPTIONS, no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True)

ROWS_AT_ONCE = 4
_COLUMNS_AT_ONCE = 16


def _record(floats: str, integers: str = "") -> np.dtype[np.void]:
    return np.dtype([(name, "f8") for name in floats.split()] + [(name, "i8") for name in integers.split()])


# `switched_at` is the share of the step at which switches have just moved, or negative.
CLOCK = _record("step_s switched_at", "step last_step steps_per_sample damped_steps history_count input_count")
# From `start_s` on, a source's angle is quadratic in time and its voltage linear.
STRETCH = _record("start_s angle_rad omega omega_per_s voltage_pu voltage_pu_per_s")
OSCILLATOR = _record("order swing_start_s swing_rad swing_omega", "first_stretch last_stretch")
CORE = _record("remanence_wb knee_wb knee_width_wb saturated_h unsaturated_wb", "region")
SWITCH = _record("due_s holding_a deionising_s goes_out_s", "closed moves")
# A CT works in primary amperes. It has a curve if `points` is not zero.
CHANNEL = _record(
    "gain fails_s failed_gain ct_henries ct_half_step_ohm_s ct_history_wb ct_offset_a", "first_point points"
)
BIQUAD = _record("b0 b1 b2 a1 a2 first second", "channel")
RELAY = _record("", "step_address config_address state_address first_input input_count")
SIGNAL = _record("", "address state is_wired")
LINK = _record("", "sent_address received_address size_bytes delay_samples first_byte")


class Topology(NamedTuple):
    """The network with its switches in one position. The first two have a row for each input."""

    outputs: Floats
    stored: Floats  # backward Euler's history, which depends only on inductors' currents and capacitors' voltages
    flux: Floats  # a row for each core


class Network(NamedTuple):
    clock: Records
    stretches: Records
    oscillators: Records
    cores: Records
    switches: Records
    inputs: Floats
    inputs_before: Floats
    outputs: Floats
    outputs_before: Floats
    stored: Floats
    stored_after: Floats
    newton: Floats  # a row for each core: the Jacobian, then the residual


class Instruments(NamedTuple):
    channels: Records
    curves: Floats  # rows of flux and current
    biquads: Records
    values: Floats
    record: Floats  # holds the noise to begin with


class Control(NamedTuple):
    relays: Records
    input_channels: NDArray[np.int64]
    sample: Floats
    signals: Records
    signal_log: NDArray[np.uint8]
    links: Records
    in_flight: NDArray[np.uint8]
    lost: NDArray[np.bool_]


def padded(matrix: Floats) -> Floats:
    """With zeros added, so that vector instructions cover it with nothing left over."""
    rows, columns = matrix.shape
    larger = np.zeros((rows + -rows % ROWS_AT_ONCE, columns + -columns % _COLUMNS_AT_ONCE))
    larger[:rows, :columns] = matrix
    return larger
