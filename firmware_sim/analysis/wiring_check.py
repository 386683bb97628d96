"""Keeps the start of a transformer's record, to see whether its load current fits the settings."""

from firmware_sim.analysis.phasors import POINTS_PER_CYCLE, Phasors
from firmware_sim.analysis.wiring import advise
from relaycore import Settings

_POINTS_KEPT = 50 * POINTS_PER_CYCLE


class WiringCheck:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        windings = len(settings.transformer.winding) if settings.transformer else 0
        self.wanted = [f"IW{n + 1}{phase}" for n in range(windings) for phase in "ABC"]  # the quantities to trace
        self._start: Phasors | None = None

    def add(self, phasors: Phasors) -> None:
        if self.wanted:
            self._start = self._start.followed_by(phasors) if self._start else phasors
            if len(self._start.time_s) >= _POINTS_KEPT:
                self.wanted = []

    def advice(self) -> list[str]:
        if self._start is None:
            return []
        return advise(self.settings, {label: values[:_POINTS_KEPT] for label, values in self._start.quantities.items()})
