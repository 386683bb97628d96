"""Modelled on the operate time test of IEC 60255-187-1."""

from dataclasses import replace

from firmware_sim.grid.systems import Fault, Switching
from firmware_sim.grid.tables.events import Event
from firmware_sim.validation.draw import Draw
from firmware_sim.validation.families._transformer import START_S, fault_type, plant, recorded, with_usual_cts
from firmware_sim.validation.family import Case, Expect, Family, Plot

_CYCLES_WITH_INRUSH = 5  # a fully offset fault looks like inrush until its offset has decayed
_STATES = ("loaded", "loaded", "unloaded", "being energised", "in inrush", "in a through fault")


def case(draw: Draw) -> Case:
    state, winding, angle_deg = draw.choice(_STATES), draw.choice([1, 2]), draw.angle_deg()
    is_connected = state in ("loaded", "in a through fault")
    system = plant(draw, is_connected and draw.chance(0.5), open_breakers=[] if is_connected else ["B2"])
    saturable = draw.chance(0.5)
    system = with_usual_cts(draw, system) if saturable else system
    before: list[Event] = []
    start_s = START_S + angle_deg / 360 / system.frequency_hz
    if state in ("being energised", "in inrush"):
        system = replace(system, remanence_pu=draw.remanence(draw.uniform(0, 0.8)))
        before = [Switching(breaker="B1", action="close", at_s=start_s)]
    elif state == "in a through fault":
        before = [Fault(type=fault_type(draw, system, 2), bus="bus 2", at_s=start_s, duration_s=0.1)]
    if state in ("in inrush", "in a through fault"):
        start_s += draw.uniform(0.01, 0.08)
    kind = fault_type(draw, system, winding)
    fault = Fault(type=kind, bus=f"terminal {winding}", at_s=0.0 if state == "being energised" else start_s)
    scenario = recorded(draw, system, *before, fault, duration_s=start_s + 0.3)
    # A saturated CT, or a through fault that takes the voltage away, may rightly delay the trip.
    cycles = 2 if state in ("loaded", "unloaded") else _CYCLES_WITH_INRUSH
    latest_s = None if saturable or state == "in a through fault" else cycles / system.frequency_hz
    facts = {"state": state, "place": f"terminal {winding}", "type": kind, "cts": "usual" if saturable else "ideal"}
    return Case(scenario, Expect(True, latest_s=latest_s), {**facts, "angle_deg": angle_deg}, start_s)


FAMILY = Family(
    "Terminal faults trip; with ideal CTs within two cycles, or five beside inrush",
    "transformer",
    case,
    rows="state",
    plots=[Plot("angle_deg", series="state")],
)
