"""The settings that a sweep varies, and every combination of their values."""

import json
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import reduce
from typing import Any, NamedTuple

from relaycore.errors import InputError
from relaycore.settings.overrides import merged, nested, parse_value, split_change

MOST_POINTS = 100_000
_NUMBER = r"\s*([-+]?(?:\d{1,12}\.?\d{0,12}|\.\d{1,12})(?:[eE][-+]?\d\d?)?)\s*"
_RANGE = re.compile(":".join([_NUMBER] * 3))


class Axis(NamedTuple):
    key: str
    values: tuple[Any, ...]


def parse_axis(option: str) -> Axis:
    """KEY=FIRST:LAST:STEP, or KEY=A,B,C."""
    key, text = split_change(option, "--vary")
    if limits := _RANGE.fullmatch(text):
        return Axis(key, _steps(option, *map(Decimal, limits.groups())))
    if any(part.count(":") > 1 for part in text.split(",")):
        raise InputError(f"--vary {option}: a range is FIRST:LAST:STEP, three numbers with decimal points")
    values = parse_value(f"[{text}]")
    if not isinstance(values, list):
        values = [parse_value(part.strip()) for part in text.split(",")]
    if not values or not all(_is_plain(value) for value in values):
        raise InputError(f"--vary {option}: must be FIRST:LAST:STEP, or values between commas")
    return Axis(key, tuple(values))


def _is_plain(value: Any) -> bool:
    """TOML also has dates and NaN, which are no settings and have no JSON."""
    try:
        json.dumps(value, allow_nan=False)
    except (TypeError, ValueError):
        return False
    return bool(value != "")


def _steps(option: str, first: Decimal, last: Decimal, step: Decimal) -> tuple[int | float, ...]:
    """In decimal, so that 0.1:0.3:0.1 ends on 0.3 exactly."""
    if not step or (steps := (last - first) / step) < 0:
        raise InputError(f"--vary {option}: a range is FIRST:LAST:STEP, but this step never reaches the last value")
    if steps >= MOST_POINTS:
        raise InputError(f"--vary {option}: more than the limit of {MOST_POINTS:,} values")
    kind = int if first == int(first) and step == int(step) else float
    return tuple(kind(first + n * step) for n in range(int(steps) + 1))


@dataclass(frozen=True)
class Grid:
    """Its points are numbered with the last axis running fastest."""

    axes: Sequence[Axis]

    def __post_init__(self) -> None:
        if twice := [key for key in self.keys if self.keys.count(key) > 1]:
            raise InputError(f"--vary: {twice[0]} is given twice")
        if self.size > MOST_POINTS:
            raise InputError(f"--vary: {self.size:,} combinations are more than the limit of {MOST_POINTS:,}")

    @property
    def keys(self) -> list[str]:
        return [axis.key for axis in self.axes]

    @property
    def size(self) -> int:
        return math.prod(len(axis.values) for axis in self.axes)

    def point(self, number: int) -> dict[str, Any]:
        chosen = []
        for key, values in reversed(self.axes):
            number, place = divmod(number, len(values))
            chosen.append((key, values[place]))
        return dict(reversed(chosen))

    def changes(self, number: int) -> dict[str, Any]:
        """The point, shaped like a settings file."""
        return reduce(merged, (nested(key, value) for key, value in self.point(number).items()))
