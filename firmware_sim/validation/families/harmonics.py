"""Modelled on the steady-state harmonics test of IEC 60255-121."""

from dataclasses import replace

from firmware_sim.validation.draw import Draw
from firmware_sim.validation.families._reach import REACH_COLUMNS, zone_1_case
from firmware_sim.validation.family import Case, Family, Plot

_MIXTURES: dict[str, dict[float, float]] = {
    "2nd 5 %": {2: 0.05},
    "3rd 10 %": {3: 0.1},
    "5th 10 %": {5: 0.1},
    "7th 10 %": {7: 0.1},
    "six-pulse": {5: 0.06, 7: 0.05, 11: 0.035, 13: 0.03},
    "interharmonic 2 %": {3.5: 0.02},
}


def case(draw: Draw) -> Case:
    test = draw.choice(list(_MIXTURES))
    # With no capacitance nothing resonates, so the relay sees no more distortion than the sources have.
    system = draw.line(sir=draw.choice([0.2, 1, 5]), load_pu=draw.uniform(-0.8, 0.8), harmonics=_MIXTURES[test])
    return zone_1_case(draw, replace(system, c1_nf_per_km=0), draw.uniform(60, 120), test=test)


FAMILY = Family(
    "Zone 1 with distorted sources",
    "line",
    case,
    rows="test",
    plots=[Plot("reach_pct", series="test")],
    columns=REACH_COLUMNS,
)
