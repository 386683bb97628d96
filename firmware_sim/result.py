"""What a replay found."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from firmware_sim.analysis.phasors import Fault
from firmware_sim.records import Record
from relaycore import Settings


class TimedEvent(NamedTuple):
    time_s: float
    signal: str
    state: bool


@dataclass
class Trace:
    """One row for each sample that the relay took. `samples` has the columns of `settings.channels`."""

    time_s: NDArray[np.float64]
    samples: NDArray[np.float64]
    quantities: dict[str, NDArray[Any]]


@dataclass
class Replay:
    """Times count from the record's first sample, include every filter's delay and leave out the output contact."""

    record: Record
    settings: Settings
    events: list[TimedEvent] = field(default_factory=list)
    fault: Fault | None = None
    warnings: list[str] = field(default_factory=list)
    advice: list[str] = field(default_factory=list)  # on wiring or settings that the load current contradicts
    trace: Trace | None = None

    @property
    def trip(self) -> bool:
        return self.trip_time_s is not None

    @property
    def trip_time_s(self) -> float | None:
        """Of the first trip."""
        return next((event.time_s for event in self.events if event.signal == "TRIP" and event.state), None)

    @property
    def tripped_by(self) -> list[str]:
        """The signals that picked up on the sample of the first trip, apart from the trip outputs themselves."""
        time_s = self.trip_time_s
        rising = [event.signal for event in self.events if event.time_s == time_s and event.state]
        return [label for label in rising if not label.startswith(("TRIP", "32"))]

    def summary(self) -> dict[str, Any]:
        """The JSON of `relaycore replay --json`, less the record's path."""
        fault, time_s = self.fault, self.trip_time_s
        return {
            "trip": self.trip,
            "trip_time_s": None if time_s is None else round(time_s, 7),
            "tripped_by": self.tripped_by,
            "fault": fault
            and {
                "type": fault.type,
                "direction": fault.direction,
                "distance_km": None if fault.distance_km is None else round(fault.distance_km, 3),
            },
            "events": [{"time_s": round(t, 7), "signal": label, "state": state} for t, label, state in self.events],
            "warnings": self.warnings + self.advice,
        }
