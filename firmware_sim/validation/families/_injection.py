"""A test set: balanced currents and voltages put straight into a relay."""

import cmath
import math
from collections.abc import Mapping, Sequence
from typing import Any

from firmware_sim.grid import Scenario, parse_scenario
from firmware_sim.grid.systems import Change
from firmware_sim.grid.systems.base import System, pair, polar

START_S = 0.1
_LOOP_OHM = 1.0


def injection(
    system: System,
    currents_a: Mapping[str, complex],
    duration_s: float,
    ramps: Mapping[str, Sequence[Change]] | None = None,
    x_over_r: float = 0.0,
    angle_deg: float | None = None,
) -> Scenario:
    """The system's relay, with these currents in the probes named and its other probes as they were at no load.

    With `angle_deg` the currents are switched on at that angle after START_S; without, they flow from the start.
    """
    tables = system.tables(duration_s=duration_s, step_us=200)
    tables["probe"] = [probe for probe in tables["probe"] if probe["name"] not in currents_a]
    for name, current_a in currents_a.items():
        source: dict[str, Any] = {
            "name": f"{name} source",
            "bus": name,
            "kv": max(1e-6, abs(current_a) * _LOOP_OHM * math.sqrt(3) / 1000),
            "angle_deg": math.degrees(cmath.phase(current_a)),
            "z1_ohm": pair(polar(_LOOP_OHM, math.degrees(math.atan(x_over_r)))),
            "change": (ramps or {}).get(name, ()),
        }
        tables["source"].append(source)
        tables["breaker"].append(
            {"name": f"{name} switch", "buses": [name, "earth"], "closed": angle_deg is None, "resistance_ohm": 1e-5}
        )
        tables["probe"].append({"name": name, "into": f"{name} switch"})
        if angle_deg is not None:
            closing = {"breaker": f"{name} switch", "action": "close", "at_s": START_S, "angle_deg": angle_deg}
            tables.setdefault("switching", []).append(closing)
    return parse_scenario(tables)
