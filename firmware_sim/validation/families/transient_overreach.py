"""Modelled on the transient overreach test of IEC 60255-121."""

from firmware_sim.validation.draw import Draw
from firmware_sim.validation.families._reach import REACH_COLUMNS, zone_1_case
from firmware_sim.validation.family import Case, Family, Plot


def case(draw: Draw) -> Case:
    sir = draw.choice([0.2, 1, 5, 10, 30])
    system = draw.line(sir=sir, remote_sir=None, source_angle_deg=draw.uniform(80, 89))
    return zone_1_case(draw, system, draw.uniform(90, 115))


FAMILY = Family(
    "Offset faults near the reach: zone 1 overreaches by at most 5 %",
    "line",
    case,
    rows="sir",
    plots=[Plot("reach_pct", series="sir")],
    columns=REACH_COLUMNS,
)
