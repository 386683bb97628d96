"""Modelled on the accuracy and transient overreach tests of IEC 60255-151."""

from firmware_sim.validation.draw import Draw
from firmware_sim.validation.families._injection import injection
from firmware_sim.validation.family import Case, Expect, Facts, Family, Plot, extreme

_TOLERANCE_PCT, _OVERREACH_PCT = 2, 5


def case(draw: Draw) -> Case:
    x_over_r, pickup_a = draw.choice([0, 3, 10, 40]), draw.log_uniform(500, 10_000)
    pickup_pct = draw.uniform(85, 110) if draw.chance(0.75) else draw.log_uniform(110, 1000)
    system = draw.line(overrides={"line": {"overcurrent": {"phase": {"instantaneous_a": pickup_a}}}})
    currents_a = {"I": pickup_pct / 100 * pickup_a}
    # X/R 0 is the steady test: the current flows from the start.
    scenario = injection(system, currents_a, 0.3, x_over_r=x_over_r, angle_deg=draw.angle_deg() if x_over_r else None)
    least_pct = 100 - (_OVERREACH_PCT if x_over_r else _TOLERANCE_PCT)
    operates = True if pickup_pct > 100 + _TOLERANCE_PCT else False if pickup_pct < least_pct else None
    facts: Facts = {"test": f"X/R {x_over_r:2}" if x_over_r else "steady", "pickup_pct": pickup_pct}
    return Case(scenario, Expect(operates, "50P"), facts)


FAMILY = Family(
    "Instantaneous overcurrent: pickup within 2 %, and transient overreach within 5 %",
    "line",
    case,
    rows="test",
    plots=[Plot("pickup_pct", series="test", log_x=True)],
    columns={
        "least_operation_pct": extreme(min, "pickup_pct", operated=True),
        "greatest_restraint_pct": extreme(max, "pickup_pct", operated=False),
    },
)
