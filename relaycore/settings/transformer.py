"""Settings of the transformer relay."""

import math
import re
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from relaycore.elements.differential import Slope
from relaycore.relays.transformer import (
    TransformerConfig,
    TransformerSignals,
    TransformerState,
    WindingConfig,
    transformer_step,
)
from relaycore.runtime.program import Program
from relaycore.settings.logic import Logic
from relaycore.settings.measurement import Sampling
from relaycore.settings.model import Table, number
from relaycore.settings.nameplate import AnyCase, Channel, PhaseChannels, Ratio, RelayTable, phase_channels, turns_of
from relaycore.settings.overcurrent import OvercurrentSettings

_OFFSET_ANGLE_RAD = math.radians(86.0)


def compensation_matrix(clock: int) -> list[float]:
    """Row by row: advances positive sequence by 30 degrees for each hour, and removes zero sequence."""
    return [
        2.0 / 3.0 * math.cos(math.radians(30.0 * clock + 120.0 * (column - row)))
        for row in range(3)
        for column in range(3)
    ]


class WindingSettings(Table):
    """One winding."""

    kv: float = number(..., 0.1, 1500, "kV", "Rated voltage between phases.")
    ct: Ratio = Field(description='CT ratio, such as "1600:5".')
    currents: PhaseChannels | None = Field(None, description="Channels of IA, IB, IC, positive into the transformer.")
    overcurrent: OvercurrentSettings = Field(default_factory=OvercurrentSettings)


class DifferentialSettings(Table):
    """Transformer differential (87T)."""

    pickup_pu: float = number(0.3, 0.05, 2, "pu", "Least operate current.")
    slope1: float = number(0.25, 0.05, 1.5, "", "Slope up to the knee.")
    slope2: float = number(0.6, 0.05, 2, "", "Slope beyond the knee.")
    knee_pu: float = number(3.0, 0.5, 20, "pu", "Restraint at which the second slope starts.")
    unrestrained_pu: float = number(10.0, 1, 100, "pu", "Pickup of 87U.")
    second_harmonic: float = number(0.15, 0.03, 1, "", "Share of second harmonic that blocks.")
    fifth_harmonic: float = number(0.35, 0.03, 1, "", "Share of fifth harmonic that blocks.")
    blocking: Annotated[Literal["independent", "common"], AnyCase] = Field("common", description="Per phase or cross.")


class TransformerSettings(RelayTable):
    """A transformer's nameplate and protection."""

    mva: float = number(..., 0.01, 5000, "MVA", "Rated power.")
    vector_group: str = Field(description='Such as "YNd1".')
    winding: tuple[WindingSettings, WindingSettings] = Field(description="The highest voltage first.")
    differential: DifferentialSettings = Field(default_factory=DifferentialSettings)

    @model_validator(mode="after")
    def _has_a_clock_number(self) -> Self:
        if not re.fullmatch(r"(YN?|D|ZN?)(yn?|d|zn?|a)(1[01]|[0-9])", self.vector_group):
            raise ValueError(f'vector_group {self.vector_group!r} is not like "YNd1"')
        return self

    def rated_a(self, winding: WindingSettings) -> float:
        return 1000.0 * self.mva / (math.sqrt(3.0) * winding.kv)

    @property
    def channels(self) -> list[Channel]:
        return [
            channel
            for n, winding in enumerate(self.winding, 1)
            for channel in phase_channels(f"IW{n}", winding.currents, winding.ct, f"transformer.winding[{n}].currents")
        ]

    def derived(self) -> Self:
        return self

    def figures(self) -> list[tuple[str, float | complex, str]]:
        return [(f"tap {n}", self.rated_a(w) / turns_of(w.ct), "A secondary") for n, w in enumerate(self.winding, 1)]

    def program(self, sampling: Sampling, logic: Logic) -> Program:
        clocks = [0, int(re.sub(r"\D", "", self.vector_group))]
        element, angles = self.differential, [_OFFSET_ANGLE_RAD] * 6
        windings = [
            WindingConfig(
                [weight / self.rated_a(winding) for weight in compensation_matrix(clock)],
                winding.overcurrent.config(self.rated_a(winding), logic.used, str(n)),
            )
            for n, (winding, clock) in enumerate(zip(self.winding, clocks, strict=True), 1)
        ]
        config = TransformerConfig(
            fundamental=sampling.bin(1, angles),
            second=sampling.bin(2, angles),
            fifth=sampling.bin(5, angles),
            front_end=sampling.front_end(len(self.channels)),
            clock=sampling.clock(),
            windings=windings,
            slope=Slope(element.pickup_pu, element.slope1, element.slope2, element.knee_pu),
            unrestrained_pu=element.unrestrained_pu,
            second_ratio=element.second_harmonic,
            fifth_ratio=element.fifth_harmonic,
            tracking_a=0.05 * self.rated_a(self.winding[0]),
            rotation=sampling.rotation,
            cross_blocking=element.blocking == "common",
            equations=logic.config(TransformerSignals),
        )
        return Program(transformer_step, config, TransformerState, len(self.channels), logic.renamed)
