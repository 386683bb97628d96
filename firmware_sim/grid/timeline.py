"""What happened in a simulation, in order."""

from collections import defaultdict
from typing import Any

from firmware_sim.grid.result import Result


def timeline(result: Result) -> dict[str, Any]:
    """Ready for JSON. Times count from the first sample."""
    rate_hz = result.scenario.sample_rate_hz
    return {
        "inception_s": None if result.inception_s is None else round(result.inception_s, 7),
        "operations": [
            {
                "time_s": round(operation.time_s, 7),
                "part": operation.part,
                "pole": operation.pole,
                "closed": operation.closed,
            }
            for operation in result.operations
        ],
        "relays": [
            {
                "name": name,
                "trip": bool(run.trip.any()),
                "trip_time_s": result.first_s(name),
                "events": [
                    {"time_s": event.sample / rate_hz, "signal": event.signal, "state": event.state}
                    for event in run.events
                ],
            }
            for name, run in result.runs.items()
        ],
    }


def timeline_text(result: Result, every_signal: bool = False) -> str:
    """The switching and the relays' trips. Signals that rise with a wired one are shown, since they are its cause."""
    scenario = result.scenario
    entries: dict[tuple[float, str], list[str]] = defaultdict(list)
    lines = {line.name for line in scenario.line}
    for operation in result.operations:
        if not operation.is_fault:
            verb = "closes" if operation.closed else "opens"
        elif operation.part in lines:
            verb = "falls" if operation.closed else "breaks"
        else:
            verb = "starts" if operation.closed else "goes out"
        entries[operation.time_s, f"{operation.part} {verb}:"].append(operation.pole)
    for relay in scenario.relay:
        events, wired = result.runs[relay.name].events, {"TRIP", *(wire.signal for wire in relay.wires)}
        shown = {event.sample for event in events if event.state and event.signal in wired}
        for event in events:
            if every_signal or (event.state and event.sample in shown):
                heading = f"relay {relay.name} {'raises' if event.state else 'drops'}:"
                entries[event.sample / scenario.sample_rate_hz, heading].append(event.signal)
    text = [f"{time_s * 1000:10.2f} ms  {what} {' '.join(items)}" for (time_s, what), items in sorted(entries.items())]
    return "\n".join([*text, *(_verdict(result, relay.name) for relay in scenario.relay)])


def _verdict(result: Result, relay: str) -> str:
    """Counts from the last fault that began before the trip."""
    trip_s = result.first_s(relay)
    if trip_s is None:
        return f"Relay {relay} did not trip."
    starts_s: dict[str, float] = {}
    for operation in result.operations:
        if operation.is_fault:
            starts_s.setdefault(operation.part, operation.time_s)
    earlier = [(start_s, part) for part, start_s in starts_s.items() if start_s <= trip_s]
    if not earlier:
        return f"Relay {relay} tripped at {trip_s * 1000:.1f} ms, with no fault."
    start_s, part = max(earlier)
    delay = f"{(trip_s - start_s) * 1000:.1f} ms ({(trip_s - start_s) * result.scenario.frequency_hz:.2f} cycles)"
    which = "the fault" if len(starts_s) == 1 else f"the latest fault, {part!r}"
    return f"Relay {relay} tripped {delay} into {which}."
