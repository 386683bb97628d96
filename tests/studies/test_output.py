import re
from pathlib import Path

import pytest

EXAMPLES = sorted((Path(__file__).resolve().parents[2] / "examples" / "studies").glob("*.toml"))


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_each_example_runs_as_its_heading_says(run_study, tmp_path, path):
    kind, name = re.search(r"# relaycore study (\S+) examples/studies/(\S+)", path.read_text(encoding="utf-8")).groups()
    if kind in ("short-circuit", "load-flow"):
        pytest.importorskip("pandapower")
    done = run_study(kind, path, "--plot", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert (name, done.status) == (path.name, 0)
    assert done.out.splitlines()[0] in page
    assert "Plotly.newPlot" in page
    assert '"showSendToCloud": false' in page
    assert not re.search("<script[^>]* src=", page)


def test_names_stay_text(run_study, example, tmp_path):
    case = example("coordination")
    case["device"][0]["name"] = "[/red]</script><img src=x>\x1b[2J"
    done = run_study("coordination", case, "--plot", tmp_path / "page.html")
    assert "[/red]</script><img src=x> [2J" in done.out
    assert "<img src=x>" not in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_a_narrow_terminal_loses_no_digits(run_study, monkeypatch):
    monkeypatch.setenv("COLUMNS", "30")
    assert "1225.35" in run_study("feeder", "rural-feeder").out


def test_a_plot_cannot_overwrite_the_study(refusal, example, tmp_path):
    assert "must end in .html" in refusal("feeder", example("rural-feeder"), "--plot", tmp_path / "study.toml")
