"""Modelled on the operate time test of IEC 60255-187-1."""

from firmware_sim.grid.systems import FAULT_TYPES, Fault, WindingFault
from firmware_sim.grid.tables.transformer import connections_of
from firmware_sim.validation.draw import Draw
from firmware_sim.validation.family import Case, Expect, Family, Plot, extreme


def case(draw: Draw) -> Case:
    system = draw.transformer(source_pu=(draw.log_uniform(0.01, 0.2),), load_pu=draw.random())
    winding, angle_deg = draw.choice([1, 2]), draw.angle_deg()
    if draw.chance(0.3):
        turns = draw.log_uniform(0.005, 0.2)
        shorted = WindingFault(transformer="T", winding=winding, position=0.4, turns=turns, angle_deg=angle_deg)
        facts = {"turns_pct": 100 * turns, "angle_deg": angle_deg}
        return Case(system.scenario(shorted), Expect(True if turns > 0.1 else None), {"place": "turns", **facts})
    # With no earthed neutral on its side, a fault of one phase to earth draws no current.
    is_earthed = winding == 1 or connections_of(system.vector_group)[1].has_neutral
    kind = draw.choice(FAULT_TYPES if is_earthed else FAULT_TYPES[3:])
    scenario = system.scenario(Fault(type=kind, bus=f"terminal {winding}", angle_deg=angle_deg), stop_after_trip_s=0.02)
    expect = Expect(True, latest_s=2 / system.frequency_hz)
    return Case(scenario, expect, {"place": f"terminal {winding}", "type": kind, "angle_deg": angle_deg})


FAMILY = Family(
    "Faults in the zone trip within two cycles",
    "transformer",
    case,
    rows="place",
    plots=[Plot("angle_deg", series="place"), Plot("turns_pct", log_x=True)],
    columns={"largest_unseen_turns_pct": extreme(max, "turns_pct", operated=False)},
)
