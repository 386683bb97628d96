"""What the feeder's families share."""

from dataclasses import replace
from typing import Any

from firmware_sim.grid.systems import FeederSystem
from firmware_sim.grid.systems.base import Tables
from firmware_sim.validation.draw import Draw

# Three-core XLPE of 240 mm² aluminium.
_CABLE: dict[str, Any] = {
    "z1_ohm_per_km": 0.162 + 0.115j,
    "z0_ohm_per_km": 1.092 + 0.8j,
    "c1_nf_per_km": 270,
    "c0_nf_per_km": 270,
}


def feeder_system(draw: Draw, stages: Tables, **keys: Any) -> FeederSystem:
    """An overhead or a cable network, whose relay has these stages and voltages."""
    system = draw.feeder(
        **{
            "length_km": draw.uniform(3, 15),
            "cables_a": draw.uniform(30, 100),
            "coil_tuning": draw.uniform(0.9, 1.15),
            "coil_loss": draw.uniform(0.04, 0.08),
            "resistor_ohm": draw.choice([12, 40, 100]),
            "load_mw": draw.uniform(0.2, 3),
            "harmonics": {5: draw.uniform(0, 0.03)},
            **(_CABLE if draw.chance(0.5) else {}),
            **keys,
        },
        overrides={"feeder": stages},
    )
    scale = (system.kv / 20) ** 2
    return replace(
        system,
        with_voltages=True,
        actual_hz=system.frequency_hz + draw.uniform(-0.5, 0.5),
        source_ohm=system.source_ohm * scale * draw.uniform(0.5, 1.5),
    )
