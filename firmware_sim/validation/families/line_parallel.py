"""A double-circuit line, with the other circuit's residual current wired in for mutual compensation."""

from dataclasses import replace

from firmware_sim.grid.systems import FAULT_TYPES, Fault, Switching
from firmware_sim.grid.systems.base import pair
from firmware_sim.grid.tables.events import Event
from firmware_sim.validation.draw import Draw
from firmware_sim.validation.families._reach import ZONE_1, zone_1_case
from firmware_sim.validation.family import Case, Expect, Family
from relaycore.settings.overrides import merged


def case(draw: Draw) -> Case:
    system = draw.line(
        sir=draw.log_uniform(0.1, 10),
        remote_sir=draw.log_uniform(0.1, 10),
        z0_ratio=draw.uniform(0.7, 3),
        load_pu=draw.uniform(-1, 1),
        cvt=draw.cvt() if draw.chance(0.5) else None,
        parallel=True,
    )
    compensation = {"parallel_current": "IPAR", "z0m_ohm": pair(system.mutual * system.line_ohms[1])}
    system = replace(system, overrides=merged({"line": compensation}, system.overrides))
    if draw.chance(0.5):
        return zone_1_case(draw, system, draw.uniform(0, 124), faulted="this circuit")
    events: list[Event] = [
        Fault(type=draw.choice(FAULT_TYPES), line="parallel", position=draw.random(), angle_deg=draw.angle_deg()),
        *(Switching(breaker=breaker, action="open", at_s=draw.uniform(0.15, 0.22)) for breaker in ("PS", "PR")),
    ]
    return Case(system.scenario(*events), Expect(False, ZONE_1), {"faulted": "the other circuit", "sir": system.sir})


FAMILY = Family("Zone 1 on a double-circuit line", "line", case, rows="faulted")
