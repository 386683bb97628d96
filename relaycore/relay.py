"""The relay as a Python object."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from relaycore.errors import InputError
from relaycore.runtime.native import NativeRelay
from relaycore.runtime.run import Run
from relaycore.settings import Settings


class Step(NamedTuple):
    """The relay's output after one sample."""

    trip: bool


_STEPS = (Step(False), Step(True))


class Relay:
    """A relay that takes primary volts and amperes at a fixed rate, from 600 Hz to 1 MHz.

    A sample holds the values of `settings.channels`: VA, VB, VC, IA, IB, IC for a line, and the three currents of
    each winding in turn for a transformer. The state carries over between calls of `step` and `run`.
    """

    def __init__(self, settings: Settings, sample_rate_hz: float) -> None:
        self.settings = settings
        self.sample_rate_hz = sample_rate_hz
        self.wiring = NativeRelay(settings.program(sample_rate_hz))  # internal: the bench's way in
        self._sample, self._step, self._width = self.wiring.sample, self.wiring.step, len(self.wiring.sample)

    def step(self, sample: Sequence[float] | NDArray[np.float64]) -> Step:
        """Take one sample."""
        if len(sample) != self._width:
            raise InputError(f"a sample must hold {self._expected()}, not {len(sample)}")
        self._sample[:] = sample
        return _STEPS[self._step()]

    def run(self, samples: ArrayLike, trace: bool | Collection[str] = False) -> Run:
        """Take an (n, channels) array. `trace` asks for every measured quantity, or for those named."""
        block = np.ascontiguousarray(samples, np.float64)
        if block.shape[1:] != (self._width,) and block.shape != (0,):
            raise InputError(f"samples must be rows of {self._expected()}, not an array of shape {block.shape}")
        return self.wiring.run(block, trace)

    @property
    def signals(self) -> dict[str, bool]:
        """Every signal as it stands now."""
        return self.wiring.signal_states()

    def reset(self) -> None:
        """Start afresh, as after power-up."""
        self.wiring.state[:] = 0

    def _expected(self) -> str:
        return f"{self._width} values ({', '.join(channel.label for channel in self.settings.channels)})"
