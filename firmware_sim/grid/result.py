"""What a simulation gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from firmware_sim.grid.scenario import Scenario
from firmware_sim.grid.switchboard import Operation
from relaycore.errors import InputError
from relaycore.runtime.run import Run


@dataclass(frozen=True)
class Result:
    """`samples` has a row for each sample and a column for each probe channel, in primary volts and amperes."""

    scenario: Scenario
    samples: NDArray[np.float64]
    operations: Sequence[Operation]
    runs: Mapping[str, Run]  # by relay

    @property
    def time_s(self) -> NDArray[np.float64]:
        return np.arange(len(self.samples)) / self.scenario.sample_rate_hz

    @property
    def inception_s(self) -> float | None:
        """When the first fault began or the first conductor broke."""
        return next((operation.time_s for operation in self.operations if operation.is_fault), None)

    def __getitem__(self, channel: str) -> NDArray[np.float64]:
        return self.samples[:, column_of(self.scenario, channel)]

    def columns(self, *channels: str | int) -> NDArray[np.float64]:
        """These channels side by side, as a relay takes them."""
        return self.samples.take([column_of(self.scenario, channel) for channel in channels], axis=1)

    def first_s(self, relay: str, signal: str = "TRIP") -> float | None:
        """When a relay's signal first rose."""
        rises = (event.sample for event in self.runs[relay].events if event.signal == signal and event.state)
        return next((sample / self.scenario.sample_rate_hz for sample in rises), None)


def column_of(scenario: Scenario, channel: str | int) -> int:
    """Finds a channel by its name in any case, or by its number counted from 1."""
    names = scenario.channel_names
    for column, name in enumerate(names):
        if channel == column + 1 or (isinstance(channel, str) and channel.strip().upper() == name.upper()):
            return column
    raise InputError(f"no probe has a channel {channel!r}; the channels are {', '.join(names)}")
