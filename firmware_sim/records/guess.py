"""A first settings file for a record, guessed from its labels and waveforms."""

import cmath
import json
import math
import re
from dataclasses import dataclass
from difflib import SequenceMatcher
from itertools import permutations
from pathlib import PurePath

import numpy as np

from firmware_sim.records.channels import fold, own_ratio
from firmware_sim.records.record import Record
from firmware_sim.records.triples import Triple, find_triples, guess_frequency_hz
from relaycore.errors import InputError

_LOWER_KV = (
    0.208,
    0.4,
    0.48,
    0.6,
    0.69,
    3,
    3.3,
    4.16,
    6,
    6.6,
    10,
    11,
    12.47,
    13.8,
    15,
    20,
    22,
    25,
    30,
    33,
    35,
    45,
    66,
    69,
)
_TRANSMISSION_KV = (110, 115, 132, 138, 150, 161, 220, 230, 275, 330, 345, 400, 500, 750, 1000)
_USUAL_KV = _LOWER_KV + _TRANSMISSION_KV
_USUAL_CT_A = (50, 100, 200, 400, 600, 1000, 1200, 2000, 3000, 4000, 6000, 10000, 20000)
_WINDING = re.compile(r"(?<![a-z])(hv|lv|mv|w[12]|wdg ?\d|winding ?\d)(?![a-hj-z])|[вн]н\b|[高低]压侧", re.I)
_ASSUMED = "ASSUMED: the record does not tell"


def guess_settings(record: Record, relay: str | None = None, encoding: str | None = None) -> tuple[str, str]:
    """The kind of relay, and the text of its settings file."""
    frequency_hz = guess_frequency_hz(record)
    triples = find_triples(record, frequency_hz)
    currents = [triple for triple in triples if triple.kind == "current"]
    if not currents:
        raise InputError(f"{record.name}: found no three phase currents; `relaycore info` lists the channels")
    bay = max(currents, key=lambda triple: (triple.change().max() + 0.05 * triple.level, -triple.columns[0]))
    # Voltages that are never symmetrical are dead or not wired as labelled, and would mislead the relay.
    voltages = [triple for triple in triples if triple.kind == "voltage" and triple.balanced().mean() > 0.01]
    if relay == "line":
        voltages = voltages or [triple for triple in triples if triple.kind == "voltage" and triple.level > 0]
    draft = _Draft(record, triples, bay, max(voltages, key=lambda v: _belonging(record, bay, v), default=None))
    windings = _windings(record, currents, bay, asked=relay == "transformer")
    has_three = draft.voltages is not None and len(draft.voltages.columns) == 3
    relay = relay or ("transformer" if windings else "line" if has_three and draft.kv()[0] >= 50 else "feeder")
    if relay == "line" and not has_three:
        raise InputError(f"{record.name}: a line relay needs three phase voltages, and none were found")
    if relay == "transformer" and not windings:
        raise InputError(f"{record.name}: a transformer relay needs two sets of phase currents, but there is one")
    lines = [
        f"# Settings guessed from {_quoted(PurePath(record.name).name)}. Check them all, and correct what is ASSUMED.",
        f"frequency_hz = {frequency_hz}",
        _key("rotation", _quoted(draft.rotation()), "ABC or ACB"),
    ]
    reading = [_key("values", '"secondary"', "ASSUMED: the values are too small to be primary")] * draft.secondary()
    reading += [f"encoding = {_quoted(encoding)}"] if encoding else []
    for triple in triples:
        if (phase := triple.reversed_phase()) is not None:
            name = _quoted(record.analog[triple.columns[phase]].name)
            lines.append(f"# CHECK THE WIRING: {name} seems reversed; turned round, it makes its set symmetrical.")
    lines += ["", "[record]", *reading] if reading else []
    lines += [
        "",
        f"[{relay}]",
        *(draft.transformer(*windings) if windings and relay == "transformer" else draft.bay_keys(relay)),
    ]
    used = windings if windings and relay == "transformer" else (bay, draft.voltages)
    if others := [triple for triple in triples if not any(triple is one for one in used)]:
        lines += ["", "# Other sets in this record, with their RMS value at the start and its greatest change:"]
        for other in others:
            unit = "A" if other.kind == "current" else "V"
            lines.append(
                "# "
                + _key(
                    f"{other.kind}s",
                    draft.channels(other),
                    f"{other.level:.0f} {unit}, {other.change().max():.0f} {unit}",
                )
            )
    return relay, "\n".join(lines) + "\n"


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _key(key: str, value: object, comment: str = "") -> str:
    return f"{f'{key} = {value}':<30}  # {comment}" if comment else f"{key} = {value}"


def _belonging(record: Record, bay: Triple, voltages: Triple) -> tuple[bool, bool, bool, float]:
    """Voltages belong to a bay if they are live, and their labels share its circuit, bus or voltage."""
    ours, theirs = (fold(record.analog[triple.columns[0]].circuit) + triple.label for triple in (bay, voltages))
    likeness = SequenceMatcher(None, ours, theirs).find_longest_match().size
    dip = min(voltages.change().max() / voltages.level, 1.0)
    # IA goes with VA, and IEA with VEA.
    twins = (bay.label[:k] + mark + bay.label[k + 1 :] for k, i in enumerate(bay.label) if i == "i" for mark in "uv")
    is_twin = voltages.label in twins
    return voltages.level > 5, len(voltages.columns) == 3, is_twin, likeness + dip - 1e-3 * voltages.columns[0]


def _through(high: Triple, low: Triple) -> complex | None:
    """The current out of `low` over the current into `high`, if both carry a balanced load at the start."""
    both = np.flatnonzero((high.balanced() & low.balanced())[:3])
    if not both.size:
        return None
    ours, theirs = high.sequences()[both[0]], low.sequences()[both[0]]
    main = np.abs(ours).argmax()
    return complex(-theirs[main] / ours[main])


def _windings(record: Record, currents: list[Triple], bay: Triple, asked: bool) -> tuple[Triple, Triple] | None:
    """The high and the low side. Unless asked, only where the record is plainly a transformer's."""
    best, best_score = None, -math.inf
    for high, low in permutations(currents, 2):
        marks = [_WINDING.search(record.analog[triple.columns[0]].name) for triple in (high, low)]
        labelled = len({mark[0].lower() for mark in marks if mark}) == 2
        ratio = _through(high, low)
        fits = ratio is not None and abs(ratio) > 1.2 and abs((math.degrees(cmath.phase(ratio)) + 15) % 30 - 15) < 4
        has_bay = high is bay or low is bay
        alone = len(currents) == 2 and sum(1 for channel in record.analog if channel.unit.upper().endswith("V")) == 0
        if asked or (labelled and (has_bay or len(currents) <= 4)) or alone:
            likeness = SequenceMatcher(None, high.label, low.label).ratio()
            score = 4 * labelled + 3 * fits + has_bay + likeness + 0.1 * (high.columns < low.columns)
            if score > best_score:
                best, best_score = (high, low), score
    return best


def _usual_kv(kv: float) -> float:
    # Networks run a little above their nominal voltage more often than below it.
    usual = min(_USUAL_KV, key=lambda other: abs(math.log(kv / 1.02 / other)))
    return usual if 0.9 < kv / usual < 1.12 else float(f"{kv:.3g}")


@dataclass
class _Draft:
    record: Record
    triples: list[Triple]
    bay: Triple
    voltages: Triple | None

    def channels(self, triple: Triple) -> str:
        names = [channel.name for channel in self.record.analog]
        spelt = (_quoted(names[k]) if names[k] and names.count(names[k]) == 1 else str(k + 1) for k in triple.columns)
        return f"[{', '.join(spelt)}]"

    def rotation(self) -> str:
        for wired in filter(None, (self.voltages, self.bay)):
            triple = wired if (phase := wired.reversed_phase()) is None else wired.turned_round(phase)
            if (balanced := triple.balanced()).mean() > 0.1:
                positive, negative = np.abs(triple.sequences()[balanced]).sum(axis=0)
                return "ACB" if negative > 3 * positive else "ABC"
        return "ABC"

    def _unscaled(self, triple: Triple) -> bool:
        """Whether the values are secondary ones that the record gives no ratio for."""
        channel = self.record.analog[triple.columns[0]]
        return self.secondary() if channel.flag is None else channel.flag == "secondary" and not own_ratio(channel)

    def secondary(self) -> bool:
        if self.record.analog[self.bay.columns[0]].flag is not None:
            return False
        return self.bay.level < 6 and (self.voltages is None or self.voltages.level < 130)

    def kv(self, voltages: Triple | None = None) -> tuple[float, str]:
        voltages = voltages or self.voltages
        if voltages is None or self._unscaled(voltages):
            named = re.search(r"(\d+(?:\.\d+)?) ?(kv|кв)", self.record.analog[self.bay.columns[0]].name.lower())
            return (float(named[1]), "from the channel's name") if named else (110 if voltages else 20, _ASSUMED)
        kv = voltages.level * (3**0.5 if len(voltages.columns) == 3 else 1) / 1000
        channel = self.record.analog[voltages.columns[0]]
        for volts in (channel.primary, channel.primary * 3**0.5, (own_ratio(channel) or 0) * 100):
            for rated in _USUAL_KV:
                if abs(volts / 1000 / rated - 1) < 0.005 and 0.8 < kv / rated < 1.15:
                    return rated, f"the VT's rating; {kv:.4g} kV was measured"
        return _usual_kv(kv), f"{kv:.4g} kV was measured"

    def ct(self, triple: Triple) -> str:
        channel = self.record.analog[triple.columns[0]]
        if ratio := own_ratio(channel):
            # No VT has a secondary of 1 V: a recorder that says so gives bare ratios, for its CTs too.
            vts = [self.record.analog[other.columns[0]] for other in self.triples if other.kind == "voltage"]
            bare = channel.secondary == 1 and any(vt.secondary == 1 and own_ratio(vt) for vt in vts)
            if channel.secondary in (1, 5) and not bare:
                return _key("ct", f'"{channel.primary:g}:{channel.secondary:g}"', "from the record")
            return _key("ct", f'"{ratio * 5:g}:5"', "the record's ratio; the 5 A is ASSUMED")
        if self._unscaled(triple):
            return _key("ct", '"1000:5"' if triple.level > 1 else '"1000:1"', _ASSUMED)
        needed_a = max(1.2 * triple.level, float(np.abs(triple.phasors).max()) / 20)
        return _key("ct", f'"{next((a for a in _USUAL_CT_A if a >= needed_a), _USUAL_CT_A[-1])}:1"', _ASSUMED)

    def vt(self, voltages: Triple, kv: float) -> str:
        channel = self.record.analog[voltages.columns[0]]
        if ratio := own_ratio(channel):
            secondary = channel.secondary if 90 <= channel.secondary <= 125 else 100
            return _key("vt", f'"{float(f"{ratio * secondary:.5g}"):.10g}:{secondary:g}"', "from the record")
        return _key("vt", f'"{kv * 1000:.10g}:100"', _ASSUMED)

    def bay_keys(self, relay: str) -> list[str]:
        kv, source = self.kv()
        lines = [_key("kv", f"{kv:g}", source)]
        if relay == "line":
            km = max(round(kv / 4), 1)
            lines += [
                _key("length_km", km, "ASSUMED: the zones and the fault's distance rest on these three"),
                _key(
                    "z1_ohm", [round(0.05 * km, 2), round(0.35 * km, 2)], "ASSUMED: R and X of the whole line, primary"
                ),
                _key("z0_ohm", [round(0.2 * km, 2), round(1.05 * km, 2)], "ASSUMED"),
            ]
        else:
            lines.append(_key("earthing", '"solid"', "ASSUMED: solid, resistor, isolated or petersen"))
        lines += [self.ct(self.bay), _key("currents", self.channels(self.bay), "the set that changes most")]
        if self.voltages:
            lines += [self.vt(self.voltages, kv), _key("voltages", self.channels(self.voltages))]
            lines += ['vt_connection = "delta"'] * (len(self.voltages.columns) == 2)
        return lines

    def transformer(self, high: Triple, low: Triple) -> list[str]:
        measured = [self.kv(triple) for triple in self.triples if triple.kind == "voltage" and triple.level > 5]
        high_kv, source = max(measured, default=(110, _ASSUMED))
        through = _through(high, low)
        if through is None:
            high_ct, low_ct = (self.record.analog[triple.columns[0]].primary for triple in (high, low))
            low_kv = float(f"{high_kv * (high_ct / low_ct if 1 < high_ct <= low_ct else 0.25):.3g}")
            clock, basis = 1, "ASSUMED: there is no load current to tell by"
        else:
            exact_kv = high_kv / max(abs(through), 1)
            usual_kv = min(_USUAL_KV, key=lambda other: abs(math.log(exact_kv / other)))
            low_kv = usual_kv if abs(usual_kv / exact_kv - 1) < 0.02 else float(f"{exact_kv:.3g}")
            lag = -1 if self.rotation() == "ABC" else 1
            clock, basis = round(lag * math.degrees(cmath.phase(through)) / 30) % 12, "from the load currents"
        own = self.record.analog[high.columns[0]]
        rated_a = 0.7 * own.primary if own_ratio(own) else 500 if self._unscaled(high) else 1.5 * high.level
        mva = float(f"{3**0.5 * high_kv * max(rated_a, high.level, 20) / 1000:.2g}")
        return [
            _key("mva", f"{mva:g}", _ASSUMED),
            _key("vector_group", f'"YN{"d" if clock % 2 else "yn"}{clock}"', f"{basis}; the earthing is ASSUMED"),
            *("", "[[transformer.winding]]", _key("kv", f"{high_kv:g}", source), self.ct(high)),
            _key("currents", self.channels(high), "positive into the transformer"),
            *("", "[[transformer.winding]]", _key("kv", f"{low_kv:g}", basis), self.ct(low)),
            _key("currents", self.channels(low)),
        ]
