"""What every study returns: tables of dataclass rows, charts and notes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from numpy.typing import ArrayLike


def column(heading: str, style: str = "") -> Any:
    """A field of a row. Its name is the JSON key; the heading and the format are for people."""
    return field(metadata={"heading": heading, "style": style})


@dataclass(frozen=True)
class Sheet:
    key: str
    title: str
    rows: Sequence[Any]


@dataclass(frozen=True)
class Trace:
    name: str
    x: ArrayLike
    y: ArrayLike
    style: Literal["line", "dashed", "bar", "points"] = "line"


@dataclass(frozen=True)
class Chart:
    title: str
    x_title: str
    y_title: str
    traces: Sequence[Trace]
    log_x: bool = False
    log_y: bool = False


@dataclass(frozen=True)
class Findings:
    sheets: Sequence[Sheet]
    charts: Sequence[Chart]
    notes: Sequence[str] = ()
