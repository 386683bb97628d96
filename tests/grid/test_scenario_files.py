import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import tomli_w

from firmware_sim.grid import load_scenario, parse_scenario, simulate
from firmware_sim.grid.systems import Fault, LineSystem, TransformerSystem
from firmware_sim.records import read_record
from relaycore import load_settings
from relaycore.errors import InputError

EXAMPLES = Path(__file__).parents[2] / "examples"
LINE = {"name": "spur", "length_km": 1, "z1_ohm": [1, 1], "z0_ohm": [1, 3]}


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_simulate_writes_the_record_with_each_relays_settings(cli):
    answer = json.loads(cli("simulate", EXAMPLES / "line_fault.toml", "--json").out)
    assert answer["settings"] == ["line_fault_record.toml", "line_fault_record_east.toml"]
    assert [load_settings(path).line.currents[0] for path in answer["settings"]] == ["IA", "IEA"]
    assert [relay["trip"] for relay in answer["relays"]] == [True, True]

    record, result = read_record(answer["record"]), simulate(load_scenario(EXAMPLES / "line_fault.toml"))
    assert (np.abs(record.values() - result.samples).max(axis=0) < 1e-4 * np.abs(result.samples).max(axis=0)).all()
    states = dict(zip((channel.name for channel in record.status), record.states().T, strict=True))
    assert (states["west TRIP"] == result.runs["west"].trip).all()
    assert states["west breaker 52A"][[0, -1]].tolist() == [True, False]


def test_several_scenarios_go_to_a_folder(cli):
    finished = cli("simulate", EXAMPLES / "inrush.toml", EXAMPLES / "recovery_voltage.toml", "--out", "records")
    assert "Relay 87T did not trip." in finished.out
    values = read_record("records/recovery_voltage_record.cfg").values()
    assert 2.7 < np.abs(values[:, :3] - values[:, 3:6]).max() / (132e3 * np.sqrt(2 / 3)) < 3


def test_it_overwrites_its_own_settings_but_not_a_users(cli):
    Path("mine.toml").write_bytes(text := (EXAMPLES / "inrush.toml").read_bytes())
    assert [cli("simulate", "mine.toml").status for _ in range(2)] == [0, 0]
    assert "would overwrite this file" in cli("simulate", "mine.toml", "--out", "mine.cfg").err
    assert Path("mine.toml").read_bytes() == text
    assert not Path("mine.cfg").exists()


def test_two_scenarios_cannot_share_a_record(cli):
    finished = cli("simulate", EXAMPLES / "inrush.toml", EXAMPLES / "line_fault.toml", "--out", "one.cfg")
    assert "would both be written to one.cfg" in finished.err


def test_the_demo_trips_twice_and_holds_once(cli):
    finished = cli("demo", "--out", "kept")
    verdicts = [line.split()[1:3] for line in finished.out.splitlines() if line.startswith("Relay")]
    assert verdicts == [["S", "tripped"], ["R", "tripped"], ["T", "did"], ["T", "tripped"]]
    assert cli("simulate", "kept/turn_fault.toml").status == 0


def test_named_files_are_found_from_the_file_that_names_them():
    Path("plant").mkdir()
    tables = LineSystem().tables()
    Path("plant/relay.toml").write_text(tomli_w.dumps(tables["relay"][0]["settings"]))
    tables = parse_scenario(tables).model_dump(mode="json", exclude_none=True)
    Path("plant/base.toml").write_text(
        tomli_w.dumps({**tables, "relay": [{"name": "S", "settings_file": "relay.toml"}]})
    )
    Path("case.toml").write_text(
        'base = "plant/base.toml"\nfault = [{type = "a-n", bus = "R"}]\nrelay = [{name = "S", settings.line.kv = 230}]'
    )
    scenario = load_scenario("case.toml")
    assert scenario.fault[0].type == "AG"
    assert [scenario.relay[0].settings["line"][key] for key in ("kv", "length_km")] == [230, 100]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('base = "case.toml"', "in a circle"),
        ("base = 3", "must be a file's name"),
        ('relay = [{name = "S", settings_file = "absent.toml"}]', "case.toml: settings_file: there is no file absent"),
        ("format = 2", "format = 2"),
        ("relay = 1", "case.toml: "),
    ],
)
def test_bad_files(cli, text, message):
    Path("case.toml").write_text(text)
    assert message in cli("simulate", "case.toml").err


@pytest.mark.parametrize(
    ("key", "table", "message"),
    [
        (
            "line",
            {**LINE, "buses": ["lime S", "x"]},
            "'spur' on .* has no path to any source.*did you mean bus 'line S'",
        ),
        ("line", {**LINE, "buses": ["S", "r"]}, "'spur': bus 'r' is too like 'R'"),
        ("branch", {"name": "C", "buses": ["S", "Earth"], "capacitance_uf": 1}, "too like 'earth'"),
        ("line", {**LINE, "buses": ["S", "S"]}, "'spur' has two ends on the same bus"),
        ("line", {**LINE, "buses": ["S", "earth"]}, "only a branch or a breaker"),
        ("line", {**LINE, "buses": ["S", "x"], "name": "line"}, "2 parts are named 'line'"),
        (
            "line",
            {**LINE, "buses": ["S", "x"], "coupled_to": "line", "z0m_ohm": [1, 99]},
            "'spur': z0m_ohm must be less",
        ),
        ("source", {"name": "ideal", "bus": "S", "kv": 1, "z1_ohm": [0, 0]}, "'ideal': z1_ohm is zero"),
        ("source", {"name": "E", "bus": "S", "kv": 1, "z1_ohm": [0, 1], "earthing": {"kind": "petersen"}}, "reactance"),
        ("branch", {"name": "wire", "buses": ["S", "R"]}, "'wire': needs resistance_ohm"),
        ("fault", {"type": "AG", "line": "lien", "position": 0.5}, r"fault\[1\]: there is no line 'lien'; did you"),
        ("fault", {"type": "AG", "line": "line", "position": 50}, "position = 50: must be a number from 0 to 1"),
        ("fault", {"type": "AX", "bus": "S"}, "must be one of AG"),
        ("fault", {"type": "AG"}, "give either bus, or line and position"),
        ("switching", {"breaker": "B", "action": "Open"}, "there is no breaker 'B'"),
        ("blown_fuse", {"probe": "I"}, "there is no voltage probe 'I'"),
        ("probe", {"name": "X", "bus": "R", "into": "BS"}, "'BS' is on .*, not on bus 'R'"),
        ("probe", {"name": "X", "into": "BS", "ct": {}}, "a ct needs"),
        ("probe", {"name": "IA", "into": "BS", "connection": "residual"}, "2 probe channels are named 'IA'"),
        ("probe", {"name": "X", "neutral": "source S", "winding": 2}, "has no star point"),
        ("channel", {"relays": ["S", "S"]}, "has one port"),
    ],
)
def test_an_impossible_network_names_the_part(key, table, message):
    tables = LineSystem().tables()
    with pytest.raises(InputError, match=message):
        simulate(parse_scenario({**tables, key: [*tables.get(key, []), table]}))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"vector_group": "YNd0"}, "cannot be wound"),
        ({"vector_group": "YNyn0d1"}, "has 3 windings, but 2 are given"),
        ({"design": {"air_core_pu": 0.03}}, "'T': air_core_pu must exceed"),
        ({"vector_group": "YNyn0d1", "kv": (220, 66, 11), "design": {"x13_pu": 2, "x23_pu": 0.1}}, "no three windings"),
    ],
)
def test_an_impossible_transformer(keys, message):
    with pytest.raises(InputError, match=message):
        TransformerSystem(**keys).scenario()


def test_size_limits():
    with pytest.raises(InputError, match="limit of 50,000,000 values"):
        LineSystem().scenario(duration_s=3600)
    with pytest.raises(InputError, match="can be logged for at most"):
        simulate(LineSystem(both_ends=True).scenario(duration_s=850))
    tables = LineSystem(parallel=True).tables(Fault(type="AG", bus="S"))
    tables["line"][0]["sections"] = 100
    with pytest.raises(InputError, match="'parallel' takes the network past the limit of 600 nodes"):
        simulate(parse_scenario(tables))


def test_the_solver_runs_where_no_cache_can_be_written():
    # This locator serves only notebooks, so numba finds no place for a file's cache.
    environment = {
        **os.environ,
        "NUMBA_CACHE_LOCATOR_CLASSES": "IPythonCacheLocator",
        "PYTHONPATH": str(EXAMPLES.parent),
    }
    code = "from firmware_sim.grid.solver.loop import run_steps; print(run_steps.stats.cache_path)"
    assert subprocess.check_output([sys.executable, "-c", code], env=environment, text=True).strip() == "None"


def test_new_wires_replace_those_of_the_base():
    wire = 'relay = [{{name = "west", output = [{{signal = "{}", breakers = ["west breaker"]{}}}]}}]'
    Path("one.toml").write_text(f"base = '{EXAMPLES / 'line_fault.toml'}'\n" + wire.format("TRIP_A", ', poles = "A"'))
    Path("two.toml").write_text('base = "one.toml"\n' + wire.format("21G1", ""))
    assert [(wire.signal, wire.poles) for wire in load_scenario("two.toml").relay[0].output] == [("21G1", "ABC")]


def test_a_trip_counts_from_the_latest_fault(cli):
    faint = 'fault = [{name = "faint", type = "BG", bus = "east", resistance_ohm = 5000, at_s = 0.04}]'
    Path("two.toml").write_text(f"base = '{EXAMPLES / 'line_fault.toml'}'\nduration_s = 0.2\n{faint}")
    found = re.search(r"west tripped ([\d.]+) ms .* latest fault, 'fault'", cli("simulate", "two.toml").out)
    assert float(found[1]) < 30


def test_the_demo_keeps_a_scenario_of_ones_own(cli):
    Path("inrush.toml").write_text("mine")
    done = cli("demo", "--out", ".")
    assert (done.status, Path("inrush.toml").read_text()) == (1, "mine")
    assert "inrush.toml" in done.err
    assert not Path("line_fault.toml").exists()
