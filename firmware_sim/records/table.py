"""CSV files with a time column, as spreadsheets, oscilloscopes and simulators save them."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import chain
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from firmware_sim.records import numbers
from firmware_sim.records.channels import understand_unit
from firmware_sim.records.encoding import decode, wide_encoding
from firmware_sim.records.record import Analog, Record
from firmware_sim.records.rows import Rows, layout
from firmware_sim.records.timeline import Floats, from_stamps
from relaycore.errors import InputError

_TIME_UNITS_S = {"s": 1.0, "sec": 1.0, "second": 1.0, "seconds": 1.0, "с": 1.0, "ms": 1e-3, "msec": 1e-3, "мс": 1e-3}
_TIME_UNITS_S |= {
    "milliseconds": 1e-3,
    "us": 1e-6,
    "µs": 1e-6,
    "μs": 1e-6,
    "мкс": 1e-6,
    "microseconds": 1e-6,
    "ns": 1e-9,
}
_TIME = re.compile(
    r"(t|(date|elapsed|relative)?[ _]?time[ _]?(stamp)?|seconds?|zeit|temps|tiempo|tempo|время|时间|時間|時刻)", re.I
)
_NUMBER = re.compile(r"[-+−]?[.,]?\d[\d.,]*([eE][-+]?\d+)?")
_CLOCK = re.compile(r"(?:(\d{4}-\d\d-\d\d)[T ])?(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?) ?(Z|[-+]\d\d:?\d\d)?")
# A spreadsheet's errors, such as #DIV/0!, are no comments.
_COMMENT = re.compile(r"\s*#(?![A-Z/0]+[!?]|N/A)")
_MOST_TITLE_LINES = 100


@dataclass
class _Columns:
    separator: str | None
    names: list[str]
    units: list[str]
    time: int
    first_data_line: int
    decimal_comma: bool = False
    # The columns that hold words, such as remarks.
    wordy: tuple[int, ...] = ()
    start: datetime | None = None
    _origin_s: int | None = None

    def fields(self, line: str) -> list[str] | None:
        if _COMMENT.match(line):
            return None
        fields = _split(line, self.separator)
        fields = ["" if k in self.wordy else field for k, field in enumerate(fields)]
        if not any(fields):
            return None
        if self.time < len(fields) and (clock := _CLOCK.fullmatch(fields[self.time])):
            fields[self.time] = repr(self._seconds(clock))
        if self.separator == "," and not self.decimal_comma:
            return fields
        return [field.replace(",", ".") for field in fields]

    def _seconds(self, clock: re.Match[str]) -> float:
        day = datetime.fromisoformat(clock[1]) if clock[1] else None
        minute_s = (day.toordinal() * 86400 if day else 0) + int(clock[2]) * 3600 + int(clock[3]) * 60
        if self._origin_s is None:
            self._origin_s = minute_s
            self.start = datetime.fromisoformat(clock[0].replace(",", ".")).replace(tzinfo=None) if day else None
        return minute_s - self._origin_s + float(clock[4].replace(",", "."))


def read_table(name: str, file: IO[bytes], encoding: str | None) -> Record:
    warnings: list[str] = []
    if wide_encoding(file.read(64)):
        encoding = None
    file.seek(0)
    blocks = numbers.line_blocks(name, file)
    opening = next(blocks, (1, b""))[1].split(b"\n", _MOST_TITLE_LINES)
    columns = _find_columns(name, decode(name, b"\n".join(opening[:_MOST_TITLE_LINES]), encoding, warnings))
    data = chain([(columns.first_data_line + 1, b"\n".join(opening[columns.first_data_line :]))], blocks)
    kept = [k for k in range(len(columns.names)) if k != columns.time and k not in columns.wordy]
    if columns.wordy:
        warnings.append(f"columns of text were left out: {', '.join(columns.names[k] for k in columns.wordy)}")
    rows = Rows.collect(name, _rows(name, data, columns, kept), layout(len(kept), 0), None)
    if rows.count < 2:
        raise InputError(f"{name}: there are fewer than two rows of samples")
    unit = columns.units[columns.time].lower()
    if unit and unit not in _TIME_UNITS_S:
        raise InputError(f"{name}: the time's unit must be s, ms, us or ns, not {unit!r}")
    timeline = from_stamps(_times(rows, _TIME_UNITS_S.get(unit, 1.0)))
    if timeline.time_s[-1] == 0:
        raise InputError(f"{name}: the time in column {columns.names[columns.time]!r} never advances")
    if not unit and timeline.time_s[-1] / (rows.count - 1) > 0.01:
        warnings.append("the time was taken as seconds; if it is not, name its column like 'time (ms)'")
    analog = [Analog(columns.names[k], columns.units[k], flag=None) for k in kept]
    return Record(name, analog, [], rows, timeline, "CSV", start=columns.start, warnings=warnings, files=(name,))


def _split(line: str, separator: str | None) -> list[str]:
    if separator is None:
        return line.split()
    try:
        fields = next(csv.reader([line.strip("\r\0\x1a")], delimiter=separator, skipinitialspace=True), [])
    except csv.Error as error:
        raise ValueError(f"this is not a row of a table: {error}") from None
    return [field.strip() for field in fields]


def _name_and_unit(heading: str) -> tuple[str, str]:
    heading = heading.lstrip("#% ").replace("（", "(").replace("）", ")")
    if found := re.fullmatch(r"(.+?)\s*[(\[]\s*([^()\[\]]*?)\s*[)\]]", heading):
        if understand_unit(found[2])[0] or _TIME.fullmatch(found[1]):
            return found[1], found[2]
    elif found := re.fullmatch(r"(.+?)(?:\s*[/,]\s*|[_ ]| in )(\w+)", heading):
        if _TIME.fullmatch(found[1]) and found[2].lower() in _TIME_UNITS_S:
            return found[1], found[2]
        # In "I_A" the A is a phase, and in "IA_A" a unit.
        if re.fullmatch(r"[kmк][VAВАva]|V", found[2]) or (
            found[2] in "aAv" and re.search(r"(?i)[iuv]_?[abc]$", found[1])
        ):
            return heading, found[2]
    return heading, ""


def _find_columns(name: str, opening: str) -> _Columns:
    lines = opening.split("\n")
    for place, line in enumerate(lines):
        for separator in ("\t", ";", ",", "|", None):
            try:
                headings = [_name_and_unit(heading) for heading in _split(line, separator)]
                below = [(k, _split(lines[k], separator)) for k in range(place + 1, len(lines))]
            except ValueError:
                continue
            while headings and not headings[-1][0]:
                headings.pop()
            times = [k for k, (heading, _) in enumerate(headings) if _TIME.fullmatch(heading)]
            below = [(k, fields) for k, fields in below if any(fields) and not _COMMENT.match(lines[k])]
            if len(headings) < 2 or not times or not below or len(below[0][1]) < len(headings):
                continue
            names, units = [heading for heading, _ in headings], [unit for _, unit in headings]
            if not any(_NUMBER.match(field) for field in below[0][1]):
                spelt = below.pop(0)[1]
                units = [unit or other.strip("()[] -") for unit, other in zip(units, spelt, strict=False)]
            if any(len(fields) > times[0] and _is_value(fields[times[0]]) for _, fields in below[:2]):
                return _describe(name, _Columns(separator, names, units, times[0], below[0][0]), [f for _, f in below])
    raise InputError(
        f"{name}: found no row of headings with a time column (such as 'time', 't' or 'time (ms)') above rows of "
        "numbers; the time must be a number, or like 2024-05-17 09:30:00.000250"
    )


def _describe(name: str, columns: _Columns, opening: list[list[str]]) -> _Columns:
    """Notes how the opening rows spell their values."""
    by_column = [[row[k] for row in opening if k < len(row) and row[k]] for k in range(len(columns.names))]
    columns.wordy = tuple(
        k
        for k, fields in enumerate(by_column)
        if k != columns.time
        and not any(_NUMBER.match(field) and not _CLOCK.match(field) for field in fields)
        and any(field.lower() not in (*numbers.LOST_WORDS, "nan") for field in fields)
    )
    spelt = "".join("".join(fields) for k, fields in enumerate(by_column) if k not in columns.wordy)
    if "," in spelt and "." in spelt:
        raise InputError(f"{name}: numbers hold both ',' and '.'; save them without thousands separators")
    columns.decimal_comma = "," in spelt
    return columns


def _is_value(field: str) -> bool:
    return bool(_NUMBER.fullmatch(field) or _CLOCK.fullmatch(field))


def _rows(name: str, blocks: Iterable[tuple[int, bytes]], columns: _Columns, kept: list[int]) -> Iterator[NDArray[Any]]:
    width = len(columns.names)
    for first_line, block in blocks:
        pointed = block if columns.separator == "," else block.replace(b",", b".")
        table = numbers.parse_quickly(pointed, columns.separator, width)
        if table is None:
            table = numbers.parse_carefully(name, first_line, block, columns.fields, width)
        rows = np.zeros(len(table), layout(len(kept), 0))
        rows["stamp"], rows["analog"] = table[:, columns.time], table[:, kept]
        yield rows


def _times(rows: Rows, unit_s: float) -> Iterator[Floats]:
    origin = previous = rows.read(0, 1)["stamp"][0]
    for start, stop in rows.spans():
        stamps = rows.read(start, stop)["stamp"]
        if (wrong := np.flatnonzero(~np.isfinite(stamps) | (np.diff(stamps, prepend=previous) < 0))).size:
            cause = "runs backwards" if np.isfinite(stamps[wrong[0]]) else "is missing"
            raise InputError(f"{rows.name}, sample {start + wrong[0] + 1}: the time {cause}")
        previous = stamps[-1]
        yield (stamps - origin) * unit_s
