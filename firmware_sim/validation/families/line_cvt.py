"""Modelled on the SIR diagrams with CVTs of IEC 60255-121."""

from firmware_sim.validation.draw import Draw
from firmware_sim.validation.families._reach import REACH_COLUMNS, zone_1_case
from firmware_sim.validation.family import Case, Family, Plot


def case(draw: Draw) -> Case:
    cvt = draw.cvt()
    system = draw.line(sir=draw.choice([0.5, 1, 5, 10, 30]), load_pu=draw.uniform(-1, 1), cvt=cvt)
    return zone_1_case(draw, system, draw.uniform(0, 125), suppression=cvt.suppression)


FAMILY = Family(
    "Zone 1 through the transient of a CVT",
    "line",
    case,
    rows="sir",
    plots=[Plot("reach_pct", series="sir")],
    columns=REACH_COLUMNS,
)
