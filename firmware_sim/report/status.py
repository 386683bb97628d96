"""The recording device's own status channels, beside this relay's signals."""

import re
from typing import NamedTuple

import numpy as np

from firmware_sim.records import Record
from firmware_sim.report.scene import Pulse, Scene

MOST_CHANNELS = 24


class Recorded(NamedTuple):
    """A status channel that changed."""

    name: str
    changed_s: float  # for the first time
    rose: bool
    pulses: list[Pulse]


class Comparison(NamedTuple):
    recorded: Recorded
    signal: str  # this relay's signal of the same name, else its trip
    signal_s: float | None  # its nearest pickup


def changing_channels(record: Record) -> list[Recorded]:
    """In the order of their first change."""
    if not record.status:
        return []
    initial = record.states(0, 1)[0]
    flips_s: list[list[float]] = [[] for _ in record.status]
    for start, stop in record.spans():
        start = max(start - 1, 0)
        states = record.states(start, stop)
        flipped = states[1:] != states[:-1]
        if len(changed := np.flatnonzero(flipped.any(axis=0))):
            time_s = record.times(start, stop)[1:]
            for channel in changed:
                flips_s[channel] += time_s[flipped[:, channel]].tolist()
    found = []
    for number, (status, was_on, times_s) in enumerate(zip(record.status, initial, flips_s, strict=True), 1):
        if times_s:
            edges_s = [*([0.0] if was_on else []), *times_s, record.duration_s]
            pulses = [Pulse(*pair) for pair in zip(edges_s[::2], edges_s[1::2], strict=False)]
            found.append(Recorded(status.name.strip() or f"status {number}", times_s[0], not was_on, pulses))
    return sorted(found, key=lambda channel: channel.changed_s)


def nearest_to_event(scene: Scene) -> tuple[list[Recorded], int]:
    """The channels that the report shows, and how many more changed."""
    channels = changing_channels(scene.result.record)

    def rank(number: int) -> tuple[bool, bool, float]:
        # Trips and breakers first, and the many directional elements last.
        signal = compare(scene, channels[number]).signal
        return signal != "TRIP", signal.startswith("32"), abs(channels[number].changed_s - scene.onset_s)

    nearest = sorted(range(len(channels)), key=rank)[:MOST_CHANNELS]
    return [channels[n] for n in sorted(nearest)], len(channels) - len(nearest)


def compare(scene: Scene, recorded: Recorded) -> Comparison:
    by_upper = {label.upper(): label for label in scene.about}
    name = recorded.name.upper()
    words = [re.sub(r"\W+", "_", name), *re.findall(r"[A-Z0-9_]+", name), "TRIP"]
    # A bare number in a name is more often a bay's than an element's.
    label = next(by_upper[word] for word in words if word in by_upper and (word == name or not word.isdigit()))
    starts_s = [pulse.start_s for pulse in scene.pulses.get(label, ())]
    return Comparison(recorded, label, min(starts_s, key=lambda at_s: abs(at_s - recorded.changed_s), default=None))
