"""A replay's result as lines for a terminal."""

from firmware_sim.result import Replay


def describe(path: str, result: Replay, with_events: bool) -> str:
    fault, time_s = result.fault, result.trip_time_s
    if time_s is None:
        lines = [f"{path}: no trip"]
    else:
        lines = [f"{path}: TRIP at {time_s:.4f} s" + (f" from {', '.join(by)}" if (by := result.tripped_by) else "")]
    if fault:
        parts = [fault.type, fault.direction, None if fault.distance_km is None else f"{fault.distance_km:.2f} km"]
        lines.append(f"  fault: {', '.join(filter(None, parts))}, from about {fault.inception_s:.3f} s")
    if with_events:
        lines += [f"  {t:10.4f} s  {label} {'on' if state else 'off'}" for t, label, state in result.events]
    return "\n".join(lines)
