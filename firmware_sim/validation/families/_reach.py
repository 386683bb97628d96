"""Faults placed against the reach of zone 1."""

import math
from typing import Any

from firmware_sim.grid.systems import FAULT_TYPES, Fault, LineSystem
from firmware_sim.validation.draw import Draw
from firmware_sim.validation.family import Case, Expect, extreme

ZONE_1 = ("21G1", "21P1")
SURE_PCT, LIMIT_PCT = 85, 105  # of the reach: zone 1 must operate up to the one, and never beyond the other
REACH_COLUMNS = {
    "nearest_restraint_pct": extreme(min, "reach_pct", operated=False),
    "farthest_operation_pct": extreme(max, "reach_pct", operated=True),
}


def fault_ahead(distance: float, **keys: Any) -> Fault:
    """`distance` is in line lengths from S, up to 2."""
    if distance <= 1:
        return Fault(line="line", position=distance, **keys)
    return Fault(line="beyond", position=min(1.0, distance - 1), **keys)


def is_measurable(draw: Draw, system: LineSystem, distance: float) -> bool:
    """Whether the weakest bolted fault there draws well over the least current that the relay measures."""
    z1_ohm, z0_ohm = map(abs, system.line_ohms)
    loop_ohm = system.sir * z1_ohm * (2 + system.z0_ratio) + distance * (2 * z1_ohm + z0_ohm)
    return bool(math.sqrt(3) * system.kv * 1000 / loop_ohm > 2 * draw.settings(system).least_current_a)


def zone_1_case(draw: Draw, system: LineSystem, reach_pct: float, at_s: float = 0.1, **facts: float | str) -> Case:
    """A bolted fault of any type at any angle."""
    distance = reach_pct / 100 * draw.settings(system).zone1.reach
    kind, angle_deg = draw.choice(FAULT_TYPES), draw.angle_deg()
    fault = fault_ahead(distance, type=kind, angle_deg=angle_deg, at_s=at_s)
    is_sure = reach_pct <= SURE_PCT and distance < 1 and is_measurable(draw, system, distance)
    expect = Expect(True if is_sure else False if reach_pct > LIMIT_PCT else None, ZONE_1)
    facts |= {"sir": system.sir, "reach_pct": reach_pct, "type": kind, "angle_deg": angle_deg}
    return Case(system.scenario(fault, duration_s=at_s + 0.17), expect, facts)
