"""Finds margins by running the relay itself again with one setting changed, so they cannot disagree with it."""

import math
import re
from collections.abc import Collection, Mapping
from typing import Any

from firmware_sim.report.scene import Scene
from relaycore import Settings
from relaycore.runtime.native import NativeRelay

MOST_SAMPLES = 100_000  # of one trial; a longer record is tried around its event
_LEAD_CYCLES = 10
_RESOLUTION = 1.002


def _changed(table: Any, steps: list[str], value: Any) -> Any:
    if not steps:
        return value
    step, rest = steps[0], steps[1:]
    if step.isdigit():
        return tuple(_changed(item, rest, value) if n == int(step) else item for n, item in enumerate(table, 1))
    return table.model_copy(update={step: _changed(getattr(table, step), rest, value)})


class Probe:
    """Changes are given by dotted key, such as "line.zone1.reach" or "transformer.winding[2].kv"."""

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self.samples = scene.result.traced().samples
        start, stop = 0, scene.row_at(scene.horizon_s) + 1
        self.is_partial = stop > MOST_SAMPLES
        if self.is_partial:
            trip_s = scene.result.trip_time_s
            lead_s = min(scene.onset_s, math.inf if trip_s is None else trip_s) - _LEAD_CYCLES * scene.cycle_s
            start = min(scene.row_at(lead_s), stop - MOST_SAMPLES)
            stop = start + MOST_SAMPLES
        self.span_s = float(scene.time_s[start]), float(scene.time_s[stop - 1])
        self._legs = []
        for run in scene.runs:
            first, last = max(run.first, start), min(run.stop, stop)
            if last > first:
                relay = NativeRelay(scene.result.settings.program(run.rate_hz))
                relay.run(self.samples[run.first : first])
                self._legs.append((first, last, run.rate_hz, relay.state))

    def first_s(self, labels: Collection[str], changes: Mapping[str, Any]) -> float | None:
        """When any of these signals would first pick up."""
        settings: Settings = self.scene.result.settings
        for key, value in changes.items():
            settings = _changed(settings, re.findall(r"\w+", key), value)
        for first, stop, rate_hz, state in self._legs:
            relay = NativeRelay(settings.program(rate_hz))
            relay.state[:] = state
            for event in relay.run(self.samples[first:stop]).events:
                if event.state and event.signal in labels:
                    return float(self.scene.time_s[first + event.sample])
        return None

    def picks_up(self, labels: Collection[str], changes: Mapping[str, Any]) -> bool:
        return self.first_s(labels, changes) is not None

    def boundary(
        self, labels: Collection[str], key: str, eager: float, shy: float, also: Mapping[str, Any] | None = None
    ) -> float | None:
        """The value nearest to `shy` at which the signals pick up, to three digits; None if not even at `eager`."""

        def picks_up(value: float) -> bool:
            return self.picks_up(labels, {**(also or {}), key: value})

        if not picks_up(eager):
            return None
        if picks_up(shy):
            return shy
        rounding = math.ceil if eager > shy else math.floor
        while max(eager / shy, shy / eager) > _RESOLUTION:
            middle = math.sqrt(eager * shy)
            eager, shy = (middle, shy) if picks_up(middle) else (eager, middle)
        step = 10.0 ** (math.floor(math.log10(eager)) - 2)
        return float(f"{rounding(eager / step) * step:.3g}")
