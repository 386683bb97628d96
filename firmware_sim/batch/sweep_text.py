"""A sweep's scores for a terminal: a map of two settings, and otherwise a table of ranges that behave alike."""

import json
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

from firmware_sim.batch.axes import Grid
from firmware_sim.batch.sweep import Score

_WIDEST_MAP = 100
_MOST_ROWS = 60
_JUDGED_LEGEND = "# secure and dependable   F false trip   M missed trip   X both   ? refused"
_UNJUDGED_LEGEND = "T trip   . no trip   ? refused"


def describe_sweep(grid: Grid, scores: Sequence[Score], is_judged: bool) -> str:
    lines = []
    if len(grid.axes) == 2 and len(grid.axes[0].values) <= _MOST_ROWS and len(grid.axes[1].values) <= _WIDEST_MAP:
        lines += [*_map(grid, scores, is_judged), ""]
        # The map has shown the rest.
        shown = [run for run in _runs(grid, scores, is_judged) if scores[run[0]].is_right] if is_judged else []
    else:
        shown = list(_runs(grid, scores, is_judged))
    if len(shown) > _MOST_ROWS:
        shown.sort(key=lambda run: not scores[run[0]].is_right)
    if shown:
        rows = [[*_where(grid, run), *_verdict([scores[n] for n in run], is_judged)] for run in shown[:_MOST_ROWS]]
        lines += _aligned([[*grid.keys, "slowest trip", "result"], *rows])
        if len(shown) > _MOST_ROWS:
            lines.append(f"and {len(shown) - _MOST_ROWS} more rows; --out or --json gives them all")
        lines.append("")
    count = sum(score.is_right if is_judged else bool(score.trips) for score in scores)
    return "\n".join(
        [*lines, f"{count} of {grid.size} settings {'are secure and dependable' if is_judged else 'trip'}."]
    )


def _runs(grid: Grid, scores: Sequence[Score], is_judged: bool) -> Iterator[list[int]]:
    """Neighbours along the last axis with the same verdict. Values that are no numbers have nothing between them."""
    values = grid.axes[-1].values
    is_range = all(type(value) in (int, float) for value in values) and list(values) in (
        sorted(values),
        sorted(values, reverse=True),
    )

    def likeness(number: int) -> object:
        score = scores[number]
        verdict = bool(score.error) or ((score.false_trips, score.missed_trips) if is_judged else (score.trips,))
        return (number // len(values) if is_range else number), verdict

    return (list(run) for _, run in groupby(range(grid.size), likeness))


def _where(grid: Grid, run: list[int]) -> list[str]:
    first, last = (map(_spelt, grid.point(number).values()) for number in (run[0], run[-1]))
    return [a if a == b else f"{a} to {b}" for a, b in zip(first, last, strict=True)]


def _spelt(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _verdict(run: list[Score], is_judged: bool) -> list[str]:
    score = run[0]
    if score.error:
        return ["", f"refused: {score.error.splitlines()[0]}"]
    delays_s = [each.slowest_trip_s for each in run if each.slowest_trip_s is not None]
    wrong = [
        f"{what}: {count} ({first}{', ...' * (count > 1)})"
        for what, count, first in (
            ("false trips", score.false_trips, score.first_false),
            ("missed trips", score.missed_trips, score.first_missed),
        )
        if count
    ]
    right = "secure and dependable" if is_judged else f"trips: {score.trips}" if score.trips else "no trip"
    return [f"{max(delays_s) * 1000:.1f} ms" if delays_s else "", "; ".join(wrong) or right]


def _map(grid: Grid, scores: Sequence[Score], is_judged: bool) -> list[str]:
    down, across = grid.axes
    width = len(across.values)
    marks = "".join(_mark(score, is_judged) for score in scores)
    rows = [[_spelt(value), marks[n * width : (n + 1) * width]] for n, value in enumerate(down.values)]
    ends = (
        [*map(_spelt, across.values)]
        if width <= 6
        else [*map(_spelt, across.values[:2]), "...", _spelt(across.values[-1])]
    )
    table = _aligned([[down.key, f"{across.key} = {', '.join(ends)}"], *rows])
    return [*table, _JUDGED_LEGEND if is_judged else _UNJUDGED_LEGEND]


def _mark(score: Score, is_judged: bool) -> str:
    if score.error:
        return "?"
    if not is_judged:
        return "T" if score.trips else "."
    return "#FMX"[bool(score.false_trips) + 2 * bool(score.missed_trips)]


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
