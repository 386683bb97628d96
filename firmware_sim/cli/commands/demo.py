"""relaycore demo: three simulated events, with the relays in the loop."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from relaycore.errors import InputError


def command(
    out: Annotated[Path | None, typer.Option(help="Keep the scenarios, records and settings in this folder.")] = None,
) -> None:
    """Watch the relays clear a line fault, ride through inrush and trip a faulted transformer."""
    from firmware_sim.grid import load_scenario, save_scenario, simulate
    from firmware_sim.grid.export import write_record
    from firmware_sim.grid.systems import Fault, LineSystem, Switching, TransformerSystem, WindingFault
    from firmware_sim.grid.timeline import timeline_text

    scenarios = {
        "line_fault": LineSystem(both_ends=True).scenario(
            Fault(name="fault", type="AG", line="line", position=0.4, resistance_ohm=2, angle_deg=60),
            title="An earth fault 40 km along a 100 km line of 220 kV. Both ends should trip.",
            closed_loop=True,
        ),
        "inrush": TransformerSystem(remanence_pu=(0.7, -0.7, 0), open_breakers=["B2"]).scenario(
            Switching(breaker="B1", action="close", angle_deg=0),
            title="A healthy 100 MVA transformer is energised with 70 % remanence. The relay should hold.",
            closed_loop=True,
        ),
        "turn_fault": TransformerSystem().scenario(
            WindingFault(name="fault", transformer="T", position=0.4, turns=0.1),
            title="A tenth of the turns of one of its coils short under load. The relay should trip.",
            closed_loop=True,
        ),
    }
    for name, scenario in scenarios.items():
        if out and (path := out / f"{name}.toml").is_file():
            with suppress(InputError):
                if load_scenario(path) == scenario:
                    continue
            raise InputError(f"{path}: the demo would overwrite this file; choose another folder")
    for name, scenario in scenarios.items():
        print(scenario.title, flush=True)
        result = simulate(scenario)
        print(timeline_text(result), end="\n\n")
        if out:
            save_scenario(scenario, out / f"{name}.toml")
            write_record(result, out / f"{name}_record.cfg")
    if out:
        print(f"Next: relaycore replay {out / 'line_fault_record.cfg'} --report {out / 'line_fault.html'}")
    else:
        print("To keep the scenarios and their COMTRADE records: relaycore demo --out FOLDER")
