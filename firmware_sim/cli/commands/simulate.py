"""relaycore simulate: a scenario in, a COMTRADE record out."""

import json
from pathlib import Path
from typing import Annotated

import typer

from relaycore.errors import InputError


def command(
    scenarios: Annotated[list[Path], typer.Argument(help="Scenario files; examples/ has some.")],
    out: Annotated[
        Path, typer.Option(help="The record (.cfg or .cff), or the folder for each SCENARIO_record.cfg.")
    ] = Path(),
    events: Annotated[bool, typer.Option("--events", help="List every change of every relay's signals.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON line for each scenario.")] = False,
) -> None:
    """Simulate a power system with its relays in the loop, and write COMTRADE."""
    from firmware_sim.grid import load_scenario, simulate
    from firmware_sim.grid.export import settings_paths, write_record
    from firmware_sim.grid.timeline import timeline, timeline_text

    # Bad input and clashing names should not wait for a long simulation.
    jobs = {record: (path, load_scenario(path)) for record, path in _records(scenarios, out).items()}
    for record, (_, scenario) in jobs.items():
        settings_paths(scenario, record)
    for record, (path, scenario) in jobs.items():
        try:
            result = simulate(scenario)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        written = [str(settings) for settings in write_record(result, record)]
        if as_json:
            print(json.dumps({"record": str(record), "settings": written, **timeline(result)}))
        else:
            parts = [scenario.title, timeline_text(result, events), f"Wrote {', '.join([str(record), *written])}"]
            print("\n".join(filter(None, parts)), end="\n\n" if len(jobs) > 1 else "\n")


def _records(scenarios: list[Path], out: Path) -> dict[Path, Path]:
    """The scenario behind each record."""
    records: dict[Path, Path] = {}
    for path in scenarios:
        record = out if out.suffix.lower() in (".cfg", ".cff") else out / f"{path.stem}_record.cfg"
        if records.setdefault(record, path) != path:
            raise InputError(f"{records[record]} and {path} would both be written to {record}")
    return records
