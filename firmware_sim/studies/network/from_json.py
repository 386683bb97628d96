"""Reads a file saved by pandapower.to_json, as data alone.

Such a file names Python modules and classes, which pandapower's own reader imports and calls, and may
name other files to read. So that reader never sees it: only tables of plain values are taken.
"""

import json
from pathlib import Path
from typing import Any

import pandapower as pp
import pandas as pd

from firmware_sim.studies.network.model import MOST_BUSES, Network
from relaycore.errors import InputError
from relaycore.text import decode

LARGEST_FILE_BYTES = 64 << 20
_UNUSED_TABLES = ("controller", "characteristic", "group", "measurement", "poly_cost", "pwl_cost")
_OPTIONAL_TABLES = ("trafo_characteristic_table", "shunt_characteristic_table")
_PLAIN_TYPES = ("float64", "int64", "int32", "uint32", "uint64", "Int64", "bool", "boolean")


def _parse(text: Any, place: str) -> Any:
    try:
        return json.loads(text) if isinstance(text, str) else text
    except (ValueError, RecursionError) as error:
        raise InputError(f"{place}: not valid JSON: {error}") from None


def _contents(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            raw = file.read(LARGEST_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(raw) > LARGEST_FILE_BYTES:
        raise InputError(f"{path}: larger than the limit of {LARGEST_FILE_BYTES >> 20} MiB for a pandapower file")
    contents = _parse(decode(raw)[0].rstrip("\x1a\0"), str(path))
    if isinstance(contents, dict) and contents.get("_class") == "pandapowerNet":
        contents = _parse(contents.get("_object"), str(path))
    if not isinstance(contents, dict) or "bus" not in contents:
        raise InputError(f"{path}: not a network saved with pandapower.to_json: it has no table of buses")
    return contents


def _frame(entry: Any, place: str) -> Any:
    is_frame = isinstance(entry, dict) and entry.get("_class") == "DataFrame"
    split = _parse(entry.get("_object"), place) if is_frame else {}
    try:
        rows = [[None if isinstance(cell, dict | list) else cell for cell in row] for row in split["data"]]
        frame = pd.DataFrame(rows, pd.Index(split["index"], dtype="int64"), split["columns"], dtype=object)
    except (KeyError, OverflowError, TypeError, ValueError):
        raise InputError(f"{place}: not a table of numbered rows, as pandapower.to_json writes it") from None
    if not (frame.index.is_unique and frame.columns.is_unique):
        raise InputError(f"{place}: two rows have the same index, or two columns the same name")
    return frame.drop(columns=["coords"], errors="ignore").assign(**({"geo": None} if "geo" in frame else {}))


def _restore_types(network: Network, table: str, saved: Any, usual: dict[str, Any]) -> None:
    frame = network.net[table]
    for column in frame:
        kind = str(saved.get(column) if isinstance(saved, dict) else None)
        if kind not in _PLAIN_TYPES:
            kind = str(usual.get(column))
        if kind not in _PLAIN_TYPES:
            continue
        wanted = "true or false" if kind.startswith("bool") else "a number"
        for index, cell in frame[column].items():
            if isinstance(cell, str):
                raise network.error(table, index, column, f"= {cell[:60]!r}: must be {wanted}")
            if cell is None and column in ("in_service", "closed"):
                raise network.error(table, index, column, "is missing")
        values = frame[column] if kind.startswith("bool") else frame[column].astype(float)
        # Casting would turn a gap, a fraction or a negative number into some other bus: those stay for the checks.
        spoilt = "int" in kind and not (values.between(0, 2**31 - 1) & (values % 1 == 0)).all()
        frame[column] = values if spoilt else values.astype(kind)


def read(path: Path) -> Network:
    contents = _contents(path)
    net = pp.create_empty_network(add_stdtypes=False)
    network = Network(net, path)
    tables = [name for name, value in net.items() if isinstance(value, pd.DataFrame)]
    for table in (*tables, *_OPTIONAL_TABLES):
        if table in contents and table not in _UNUSED_TABLES and not table.startswith(("res_", "_")):
            usual = dict(net[table].dtypes) if table in tables else {}
            frame = _frame(contents[table], f"{path}: {table}")
            if len(frame):
                net[table] = frame
                _restore_types(network, table, contents[table].get("dtype"), usual)
    if len(net.bus) > MOST_BUSES:
        raise InputError(f"{path}: has {len(net.bus)} buses; the limit is {MOST_BUSES}")
    for key in ("f_hz", "sn_mva"):
        value = contents.get(key, net[key])
        # A numpy number is saved wrapped.
        value = value.get("_object") if isinstance(value, dict) else value
        if not isinstance(value, int | float) or not 0 < value < 1e9:
            raise InputError(f"{path}: {key} = {value!r:.60}: must be a positive number")
        net[key] = value
    net.version = str(contents.get("version", net.version))
    net.format_version = str(contents.get("format_version", net.version))
    pp.convert_format(net)
    return network
