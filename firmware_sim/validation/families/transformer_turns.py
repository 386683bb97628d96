"""Shorted turns in a transformer under load."""

from firmware_sim.grid.systems import WindingFault
from firmware_sim.validation.draw import Draw
from firmware_sim.validation.families._transformer import START_S, plant, recorded, with_usual_cts
from firmware_sim.validation.family import Case, Expect, Family, Plot, extreme

_ALWAYS_FOUND_PCT = 5


def case(draw: Draw) -> Case:
    system = with_usual_cts(draw, plant(draw, draw.chance(0.3)))
    turns_pct, angle_deg = draw.choice([0.5, 1, 1.5, 2, 3, 5, 10]), draw.angle_deg()
    shorted = WindingFault(
        transformer="T",
        winding=draw.choice([1, 2]),
        phase=draw.choice(["A", "B", "C"]),
        position=draw.uniform(0, 0.9),
        turns=turns_pct / 100,
        at_s=START_S,
        angle_deg=angle_deg,
    )
    expect = Expect(True if turns_pct >= _ALWAYS_FOUND_PCT else None)
    facts = {"turns_pct": turns_pct, "load_pu": system.load_pu, "angle_deg": angle_deg}
    return Case(recorded(draw, system, shorted, duration_s=0.3), expect, facts)


FAMILY = Family(
    "The smallest turn fault that trips",
    "transformer",
    case,
    rows="turns_pct",
    plots=[Plot("turns_pct", log_x=True)],
    columns={"largest_unseen_turns_pct": extreme(max, "turns_pct", operated=False)},
)
