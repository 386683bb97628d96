"""Frequency tracking: once a cycle, from how far a positive-sequence phasor has turned."""

import math

from relaycore.kernel import kernel, record
from relaycore.measure.clock import SETTLING_TICKS, TICKS_PER_CYCLE, Clock, windows_are_full
from relaycore.measure.phasor import cross, magnitude, torque

TRACKING_RANGE = 0.2  # of the nominal frequency, each way
AGREEMENT = 0.003  # of the nominal frequency; a ramp of 7 Hz/s at 50 Hz still agrees
STEADY_MAGNITUDE = 0.03
MEASURING_INDEX = SETTLING_TICKS % TICKS_PER_CYCLE  # the first tick with a full window


@record
class Tracker:
    last_phasor: complex
    last_stretch: float
    last_estimate: float  # of the nominal frequency
    older_estimate: float
    agreeing: int  # estimates in a row
    locked: bool


@kernel
def turn_between(now: complex, before: complex, magnitudes: float) -> float:
    """The angle from one phasor to the other, in turns, by a series that is good to 0.1 % within 60 degrees."""
    tangent = cross(now, before) / (magnitudes + torque(now, before))  # of half the angle
    square = tangent * tangent
    return tangent * (15.0 + 4.0 * square) / (15.0 + 9.0 * square) * (1.0 / math.pi)


@kernel
def track_frequency(tracker: Tracker, clock: Clock, phasor: complex, smallest: float) -> None:
    """Steer the clock to the phasor's frequency, unless its magnitude is under `smallest`.

    A fault's jump in phase spoils two estimates. So once locked it takes three that agree to move the clock, and then
    only as far as the most cautious of them.
    """
    if clock.index != MEASURING_INDEX or not windows_are_full(clock):
        return
    size = magnitude(phasor)
    last_size = magnitude(tracker.last_phasor)
    stretch = clock.stretch
    # Beyond a quarter turn a cycle the frequency is far out of range, and could pass for another.
    if min(size, last_size) > max(smallest, 0.5 * max(size, last_size)) and torque(phasor, tracker.last_phasor) > 0.0:
        turns = 1.0 + turn_between(phasor, tracker.last_phasor, size * last_size)
        estimate = turns / (1.0 + 0.5 * (stretch + tracker.last_stretch))
        # Leakage grows with the clock's error, so the tolerances do too.
        error = abs(estimate * (1.0 + stretch) - 1.0)
        steady = abs(size - last_size) < (STEADY_MAGNITUDE + error) * size
        agrees = abs(estimate - tracker.last_estimate) < AGREEMENT + 0.25 * error
        if not steady or abs(estimate - 1.0) > TRACKING_RANGE:
            tracker.agreeing = 0
        else:
            tracker.agreeing = min(tracker.agreeing + 1, 3) if agrees else 1
        if tracker.agreeing >= 3 and tracker.locked:
            lowest = min(estimate, min(tracker.last_estimate, tracker.older_estimate))
            highest = max(estimate, max(tracker.last_estimate, tracker.older_estimate))
            clock.stretch = min(max(stretch, 1.0 / highest - 1.0), 1.0 / lowest - 1.0)
        elif tracker.agreeing >= 2 and not tracker.locked:
            clock.stretch = 1.0 / estimate - 1.0
            tracker.locked = error < AGREEMENT * 4.0  # a large step is rough, and the next estimate refines it
        tracker.older_estimate = tracker.last_estimate
        tracker.last_estimate = estimate
    else:
        tracker.agreeing = 0
    tracker.last_phasor = phasor
    tracker.last_stretch = stretch
