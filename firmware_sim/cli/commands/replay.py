"""relaycore replay"""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from firmware_sim.cli.outcome import describe
from firmware_sim.playback import ENGINES, replay
from firmware_sim.records import rewrite_comtrade
from firmware_sim.result import Replay
from relaycore import InputError, load_settings


def command(
    records: Annotated[list[str], typer.Argument(metavar="RECORD...", help="COMTRADE (.cfg, .cff) or CSV files.")],
    settings: Annotated[Path | None, typer.Option(help="Default: the .toml beside each record.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="One JSON line for each record.")] = False,
    events: Annotated[bool, typer.Option("--events", help="List every signal's changes.")] = False,
    engine: Annotated[str, typer.Option(help=f"One of {', '.join(ENGINES)}.")] = "jit",
    comtrade: Annotated[
        Path | None, typer.Option(help="Write the record with the decisions as status channels.")
    ] = None,
) -> None:
    """Run records through a relay, and say whether it trips, when and why."""
    if comtrade and len(records) > 1:
        raise InputError("--comtrade writes one file, so it takes one record")
    failed = False
    for path in records:
        try:
            result = replay(path, settings and load_settings(settings), engine=engine)
            if comtrade:
                _write_decisions(comtrade, result)
        except InputError as error:
            failed = True
            print(f"error: {error}", file=sys.stderr)
            if as_json:
                print(json.dumps({"record": path, "error": str(error)}), flush=True)
            continue
        for warning in result.warnings + result.advice:
            print(f"warning: {path}: {warning}", file=sys.stderr)
        print(
            json.dumps({"record": path, **result.summary()}) if as_json else describe(path, result, events), flush=True
        )
    raise typer.Exit(int(failed))


def _write_decisions(path: Path, result: Replay) -> None:
    changes: dict[str, list[tuple[float, bool]]] = {"TRIP": []}
    for time_s, label, state in result.events:
        changes.setdefault(label, []).append((time_s, state))
    rewrite_comtrade(path, result.record, {**changes})
