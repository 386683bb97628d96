"""Modelled on the SIR diagrams of IEC 60255-121."""

from firmware_sim.validation.draw import Draw
from firmware_sim.validation.families._reach import REACH_COLUMNS, zone_1_case
from firmware_sim.validation.family import Case, Family, Plot


def case(draw: Draw) -> Case:
    system = draw.line(
        sir=draw.choice([0.1, 0.5, 1, 5, 10, 30]),
        remote_sir=draw.log_uniform(0.1, 10),
        source_angle_deg=draw.uniform(78, 88),
        z0_ratio=draw.uniform(0.7, 3),
        load_pu=draw.uniform(-1, 1),
        vt_side=draw.choice(["bus", "line"]),
    )
    return zone_1_case(draw, system, 0.0 if draw.chance(0.05) else draw.uniform(0, 125))


FAMILY = Family(
    "Operate time of zone 1 against fault position and SIR",
    "line",
    case,
    rows="sir",
    plots=[Plot("reach_pct", series="sir")],
    columns=REACH_COLUMNS,
)
