"""relaycore simulate: a scenario in, a COMTRADE record out."""

import json
from pathlib import Path
from typing import Annotated

import typer

from relaycore.errors import InputError


def command(
    scenario: Annotated[Path, typer.Argument(help="A scenario file; examples/ has some.")],
    out: Annotated[
        Path | None, typer.Option(help="The record to write, .cfg or .cff. [default: SCENARIO_record.cfg, here]")
    ] = None,
    events: Annotated[bool, typer.Option("--events", help="List every change of every relay's signals.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Simulate a power system with its relays in the loop, and write COMTRADE."""
    from firmware_sim.grid import load_scenario, simulate
    from firmware_sim.grid.export import settings_paths, write_record
    from firmware_sim.grid.timeline import timeline, timeline_text

    loaded = load_scenario(scenario)
    record = out or Path(f"{scenario.stem}_record.cfg")
    settings_paths(loaded, record)  # a clash should not wait for a long simulation
    try:
        result = simulate(loaded)
    except InputError as error:
        raise InputError(f"{scenario}: {error}") from None
    written = [str(path) for path in write_record(result, record)]
    if as_json:
        print(json.dumps({"record": str(record), "settings": written, **timeline(result)}))
    else:
        parts = [loaded.title, timeline_text(result, events), f"Wrote {', '.join([str(record), *written])}"]
        print("\n".join(filter(None, parts)))
