"""Lines of numbers in a text file, parsed a block at a time."""

import codecs
import io
import re
from collections.abc import Callable, Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from firmware_sim.records.encoding import wide_encoding
from firmware_sim.records.rows import BLOCK_BYTES
from relaycore.errors import InputError

LONGEST_LINE_BYTES = 1 << 22
LOST_WORDS = frozenset(("", "na", "n/a", "#n/a", "null", "none", "-", "1.#qnan", "-1.#qnan", "-1.#ind", "-nan(ind)"))


def line_blocks(name: str, file: IO[bytes], first_line: int = 1) -> Iterator[tuple[int, bytes]]:
    """Blocks of whole lines in an encoding that holds ASCII, each with the number of its first line."""
    raw = file.read(BLOCK_BYTES)
    wide = wide_encoding(raw[:64])
    decoder = codecs.getincrementaldecoder(wide)("replace") if wide else None
    raw, rest = raw.removeprefix(codecs.BOM_UTF8), b""
    while raw:
        following = file.read(BLOCK_BYTES)
        block = rest + (decoder.decode(raw).encode() if decoder else raw)
        if b"\n" not in block:
            block = block.replace(b"\r", b"\n")
        end = block.rfind(b"\n") + 1 if following else len(block)
        if len(block) - end > LONGEST_LINE_BYTES:
            raise InputError(f"{name}, line {first_line}: the line has no end: is this really a text file?")
        yield first_line, block[:end]
        if following:
            first_line += block.count(b"\n")
        raw, rest = following, block[end:]


def parse_quickly(block: bytes, separator: str | None, width: int) -> NDArray[Any] | None:
    """The (lines, width) numbers of a well-formed block, or None."""
    if not block or block.isspace():
        return np.empty((0, width))
    # Whole numbers parse several times as fast.
    types = (np.float64,) if re.search(rb"[.nN]", block[:4096]) else (np.int64, np.float64)
    for number_type in types:
        try:
            table = np.loadtxt(io.BytesIO(block), number_type, None, separator, ndmin=2, encoding="latin-1")
        except (ValueError, OverflowError):
            continue
        return table if table.shape[1] == width else None
    return None


def parse_carefully(
    name: str, first_line: int, block: bytes, split: Callable[[str], list[str] | None], width: int
) -> NDArray[np.float64]:
    """The same line by line, with NaN for blanks. `split` gives a line's fields, or None to pass over it."""
    table = []
    for place, line in enumerate(block.decode("utf-8", "replace").replace("−", "-").split("\n"), first_line):
        try:
            fields = split(line)
        except ValueError as error:
            raise InputError(f"{name}, line {place}: {error}") from None
        if fields is None or not any(fields):
            continue
        while len(fields) > width and not fields[-1]:
            fields.pop()
        if len(fields) != width:
            raise InputError(f"{name}, line {place}: there are {len(fields)} values, but the header declares {width}")
        try:
            table.append(np.array(["nan" if field.lower() in LOST_WORDS else field for field in fields], np.float64))
        except ValueError as error:
            raise InputError(f"{name}, line {place}: {str(error).split(': ', 1)[-1][:40]} is not a number") from None
    return np.array(table).reshape(-1, width)
