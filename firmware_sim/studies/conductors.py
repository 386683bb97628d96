"""Medium-voltage conductors of the Greek utility PPC."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import AfterValidator

from firmware_sim.studies.inputs import suggest

# Rise in K for each (A/mm²)² s.
COPPER_HEATING = 0.0058
ALUMINIUM_HEATING = 0.0135


@dataclass(frozen=True)
class Conductor:
    z1_ohm_per_km: complex
    c1_nf_per_km: float
    z0_ohm_per_km: complex
    c0_nf_per_km: float
    rated_a: float
    area_mm2: float
    heating: float
    limit_c: float


CONDUCTORS = {
    # ACSR is sized by its copper equivalent, so it heats as that much copper, but has aluminium's limit.
    "ACSR 16": Conductor(1.268 + 0.422j, 9.248, 1.416 + 1.620j, 4.388, 136, 16, COPPER_HEATING, 180),
    "ACSR 35": Conductor(0.576 + 0.397j, 9.896, 0.724 + 1.595j, 4.518, 224, 35, COPPER_HEATING, 180),
    "ACSR 50": Conductor(0.404 + 0.386j, 10.220, 0.552 + 1.584j, 4.587, 295, 50, COPPER_HEATING, 180),
    "ACSR 95": Conductor(0.215 + 0.334j, 10.890, 0.363 + 1.556j, 4.712, 448, 95, COPPER_HEATING, 180),
    "AAAC 35": Conductor(1.071 + 0.393j, 9.364, 1.219 + 1.616j, 4.406, 160, 35, ALUMINIUM_HEATING, 180),
    "AAAC 70": Conductor(0.562 + 0.370j, 9.927, 0.710 + 1.592j, 4.527, 240, 70, ALUMINIUM_HEATING, 180),
    "AAAC 185": Conductor(0.204 + 0.337j, 10.922, 0.352 + 1.559j, 4.723, 462, 185, ALUMINIUM_HEATING, 180),
    "Cu 16": Conductor(1.274 + 0.417j, 8.802, 1.422 + 1.639j, 4.292, 115, 16, COPPER_HEATING, 200),
    "Cu 35": Conductor(0.596 + 0.393j, 9.383, 0.744 + 1.615j, 4.443, 185, 35, COPPER_HEATING, 200),
    "Cu 50": Conductor(0.426 + 0.377j, 9.698, 0.574 + 1.600j, 4.510, 232, 50, COPPER_HEATING, 200),
    "Cu 95": Conductor(0.220 + 0.358j, 10.268, 0.368 + 1.580j, 4.629, 352, 95, COPPER_HEATING, 200),
    "XLPE 240 Al": Conductor(0.162 + 0.115j, 270, 1.092 + 0.800j, 270, 410, 240, ALUMINIUM_HEATING, 250),
}


def _listed(name: str) -> str:
    def squeezed(text: str) -> str:
        return "".join(filter(str.isalnum, text)).casefold()

    for known in CONDUCTORS:
        if squeezed(known) == squeezed(name):
            return known
    raise ValueError(f"not a known conductor; {suggest(name, list(CONDUCTORS))}")


ConductorName = Annotated[str, AfterValidator(_listed)]
