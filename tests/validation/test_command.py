import csv
import json

import pytest
import tomli_w

from firmware_sim.grid.systems import TransformerSystem


def test_a_clean_campaign_writes_its_tables_and_plots(cli, tmp_path):
    finished = cli("validate", "overcurrent-pickup", "--cases", 12, "--out", tmp_path)
    assert (finished.status, finished.err) == (0, "")
    assert "12 cases with seed 0. Misoperations: 0." in finished.out
    assert len(list(csv.DictReader((tmp_path / "cases.csv").read_text().splitlines()))) == 12
    assert "| steady" in (tmp_path / "summary.md").read_text()
    assert "Plotly.newPlot" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_each_misoperation_becomes_a_scenario_that_repeats_it(cli, tmp_path):
    (tmp_path / "long.toml").write_text("[line.zone1]\nreach = 1.1")
    campaign = ("validate", "transient-overreach", "--cases", 8, "--out", tmp_path)
    finished = cli(*campaign, "--compare", tmp_path / "long.toml", "--json")
    wrong = json.loads(finished.out)["misoperations"]
    assert finished.status == 1
    assert len(wrong) == len(list(tmp_path.glob("failures/*.long.toml"))) > 0
    alone = json.loads(cli("simulate", wrong[0]["scenario"], "--out", tmp_path / "alone.cfg", "--json").out)
    assert f"{(alone['relays'][0]['trip_time_s'] - alone['inception_s']) * 1000:.1f} ms" in wrong[0]["detail"]

    (tmp_path / "failures" / "notes.toml").write_text("")
    assert cli(*campaign).status == 0
    assert [path.name for path in tmp_path.glob("failures/*")] == ["notes.toml"]


def test_set_reaches_the_relay(cli, tmp_path):
    finished = cli("validate", "harmonics", "--cases", 10, "--set", "line.zone1.shape=off", "--out", tmp_path)
    assert finished.status == 1
    assert "missed;" in finished.out


def test_set_reaches_one_winding(cli, tmp_path):
    change = "transformer.winding[2].kv=1"
    assert cli("validate", "differential-accuracy", "--cases", 6, "--set", change, "--out", tmp_path).status == 1


def test_list(cli):
    assert "distance-accuracy" in cli("validate", "--list").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["harmonic"], "no family 'harmonic'; the nearest are harmonics"),
        (["--cases", "0"], "must be from 1"),
        (["--set", "reach"], "must be KEY=VALUE"),
        (["harmonics", "--set", "line.zone1.raech=1"], "did you mean reach?"),
        (["harmonics", "--set", "transformer.mva=1"], "no chosen family tests that relay"),
        (["harmonics", "--settings", "own.toml"], "the settings are a transformer's"),
        (["--settings", "absent.toml"], "absent.toml: cannot be read"),
        (["--compare", "own.toml", "--compare", "own.toml"], "named 'own' already"),
        (["--out", "own.toml"], "cannot be written"),
    ],
)
def test_bad_input(cli, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.toml").write_text(tomli_w.dumps(TransformerSystem().settings()))
    finished = cli("validate", *arguments)
    assert finished.status == 1
    assert message in finished.err


def test_an_interrupted_campaign_leaves_no_empty_summary(cli, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("firmware_sim.validation.run_campaign", interrupt)
    assert cli("validate", "overcurrent-pickup", "--out", tmp_path).status == 130
    assert not list(tmp_path.iterdir())
