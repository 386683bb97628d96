"""Modelled on the basic characteristic accuracy test of IEC 60255-121."""

import cmath
import math
from dataclasses import replace

from firmware_sim.grid.systems import FAULT_TYPES
from firmware_sim.validation.draw import Draw
from firmware_sim.validation.families._reach import REACH_COLUMNS, fault_ahead
from firmware_sim.validation.family import Case, Expect, Family, Plot

_TOLERANCE_PCT = 2
_PLAIN_CIRCLE = {"distance": {"polarisation": "self", "load_encroachment": False}, "zone1": {"shape": "mho"}}


def case(draw: Draw) -> Case:
    test = draw.choice(["zone 1", "zone 2", "mho circle"])
    on_circle, zone = test == "mho circle", 2 if test == "zone 2" else 1
    # With capacitance, the impedance at a long line's terminal would not be that of the distance.
    own = {"capacitance_nf_km": 0, **(_PLAIN_CIRCLE if on_circle else {})}
    system = replace(draw.line(remote_sir=None, sir=0.5, overrides={"line": own}), c1_nf_per_km=0)
    settings, line_ohm = draw.settings(system).zones[zone - 1], system.line_ohms[0]
    reach_pct = draw.uniform(94, 106)
    # The chord of a circle through the origin, turned from its diameter towards the resistive axis.
    turn = draw.uniform(0, 0.6) * cmath.phase(line_ohm) if on_circle else 0.0
    ohms = reach_pct / 100 * settings.reach * line_ohm * cmath.rect(math.cos(turn), -turn)
    distance, kind = ohms.imag / line_ohm.imag, "ABC" if on_circle else draw.choice(FAULT_TYPES)
    resistance_ohm = max(0.0, (ohms - distance * line_ohm).real)
    fault = fault_ahead(distance, type=kind, resistance_ohm=resistance_ohm, angle_deg=draw.angle_deg())
    can_judge = abs(reach_pct - 100) > _TOLERANCE_PCT and distance <= 2 and settings.direction == "forward"
    expect = Expect(reach_pct < 100 if can_judge else None, (f"21G{zone}", f"21P{zone}"), steady=True)
    facts = {"reach_pct": reach_pct, "impedance_deg": math.degrees(cmath.phase(ohms))}
    return Case(system.scenario(fault, duration_s=0.4), expect, {"test": test, "type": kind, **facts})


FAMILY = Family(
    "Steady-state reach, within 2 %",
    "line",
    case,
    rows="test",
    plots=[Plot("impedance_deg", "reach_pct", "test")],
    columns=REACH_COLUMNS,
    is_timed=False,
)
