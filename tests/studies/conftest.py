import json
import tomllib
from pathlib import Path

import pytest
import tomli_w

EXAMPLES = Path(__file__).resolve().parents[2] / "examples" / "studies"


@pytest.fixture
def example():
    """An example's contents, to change at will."""
    return lambda name: tomllib.loads((EXAMPLES / f"{name}.toml").read_text(encoding="utf-8"))


@pytest.fixture
def run_study(cli, tmp_path):
    """Runs a study on an example's name, a path, or the contents of a TOML file."""

    def run(kind, given, *options):
        if isinstance(given, dict):
            (tmp_path / "study.toml").write_text(tomli_w.dumps(given), encoding="utf-8")
            given = tmp_path / "study.toml"
        return cli("study", kind, EXAMPLES / f"{given}.toml" if isinstance(given, str) else given, *options)

    return run


@pytest.fixture
def study(run_study):
    """The JSON of a study that succeeds."""

    def run(*arguments):
        done = run_study(*arguments, "--json")
        assert done.status == 0, done.err
        return json.loads(done.out)

    return run


@pytest.fixture
def refusal(run_study):
    """The message of a study that is refused."""

    def run(*arguments):
        done = run_study(*arguments)
        assert (done.status, done.out) == (1, "")
        return done.err

    return run


@pytest.fixture
def printed():
    """Equals whatever rounds to the figures as they are printed, such as '1.50 -0.3'."""

    def figures(text):
        each = [pytest.approx(float(word), abs=0.5001 * 10.0 ** -len(word.partition(".")[2])) for word in text.split()]
        return each if len(each) > 1 else each[0]

    return figures
