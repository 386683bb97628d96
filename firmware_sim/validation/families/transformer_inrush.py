"""Modelled on the inrush stability test of IEC 60255-187-1."""

from dataclasses import replace

import numpy as np

from firmware_sim.grid import Result
from firmware_sim.grid.systems import Switching
from firmware_sim.validation.draw import Draw
from firmware_sim.validation.families._transformer import START_S, plant, recorded, with_usual_cts
from firmware_sim.validation.family import Case, Expect, Facts, Family, Plot, extreme


def second_harmonic(result: Result) -> Facts:
    """Its share in the largest line current, over the third cycle after START_S."""
    scenario = result.scenario
    cycle_s = 1 / (scenario.source[0].frequency_hz or scenario.frequency_hz)
    times_s = START_S + cycle_s * (2 + np.arange(64) / 64)
    cycles = [np.interp(times_s, result.time_s, result[f"I1{phase}"]) for phase in "ABC"]
    spectrum = max(np.abs(np.fft.rfft(cycles)), key=lambda harmonics: float(harmonics[1]))
    return {"second_pct": float(100 * spectrum[2] / spectrum[1])}


def case(draw: Draw) -> Case:
    remanence_pct, angle_deg = draw.choice([0, 20, 40, 60, 80, 80]), draw.angle_deg()
    remanence_pu = draw.remanence(remanence_pct / 100)
    system = plant(draw, remanence_pu=remanence_pu, voltage_pu=draw.uniform(0.95, 1.1))
    if remanence_pct == 80 and draw.chance(0.5):
        # The worst case: a stiff source closes at a voltage zero that drives the flux on from its remanence.
        angle_deg, design = draw.uniform(-40, 40), {**system.design, "knee_pu": draw.uniform(1.05, 1.15)}
        system = replace(system, remanence_pu=(0.8, -0.4, -0.4), source_pu=(0.01, None), design=design)
    if draw.chance(0.7):
        system = replace(system, open_breakers=["B2"])
    if draw.chance(0.7):
        system = with_usual_cts(draw, system)
    closings = [Switching(breaker="B1", action="close", at_s=START_S, angle_deg=angle_deg)]
    if draw.chance(0.3):
        first_s = START_S + angle_deg % 360 / 360 / system.frequency_hz
        closings = [
            Switching(breaker="B1", action="close", poles=pole, at_s=first_s + draw.uniform(0, 0.005)) for pole in "ABC"
        ]
    facts = {"remanence_pct": remanence_pct, "angle_deg": angle_deg % 360}
    return Case(recorded(draw, system, *closings, duration_s=0.6), Expect(False), facts, measure=second_harmonic)


FAMILY = Family(
    "No trip on inrush, across closing angle and remanence",
    "transformer",
    case,
    rows="remanence_pct",
    plots=[Plot("angle_deg", "second_pct", "remanence_pct")],
    columns={"least_second_pct": extreme(min, "second_pct")},
)
