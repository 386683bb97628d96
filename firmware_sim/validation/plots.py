"""A family's plots."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go
from plotly.colors import qualitative

from firmware_sim.validation.campaign import BASE_SCHEME
from firmware_sim.validation.family import Outcome, Plot
from firmware_sim.validation.summary import heading_of

# Beyond this a browser crawls. Every misoperation is drawn all the same.
_MOST_POINTS = 6000


def figure_of(plot: Plot, outcomes: Sequence[Outcome]) -> Any:
    """Cases that did not operate are hollow, at zero on a time axis. Misoperations are crossed."""
    series = defaultdict(list)
    first_cases = _MOST_POINTS // len({outcome.scheme for outcome in outcomes})
    for outcome in outcomes:
        if outcome.case < first_cases:
            series[outcome.facts.get(plot.series, "") if plot.series else "", outcome.scheme].append(outcome)
    figure = go.Figure()
    for place, (value, scheme) in enumerate(sorted(series, key=lambda key: (isinstance(key[0], str), key))):
        group = series[value, scheme]
        name = " ".join(filter(None, [str(value), "" if scheme == BASE_SCHEME else scheme])) or BASE_SCHEME
        symbols = ["circle-open" if outcome.operate_ms is None else "circle" for outcome in group]
        colour = qualitative.D3[place % len(qualitative.D3)]
        figure.add_trace(_points(plot, group, name, {"size": 5, "symbol": symbols, "color": colour}))
    if wrong := [outcome for outcome in outcomes if outcome.is_misoperation]:
        figure.add_trace(_points(plot, wrong, "misoperation", {"size": 10, "symbol": "x-thin-open", "color": "black"}))
    return figure.update_layout(
        template="plotly_white",
        height=420,
        margin={"t": 20},
        showlegend=True,
        legend_title_text=heading_of(plot.series or ""),
        xaxis={"title": heading_of(plot.x), "type": "log" if plot.log_x else "-"},
        yaxis_title=heading_of(plot.y),
    )


def _points(plot: Plot, outcomes: Sequence[Outcome], name: str, marker: dict[str, Any]) -> Any:
    def value(outcome: Outcome, key: str) -> float | str | None:
        return (getattr(outcome, key) or 0.0) if key in ("operate_ms", "operate_cycles") else outcome.facts.get(key)

    return go.Scatter(
        x=[value(outcome, plot.x) for outcome in outcomes],
        y=[value(outcome, plot.y) for outcome in outcomes],
        text=[f"case {outcome.case}: {outcome.verdict}" for outcome in outcomes],
        name=name,
        mode="markers",
        marker=marker,
    )
