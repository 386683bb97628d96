"""Loss of potential: a voltage that changes while the current does not comes from the VT, not from the line."""

from relaycore.kernel import kernel, record
from relaycore.logic.timer import Timer, on_delay
from relaycore.measure.disturbance import Disturbance
from relaycore.measure.phasor import largest_squared, magnitude, squared
from relaycore.measure.terminal import Line, Terminal

LOST_PU = 0.1  # of V2
FALLEN_SQUARED = 0.9**2  # of V1
RESTORED_PU = 0.8
LATCH_S = 0.06
RESTORE_S = 0.03


@record
class LossOfPotential:
    latching: Timer
    restoring: Timer
    latched: bool


@kernel
def voltage_alone_changed(line: Line, terminal: Terminal, disturbance: Disturbance) -> bool:
    """One or two fuses leave V2 without I2 or I0; all three take V1 away and leave the current as it was."""
    voltage = terminal.voltage
    current = terminal.current
    lost = LOST_PU * LOST_PU * line.nominal_v * line.nominal_v
    before = disturbance.before
    has_past = disturbance.age > 0 and before.healthy
    unbalanced = squared(voltage.negative) > lost
    if not (unbalanced or (has_past and squared(voltage.positive) < FALLEN_SQUARED * squared(before.positive_v))):
        return False
    steady = max(0.25 * line.least_a, 0.025 * magnitude(current.positive))
    if not has_past:
        return max(squared(current.negative), squared(current.zero)) < steady * steady
    changed = squared(current.positive - before.positive_a) + squared(current.negative - before.negative_a)
    return changed + squared(current.zero - before.zero_a) < steady * steady


@kernel
def loss_of_potential(
    state: LossOfPotential, line: Line, terminal: Terminal, disturbance: Disturbance, pole_open: bool, tick_s: float
) -> bool:
    """Blocks at once, and after a while latches until the voltage is back, so that a later fault cannot undo it.

    It does not latch with neither voltage nor current: that is a line switched off.
    """
    suspected = not pole_open and voltage_alone_changed(line, terminal, disturbance)
    if not suspected and not state.latched:
        state.latching.time_s = 0.0
        return False
    loaded = largest_squared(terminal.current.phase) > 0.25 * line.least_a * line.least_a
    nominal = line.nominal_v * line.nominal_v
    voltage = terminal.voltage
    healthy = (
        squared(voltage.positive) > RESTORED_PU * RESTORED_PU * nominal and squared(voltage.negative) < 0.0025 * nominal
    )
    partly_live = squared(voltage.positive) > 0.0625 * nominal
    if on_delay(state.latching, suspected and (loaded or partly_live), LATCH_S, tick_s):
        state.latched = True
    if on_delay(state.restoring, healthy or not (loaded or partly_live), RESTORE_S, tick_s):
        state.latched = False
    return suspected or state.latched
