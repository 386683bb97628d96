"""A record's channels as a relay needs them: primary values, evenly spaced, simultaneous and unbroken."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from firmware_sim.records.channels import Kind, find_channel, to_primary
from firmware_sim.records.levels import level_warnings
from firmware_sim.records.record import Record, Side
from firmware_sim.records.resample import LONGEST_BRIDGE_CYCLES, Stream, bridge, resample, runs_of
from firmware_sim.records.stretches import FASTEST_RATE_HZ, SLOWEST_RATE_HZ, Span, waveform_spans
from firmware_sim.records.timeline import Floats
from relaycore.errors import InputError

# A thousandth of a degree at 50 Hz is 0.06 microseconds.
_NEGLIGIBLE_SKEW_S = 1e-7


class Block(NamedTuple):
    """`samples` is (n, channels). `time_s` is when each could first be known, from the record's first sample."""

    time_s: Floats
    samples: Floats


@dataclass
class _Source:
    record: Record
    columns: list[int]
    factors: Floats
    skews_s: Floats
    nominal_hz: float


@dataclass
class Stretch:
    """An unbroken waveform at one rate, from `start_s` to `end_s`. A relay starts afresh at each."""

    rate_hz: float
    start_s: float
    end_s: float
    _source: _Source = field(repr=False)
    _span: Span = field(repr=False)
    _even: bool = field(repr=False)
    _has_losses: bool = field(repr=False)

    def blocks(self) -> Iterator[Block]:
        source = self._source
        stream: Stream = self._recorded()
        if self._has_losses:
            stream = bridge(stream, source.nominal_hz)
        if not self._even or source.skews_s.any():
            stream = resample(stream, self.rate_hz, source.skews_s, self._even)
        return (Block(*block) for block in stream)

    def _recorded(self) -> Iterator[tuple[Floats, Floats]]:
        record, span = self._source.record, self._span
        for start, stop in record.spans(span.first, span.last + 1):
            times, values = record.times(start, stop), record.values(start, stop, self._source.columns)
            values *= self._source.factors
            done = 0
            for sample in (sample for sample in span.missing if max(start, span.first + 1) <= sample < stop):
                if sample - start > done:
                    yield times[done : sample - start], values[done : sample - start]
                before_s, after_s = record.times(sample - 1, sample + 1)
                absent = np.linspace(before_s, after_s, span.missing[sample] + 2)[1:-1]
                if len(absent):
                    yield absent, np.full((len(absent), values.shape[1]), np.nan)
                done = sample - start
            yield times[done:], values[done:]


@dataclass
class Feed:
    """`warnings` holds what the feed assumed or left out; the record has its own."""

    stretches: list[Stretch]
    warnings: list[str]


def open_feed(
    record: Record,
    channels: Sequence[str | int],
    kinds: Sequence[Kind],
    nominal_hz: float,
    *,
    values: Side | None = None,
    ratios: Sequence[float | None] | None = None,
) -> Feed:
    """Prepares these channels (names, or numbers from 1) as primary volts and amperes.

    `values` and `ratios` (each channel's CT or VT ratio) stand in where the record does not say.
    """
    columns = [find_channel(record, channel) for channel in channels]
    given = [None] * len(columns) if ratios is None else ratios
    factors, notes = [], dict[str, list[str]]()
    for column, kind, ratio in zip(columns, kinds, given, strict=True):
        channel = record.analog[column]
        if columns.count(column) > 1:
            raise InputError(f"{record.name}: channel {column + 1} ({channel.name!r}) is given for two inputs")
        factor, assumed = to_primary(record, channel, kind, values, ratio)
        factors.append(factor)
        for note in assumed:
            notes.setdefault(note, []).append(channel.name)
    warnings = [f"{', '.join(names)}: {note}" for note, names in notes.items()]
    if record.frequency_hz and abs(record.frequency_hz - nominal_hz) > 5:
        warnings.append(f"the record's frequency is {record.frequency_hz:g} Hz, but the settings' is {nominal_hz:g} Hz")
    source = _Source(record, columns, np.array(factors), _skews_s(record, columns, nominal_hz, warnings), nominal_hz)
    stretches = []
    for span in waveform_spans(record.timeline, nominal_hz, warnings):
        stretches += _split_at_losses(source, span, warnings)
    if not stretches:
        cause = warnings[-1] if warnings and record.samples > 3 else f"it has only {record.samples} samples"
        cause = "; ".join([cause, *record.warnings])
        raise InputError(f"{record.name}: there is no waveform of {SLOWEST_RATE_HZ:g} Hz or more to replay: {cause}")
    warnings += level_warnings(record, columns, kinds, factors, given, is_told=values is not None)
    return Feed(stretches, warnings)


def _skews_s(record: Record, columns: list[int], nominal_hz: float, warnings: list[str]) -> Floats:
    skews_s = [record.analog[column].skew_s for column in columns]
    if max(map(abs, skews_s)) > 1 / nominal_hz:
        warnings.append("the header's skew is more than a cycle, which cannot be right, and was ignored")
    elif max(skews_s) - min(skews_s) > _NEGLIGIBLE_SKEW_S:
        return np.array(skews_s)
    return np.zeros(len(columns))


def _losses(source: _Source, span: Span) -> list[list[int]]:
    """The [start, stop] of each run of samples in which a channel is lost."""
    losses: list[list[int]] = []
    for start, stop in source.record.spans(span.first, span.last + 1):
        if (lost := source.record.lost(start, stop, source.columns)) is not None:
            for first, end in runs_of(np.logical_or.reduce(lost, axis=1)):
                if losses and losses[-1][1] == start + first:
                    losses[-1][1] = start + end
                else:
                    losses.append([start + first, start + end])
    return losses


def _split_at_losses(source: _Source, span: Span, warnings: list[str]) -> list[Stretch]:
    record = source.record
    rate_hz, even = span.pace()
    if rate_hz > FASTEST_RATE_HZ * 1.001:
        raise InputError(f"{record.name}: the sample rate is {rate_hz:.0f} Hz; the limit is {FASTEST_RATE_HZ:.0f} Hz")
    time_of = record.timeline.time_of
    pieces, first, bridged, broken = [], span.first, [*span.missing], []
    for start, stop in _losses(source, span):
        lost_s = time_of(stop - 1) - time_of(max(start - 1, 0))
        # A prediction needs as much of the past as it reaches ahead.
        has_past = start > first and time_of(start - 1) - time_of(first) >= lost_s * 0.999
        if has_past and lost_s <= LONGEST_BRIDGE_CYCLES / source.nominal_hz:
            bridged.append(start)
        else:
            pieces.append((first, start - 1))
            broken.append((start, stop - 1))
            first = stop
    pieces.append((first, span.last))
    if bridged:
        places = f"{len(bridged)} places, first " if len(bridged) > 1 else "one place, "
        warnings.append(f"lost samples were bridged by prediction in {places}at {time_of(min(bridged)):.4f} s")
    if broken:
        start, last = broken[0]
        lost = np.isnan(record.values(start, start + 1, source.columns)[0])
        names = ", ".join(record.analog[source.columns[column]].name for column in np.flatnonzero(lost))
        more = f" and in {len(broken) - 1} more places" if len(broken) > 1 else ""
        when = f"from {time_of(start):.4f} to {time_of(last):.4f} s{more}"
        warnings.append(f"{names}: samples are lost {when}; the relay starts afresh after that")
    rate_hz = min(rate_hz, FASTEST_RATE_HZ)
    return [
        Stretch(rate_hz, time_of(a), time_of(b), source, Span(a, b, missing=span.missing), even, bool(bridged))
        for a, b in pieces
        if b - a >= 3
    ]
