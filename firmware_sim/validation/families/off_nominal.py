"""Modelled on the frequency deviation tests of IEC 60255-121."""

from dataclasses import replace

from firmware_sim.grid.systems import Change
from firmware_sim.validation.draw import Draw
from firmware_sim.validation.families._reach import REACH_COLUMNS, zone_1_case
from firmware_sim.validation.family import Case, Family, Plot

_FAULT_S = 0.5


def case(draw: Draw) -> Case:
    system = draw.line(sir=draw.choice([0.2, 1, 5]), load_pu=draw.uniform(-0.8, 0.8))
    if draw.chance(0.3):
        hz_per_s = draw.choice([-3, 3])
        test = f"ramp {hz_per_s:+} Hz/s"
        system = replace(system, changes=[Change(at_s=0.1, over_s=1, frequency_hz=system.frequency_hz + hz_per_s)])
    else:
        offset_hz = draw.choice([-5, -2, 2, 5])
        test = f"steady {offset_hz:+} Hz"
        system = replace(system, actual_hz=system.frequency_hz + offset_hz)
    return zone_1_case(draw, system, draw.uniform(60, 120), _FAULT_S, test=test)


FAMILY = Family(
    "Zone 1 up to 5 Hz off nominal, and during ramps",
    "line",
    case,
    rows="test",
    plots=[Plot("reach_pct", series="test")],
    columns=REACH_COLUMNS,
)
