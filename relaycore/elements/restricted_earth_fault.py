"""Low-impedance restricted earth fault (87N): a star winding's residual current against that in its neutral."""

from relaycore.kernel import kernel, record
from relaycore.logic.timer import Timer, on_delay
from relaycore.measure.phasor import magnitude, squared, torque

OUTFLOW_SHARE = 0.25  # of the neutral current, at most, may leave by the terminals
SATURATING_SLOPE = 0.8


@record
class EarthFaultConfig:
    pickup_a: float
    slope: float
    delay_s: float


@kernel
def restricted_earth_fault(
    config: EarthFaultConfig,
    timer: Timer,
    neutral: complex,
    residual: complex,
    largest_phase_a: float,
    saturating: bool,
    tick_s: float,
) -> bool:
    """True once earth current has flowed into the winding for the delay. Both currents count into the winding.

    The neutral CT must carry current itself, so that a false residual of the phase CTs is never enough. While they
    may be `saturating`, the neutral current must be nearly as large as theirs.
    """
    least_a = max(config.pickup_a, (SATURATING_SLOPE if saturating else config.slope) * largest_phase_a)
    inside = torque(neutral, residual) > -OUTFLOW_SHARE * squared(neutral)
    flows = squared(neutral) > config.pickup_a * config.pickup_a and magnitude(neutral + residual) > least_a
    return on_delay(timer, flows and inside, config.delay_s, tick_s)
