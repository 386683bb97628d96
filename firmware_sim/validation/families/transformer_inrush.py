"""Modelled on the inrush stability test of IEC 60255-187-1."""

from firmware_sim.grid.systems import Switching
from firmware_sim.validation.draw import Draw
from firmware_sim.validation.family import Case, Expect, Family, Plot


def case(draw: Draw) -> Case:
    remanence_pct, angle_deg = draw.choice([0, 20, 40, 60, 80]), draw.angle_deg()
    system = draw.transformer(
        remanence_pu=draw.remanence(remanence_pct / 100),
        source_pu=(draw.log_uniform(0.01, 0.2),),
        design={"knee_pu": draw.uniform(1.1, 1.3)},
        open_breakers=["B2"],
    )
    scenario = system.scenario(Switching(breaker="B1", action="close", angle_deg=angle_deg), duration_s=0.5)
    return Case(scenario, Expect(False), {"remanence_pct": remanence_pct, "angle_deg": angle_deg})


FAMILY = Family(
    "No trip on inrush, across closing angle and remanence",
    "transformer",
    case,
    rows="remanence_pct",
    plots=[Plot("angle_deg", "remanence_pct")],
)
