"""Modelled on the operate time test of IEC 60255-151."""

from firmware_sim.grid import Result
from firmware_sim.validation.draw import Draw
from firmware_sim.validation.families._injection import START_S, injection
from firmware_sim.validation.family import Case, Expect, Facts, Family, Plot, extreme

# t = dial * (k / (m ** alpha - 1) + c). Stated again here, so that a slip in the relay's own table shows.
_PUBLISHED = {
    "iec_standard": (0.14, 0.02, 0),
    "iec_very": (13.5, 1, 0),
    "iec_extremely": (80, 2, 0),
    "iec_long_time": (120, 1, 0),
    "ieee_moderately": (0.0515, 0.02, 0.114),
    "ieee_very": (19.61, 2, 0.491),
    "ieee_extremely": (28.2, 2, 0.1217),
}
_TOLERANCE, _LEAST_TOLERANCE_S = 0.05, 0.03


def case(draw: Draw) -> Case:
    curve, multiple, pickup_a = draw.choice(list(_PUBLISHED)), draw.log_uniform(1.5, 20), draw.log_uniform(200, 2000)
    k_s, alpha, c_s = _PUBLISHED[curve]
    undialled_s = k_s / (multiple**alpha - 1) + c_s
    dial = min(15, max(0.01, round(draw.log_uniform(0.1, 1.5) / undialled_s, 2)))
    stage = {"pickup_a": pickup_a, "curve": curve, "time_dial": dial, "direction": "none"}
    system = draw.line(overrides={"line": {"overcurrent": {"phase": stage}}})
    due_s = dial * undialled_s
    margin_s = max(_TOLERANCE * due_s, _LEAST_TOLERANCE_S)
    scenario = injection(
        system, {"I": multiple * pickup_a}, START_S + 0.05 + due_s + margin_s, angle_deg=draw.angle_deg()
    )

    def error(result: Result) -> Facts:
        timed_s = result.first_s("S", "51PT")
        return {} if timed_s is None else {"error_ms": 1000 * (timed_s - result.operations[0].time_s - due_s)}

    expect = Expect(True, "51PT", latest_s=due_s + margin_s, earliest_s=due_s - margin_s)
    return Case(scenario, expect, {"curve": curve, "multiple": multiple, "due_s": due_s}, measure=error)


FAMILY = Family(
    "Inverse-time curves, within 5 % or 30 ms",
    "line",
    case,
    rows="curve",
    plots=[Plot("multiple", "error_ms", "curve", log_x=True)],
    columns={"least_error_ms": extreme(min, "error_ms"), "greatest_error_ms": extreme(max, "error_ms")},
)
