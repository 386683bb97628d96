"""Modelled on the overexcitation test of IEC 60255-187-1, with the inrush of a transformer that is in service."""

from dataclasses import replace

from firmware_sim.grid.systems import FAULT_TYPES, Change, Fault, Switching
from firmware_sim.grid.tables.events import Event
from firmware_sim.validation.draw import Draw
from firmware_sim.validation.families._transformer import START_S, plant, recorded, with_usual_cts
from firmware_sim.validation.family import Case, Expect, Family, Plot


def case(draw: Draw) -> Case:
    cause = draw.choice(["sympathetic", "fault cleared", "dip ended", "overexcitation"])
    system = with_usual_cts(draw, plant(draw, parallel_remanence_pu=draw.remanence(0.8)))
    start_s, lasts_s = START_S + draw.uniform(0, 0.02), draw.log_uniform(0.01, 0.2)
    events: list[Event] = []
    voltage_pu = system.voltage_pu
    if cause == "sympathetic":
        system = replace(system, source_pu=(draw.uniform(0.05, 0.3), None), source_angle_deg=draw.uniform(65, 85))
        events = [Switching(breaker="BP", action="close", at_s=start_s)]
    elif cause == "fault cleared":
        ohms = draw.log_uniform(0.001, 0.2) * system.kv[0] ** 2 / system.mva
        kind = draw.choice(FAULT_TYPES)
        events = [Fault(type=kind, bus="bus 1", at_s=start_s, duration_s=lasts_s, resistance_ohm=ohms)]
    elif cause == "dip ended":
        voltage_pu = draw.uniform(0, 0.9)
        levels = ((start_s, voltage_pu), (start_s + lasts_s, system.voltage_pu))
        system = replace(system, changes=[Change(at_s=at_s, over_s=0.001, voltage_pu=to) for at_s, to in levels])
    else:
        voltage_pu *= draw.uniform(1.1, 1.4)
        rise = Change(at_s=start_s, over_s=draw.log_uniform(0.001, 0.2), voltage_pu=voltage_pu)
        system = replace(system, changes=[rise])
    scenario = recorded(draw, system, *events, duration_s=0.8 if cause == "sympathetic" else 0.55)
    return Case(scenario, Expect(False), {"cause": cause, "voltage_pu": voltage_pu, "load_pu": system.load_pu}, start_s)


FAMILY = Family(
    "No trip on sympathetic inrush, recovery inrush or overexcitation",
    "transformer",
    case,
    rows="cause",
    plots=[Plot("voltage_pu", "load_pu", "cause")],
)
