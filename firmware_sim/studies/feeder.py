"""The feeder study: current and temperature along it, and the stretch that a pickup cannot see."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.optimize import brentq

from firmware_sim.studies.findings import Chart, Findings, Sheet, Trace, column
from firmware_sim.studies.inputs import read_study
from firmware_sim.studies.radial import Feeder, Section

_OPEN_CIRCUIT_OHM = 1e9


@dataclass(frozen=True)
class Point:
    fault_ohm: float = column("Fault Ω", "g")
    distance_km: float = column("Distance km", "g")
    current_a: float = column("Current A", ".2f")
    conductor: str = column("Nearest its limit")
    first_c: float = column("First trip °C", ".2f")
    highest_c: float = column("Whole sequence °C", ".2f")
    overheats: bool = column("Overheats")


@dataclass(frozen=True)
class Withstand:
    conductor: str = column("Conductor")
    from_km: float = column("From km", "g")
    to_km: float = column("To km", "g")
    highest_c: float = column("Highest °C", ".2f")
    limit_c: float = column("Limit °C", "g")
    overheats_to_km: float | None = column("Overheated by faults up to km", ".2f")


@dataclass(frozen=True)
class Reach:
    pickup_a: float = column("Pickup A", "g")
    fault_ohm: float = column("Fault Ω", "g")
    blind_from_km: float | None = column("Blind from km", ".2f")
    blind_km: float = column("Unseen km", ".2f")


@dataclass(frozen=True)
class Sensitivity:
    pickup_a: float = column("Pickup A", "g")
    at_source_ohm: float | None = column("At the source Ω", ".1f")
    at_end_ohm: float | None = column("At the far end Ω", ".1f")


def _last_above(falling: Callable[[float], float], level: float, low: float, high: float) -> float | None:
    """How far from `low` to `high` a falling function stays above the level; None if it starts below."""
    if falling(low) <= level:
        return None
    return high if falling(high) >= level else float(brentq(lambda x: falling(x) - level, low, high))


def _point(feeder: Feeder, distance_km: float, fault_ohm: float) -> Point:
    current_a = feeder.current_a(distance_km, fault_ohm)
    # The current flows through every section before the fault, so a thin one upstream may be the first to fail.
    section, temperatures = max(
        ((each, feeder.temperatures_c(each, current_a)) for start_km, each in feeder.spans if start_km <= distance_km),
        key=lambda heated: max(heated[1]) - heated[0].highest_c,
    )
    highest_c = max(temperatures)
    return Point(
        fault_ohm, distance_km, current_a, section.conductor, temperatures[0], highest_c, highest_c > section.highest_c
    )


def _withstand(feeder: Feeder, start_km: float, section: Section) -> Withstand:
    def highest_c(distance_km: float) -> float:
        return max(feeder.temperatures_c(section, feeder.current_a(distance_km, 0)))

    reach_km = _last_above(highest_c, section.highest_c, start_km, feeder.length_km)
    end_km = start_km + section.length_km
    return Withstand(section.conductor, start_km, end_km, highest_c(start_km), section.highest_c, reach_km)


def _reach(feeder: Feeder, pickup_a: float, fault_ohm: float) -> Reach:
    seen_km = _last_above(lambda km: feeder.current_a(km, fault_ohm), pickup_a, 0, feeder.length_km) or 0.0
    return Reach(pickup_a, fault_ohm, seen_km if seen_km < feeder.length_km else None, feeder.length_km - seen_km)


def _sensitivity(feeder: Feeder, pickup_a: float) -> Sensitivity:
    def largest_ohm(distance_km: float) -> float | None:
        return _last_above(lambda ohm: feeder.current_a(distance_km, ohm), pickup_a, 0, _OPEN_CIRCUIT_OHM)

    return Sensitivity(pickup_a, largest_ohm(0), largest_ohm(feeder.length_km))


def _charts(feeder: Feeder) -> list[Chart]:
    # Closer together near the source, where the current falls fastest.
    along_km = np.union1d(feeder.length_km * np.linspace(0, 1, 101) ** 2, [start_km for start_km, _ in feeder.spans])
    ends_km = [0, feeder.length_km]
    sweeps = {f"{ohm:g} Ω": [_point(feeder, km, ohm) for km in along_km] for ohm in feeder.faults.resistances_ohm}
    currents = [Trace(name, along_km, [each.current_a for each in points]) for name, points in sweeps.items()]
    currents += [Trace(f"Pickup {a:g} A", ends_km, [a, a], "dashed") for a in feeder.protection.pickups_a]
    heat = [Trace(name, along_km, [each.highest_c for each in points]) for name, points in sweeps.items()]
    limits_c = sorted({section.highest_c for section in feeder.section})
    heat += [Trace(f"Limit {limit:g} °C", ends_km, [limit, limit], "dashed") for limit in limits_c]
    return [
        Chart(f"Current of a {feeder.faults.type} fault", "Fault distance, km", "Current, A", currents, log_y=True),
        Chart("Conductor temperature in the reclose sequence", "Fault distance, km", "Temperature, °C", heat),
    ]


def study(path: Path) -> Findings:
    feeder = read_study(Feeder, path)
    resistances_ohm, pickups_a = feeder.faults.resistances_ohm, feeder.protection.pickups_a
    distances_km = feeder.faults.distances_km or np.linspace(0, feeder.length_km, 6).tolist()
    points = [_point(feeder, km, ohm) for ohm in resistances_ohm for km in distances_km]
    reaches = [_reach(feeder, pickup_a, ohm) for pickup_a in pickups_a for ohm in resistances_ohm]
    sheets = [
        Sheet("faults", f"{feeder.faults.type.capitalize()} faults", points),
        Sheet("sections", "Heating by a bolted fault", [_withstand(feeder, *span) for span in feeder.spans]),
        Sheet("reach", "What each pickup cannot see", reaches),
        Sheet("sensitivity", "Largest fault resistance seen", [_sensitivity(feeder, a) for a in pickups_a]),
    ]
    return Findings(sheets, _charts(feeder))
