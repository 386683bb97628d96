"""Earth faults on the feeder and on its neighbour, through to the ring-down after the breaker has opened."""

from dataclasses import replace

from firmware_sim.grid.systems import Fault, Switching
from firmware_sim.grid.tables.events import Event
from firmware_sim.validation.draw import Draw
from firmware_sim.validation.families._feeder import feeder_system
from firmware_sim.validation.family import Case, Expect, Facts, Family, Plot, extreme
from relaycore.settings.overrides import merged

_SURELY_SEEN_OHM = 80.0  # at 20 kV; above this, no answer is as good as the right one
_DELAY_S = 0.05


def case(draw: Draw) -> Case:
    stages = {"earth_fault": {"trips": True, "direction": "forward", "delay_s": _DELAY_S}}
    ring_ct = {"residual_current": "IN", "residual_ct": "50:1"} if draw.chance(0.5) else {}
    system = feeder_system(draw, stages | ring_ct)
    if system.delta_vts:  # which show no V0
        open_delta = {"residual_voltage": "VN", "residual_vt": f"{system.kv * 1732:.0f}:100"}
        system = replace(system, overrides=merged({"feeder": open_delta}, system.overrides))
    ohm, own = draw.log_uniform(0.1, 5000), draw.chance(0.5)
    kind, line = draw.choice(["AG", "BG", "CG"]), "feeder" if own else "other"
    events: list[Event] = [
        Fault(type=kind, line=line, position=draw.random(), resistance_ohm=ohm, angle_deg=draw.angle_deg())
    ]
    if own:
        seen = ohm < _SURELY_SEEN_OHM * min(system.kv / 20, 1) ** 2 or None
        expect = [Expect(seen, "67NT", 0.25 if seen else None, _DELAY_S), Expect(False, ("32GR", "32TR"))]
    else:
        events.append(Switching(breaker="BO", action="open", at_s=draw.uniform(0.2, 0.35)))
        expect = [Expect(False, ("32GF", "32TF", "67NT"))]
    facts: Facts = {"network": f"{system.earthing}, {'own feeder' if own else 'neighbour'}", "fault_ohm": ohm}
    return Case(system.scenario(*events, closed_loop=True, duration_s=0.6), expect, facts)


FAMILY = Family(
    "Direction of earth faults for each kind of earthing",
    "feeder",
    case,
    rows="network",
    plots=[Plot("fault_ohm", "operate_ms", "network", log_x=True)],
    columns={"Highest fault resistance tripped, ohm": extreme(max, "fault_ohm", operated=True)},
)
