"""Modelled on the external fault stability test of IEC 60255-187-1."""

from dataclasses import replace

from firmware_sim.grid.systems import FAULT_TYPES, Fault
from firmware_sim.validation.draw import Draw
from firmware_sim.validation.family import Case, Expect, Family, Plot


def case(draw: Draw) -> Case:
    source_pu = draw.log_uniform(0.01, 0.1)
    system = draw.transformer(source_pu=(source_pu,), tap_pct=draw.uniform(-10, 10), load_pu=draw.random())
    # The symmetrical current that saturates the weaker CT, against the through-fault current.
    margin, remanence_pu = draw.choice([1, 2, 5, 20]), draw.uniform(0, 0.6)
    margins = draw.sample([margin, 20], 2)
    cts = [
        draw.ct(system.ct_ratio(winding), own * system.rated_a(winding) / (system.x_pu + source_pu), remanence_pu)
        for winding, own in enumerate(margins, 1)
    ]
    fault = Fault(type=draw.choice(FAULT_TYPES), bus="bus 2", angle_deg=draw.angle_deg(), duration_s=0.15)
    facts = {"ct_margin": margin, "remanence_pu": remanence_pu, "angle_deg": fault.angle_deg or 0}
    return Case(replace(system, cts=cts).scenario(fault, duration_s=0.4), Expect(False), {**facts, "type": fault.type})


FAMILY = Family(
    "No trip on through faults with a saturating CT",
    "transformer",
    case,
    rows="ct_margin",
    plots=[Plot("angle_deg", "remanence_pu", "ct_margin")],
)
