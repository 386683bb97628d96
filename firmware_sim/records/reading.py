"""From a path to a record: finds the files that belong together, and reads each kind."""

import os
import re
import sys
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, TypeAlias, cast

from firmware_sim.records.data import read_rows
from firmware_sim.records.encoding import decode, wide_encoding
from firmware_sim.records.header import Header, parse_header
from firmware_sim.records.record import Record
from firmware_sim.records.timing import find_timeline
from relaycore.errors import InputError

if TYPE_CHECKING:
    import zipfile

Place: TypeAlias = "Path | zipfile.Path"

LARGEST_HEADER_BYTES = 1 << 24
_SECTION = re.compile(rb"(?i)-+ *file +type *: *(CFG|INF|HDR|DAT)\b *(\w*) *(?:: *(\d+))? *-+[ \t]*(?:\r\n|\n|\r)?")


def read_record(path: "str | os.PathLike[str] | zipfile.Path", encoding: str | None = None) -> Record:
    """Opens a COMTRADE record by any of its files (.cfg, .dat or .cff), or a CSV file with a time column.

    `encoding` is the code page of the names; without it, it is guessed. Raises InputError for a bad file.
    """
    place = Path(path) if isinstance(path, str | os.PathLike) else path
    try:
        return _read(place, encoding)
    except OSError as error:
        cause = error.strerror or ("no such file" if isinstance(error, FileNotFoundError) else "not a readable file")
        raise InputError(f"{error.filename or place}: cannot be read: {cause}") from None
    except _archive_errors() as error:
        raise InputError(f"{place}: the archive is damaged: {error}") from None


def _archive_errors() -> tuple[type[Exception], ...]:
    if "zipfile" not in sys.modules:
        return ()
    import zipfile
    import zlib

    return zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError


def _read(place: Place, encoding: str | None) -> Record:
    suffix = place.suffix.lower()
    if suffix == ".cff":
        return _read_single_file(place, encoding)
    if suffix in (".csv", ".tsv", ".txt"):
        from firmware_sim.records.table import read_table

        with _open(place) as file:
            return read_table(str(place), file, encoding)
    if suffix == ".cfg":
        return _read_pair(place, None, encoding)
    if suffix in (".dat", ".hdr", ".inf"):
        _open(place).close()
        return _read_pair(_sibling(place, ".cfg", "header"), place if suffix == ".dat" else None, encoding)
    if place.is_dir():
        raise InputError(f"{place}: this is a folder; name a .cfg, .cff or .csv file")
    _open(place).close()
    raise InputError(f"{place}: a record's name must end in .cfg, .dat, .cff or .csv")


def _open(place: Place) -> IO[bytes]:
    return place.open("rb")


def _size(place: Place, file: IO[bytes]) -> int:
    if isinstance(place, Path):
        return os.fstat(file.fileno()).st_size
    return int(cast(Any, place).root.getinfo(cast(Any, place).at).file_size)


def _sibling(place: Place, suffix: str, what: str) -> Place:
    folder: Any = place.parent
    for spelt in (suffix.upper(), suffix) if place.suffix.isupper() else (suffix, suffix.upper()):
        if (sibling := folder / (place.stem + spelt)).is_file():
            return cast(Place, sibling)
    for sibling in folder.iterdir():
        if sibling.name.casefold() == (place.stem + suffix).casefold():
            return cast(Place, sibling)
    raise InputError(f"{place}: its {what} file, {place.stem}{suffix}, is missing: both must lie in one folder")


def _read_pair(header_place: Place, data_place: "Place | None", encoding: str | None) -> Record:
    name = str(header_place)
    with _open(header_place) as file:
        size = _size(header_place, file)
        if size > LARGEST_HEADER_BYTES:
            raise InputError(f"{name}: the header is larger than the limit of {LARGEST_HEADER_BYTES >> 20} MiB")
        raw = file.read()
    if not raw.strip():
        raise InputError(f"{name}: the file is empty")
    warnings: list[str] = []
    header = parse_header(name, decode(name, raw, encoding, warnings), warnings)
    data_place = data_place or _sibling(header_place, ".dat", "data")
    file = _open(data_place)
    return _assemble((name, str(data_place)), header, file, _size(data_place, file), warnings)


def _read_single_file(place: Place, encoding: str | None) -> Record:
    name = str(place)
    file = _open(place)
    try:
        size, opening = _size(place, file), file.read(1 << 16)
        if wide := wide_encoding(opening):
            import io

            with file:
                opening = (opening + file.read()).decode(wide, "replace").encode()
            file, size, encoding = io.BytesIO(opening), len(opening), None
        if not any(mark[1].upper() == b"DAT" and mark.end() < len(opening) for mark in _SECTION.finditer(opening)):
            opening += file.read(LARGEST_HEADER_BYTES)
        marks = []
        for mark in _SECTION.finditer(opening):
            marks.append(mark)
            if mark[1].upper() == b"DAT":
                break
        kinds = [mark[1].upper() for mark in marks]
        for kind in (b"CFG", b"DAT"):
            if kind not in kinds:
                raise InputError(f"{name}: there is no '--- file type: {kind.decode()} ---' section")
        at, data = kinds.index(b"CFG"), marks[-1]
        warnings: list[str] = []
        raw = opening[marks[at].end() : marks[at + 1].start()]
        header = parse_header(name, decode(name, raw, encoding, warnings), warnings)
        file.seek(data.end())
    except BaseException:
        file.close()
        raise
    size -= data.end()
    return _assemble(
        (name,), header, file, min(size, int(data[3] or 0) or size), warnings, opening.count(b"\n", 0, data.end()) + 1
    )


def _assemble(
    files: tuple[str, ...], header: Header, file: IO[bytes], size: int, warnings: list[str], first_line: int = 1
) -> Record:
    rows = read_rows(files[-1], file, size, header, warnings, first_line)
    return Record(
        name=files[0],
        analog=header.analog,
        status=header.status,
        rows=rows,
        timeline=find_timeline(rows, header, warnings),
        format=header.format,
        revision=header.revision,
        station=header.station,
        device=header.device,
        frequency_hz=header.frequency_hz,
        start=header.start,
        trigger_s=header.trigger_s,
        warnings=warnings,
        files=files,
    )
