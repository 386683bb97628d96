"""Collects the relays' figures into one table, printed at the end of the run."""

import pytest

_table = {}


@pytest.fixture
def figure():
    def note(name, kind, value):
        if isinstance(value, float):
            value = f"{value:.0f}" if value >= 20 else f"{value:.2f}"
        _table.setdefault(name, {})[kind] = str(value)

    return note


def pytest_terminal_summary(terminalreporter):
    kinds = list(dict.fromkeys(kind for row in _table.values() for kind in row))
    if kinds:
        rows = [["Figure", *kinds], ["---"] * (1 + len(kinds))]
        rows += [[name, *(row.get(kind, "") for kind in kinds)] for name, row in _table.items()]
        terminalreporter.write_line("\n".join(f"| {' | '.join(row)} |" for row in rows))
