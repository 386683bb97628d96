"""A feeder is switched on with its transformers, with and without a fault."""

from firmware_sim.grid import parse_scenario
from firmware_sim.grid.systems import FAULT_TYPES, Fault, Switching
from firmware_sim.grid.tables.events import Event
from firmware_sim.validation.draw import Draw
from firmware_sim.validation.families._feeder import feeder_system
from firmware_sim.validation.family import Case, Expect, Family, Plot

_PICKUP_A = 200.0


def case(draw: Draw) -> Case:
    stage = {"instantaneous_a": _PICKUP_A, "delay_s": 0.0, "direction": "none"}
    stages = {"overcurrent": {"phase": stage}, "inrush": {"enabled": True}}
    system = feeder_system(draw, stages, load_mw=draw.uniform(0.1, 1))
    faulted, mva = draw.chance(0.4), draw.uniform(0.3, 0.9) * _PICKUP_A * system.kv / 577
    events: list[Event] = [Switching(breaker="BF", action="close", at_s=draw.uniform(0.1, 0.12))]
    if faulted:
        events.append(Fault(type=draw.choice(FAULT_TYPES[3:]), line="feeder", position=draw.random(), at_s=0.05))
    tables = system.tables(*events, closed_loop=True, duration_s=0.5)
    windings = [{"bus": "feeder end", "kv": system.kv}, {"bus": "low voltage", "kv": 0.4}]
    core = {"x_pu": 0.06, "r_pu": 0.01, "remanence_pu": draw.remanence(draw.uniform(0, 0.7))}
    tables["transformer"] = [{"name": "T", "mva": mva, "vector_group": "Dyn11", "winding": windings, **core}]
    expect = Expect(True, "50PT", latest_s=0.08) if faulted else Expect(False, "50PT")
    facts = {"event": "onto a fault" if faulted else "inrush", "mva": mva}
    return Case(parse_scenario(tables), expect, facts, start_s=events[0].at_s)


FAMILY = Family(
    "Inrush blocking of an instantaneous overcurrent stage",
    "feeder",
    case,
    rows="event",
    plots=[Plot("mva", series="event")],
)
