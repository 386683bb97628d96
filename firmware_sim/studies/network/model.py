"""A pandapower network, with what it takes to speak of it in the words of the user's file."""

import logging
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from relaycore.errors import InputError

MOST_BUSES = 3000


@dataclass(frozen=True)
class Network:
    net: Any
    path: Path
    lv_tolerance_percent: int = 10
    # The file's own words for pandapower's tables and for its "table.column"s. Empty for a pandapower file.
    words: Mapping[str, str] = field(default_factory=dict)

    def live(self, table: str) -> Any:
        """The rows that are in service."""
        rows = self.net[table]
        return rows[rows["in_service"]] if "in_service" in rows else rows

    def _given_name(self, table: str, index: int) -> str:
        name = self.net[table].at[index, "name"] if "name" in self.net[table] else None
        return "" if name is None or name != name else str(name)

    def _numbered(self, table: str, index: int) -> str:
        return f"{self.words.get(table, table)}[{index}]"

    def name(self, table: str, index: int) -> str:
        return self._given_name(table, index) or self._numbered(table, index)

    def bus_names(self) -> dict[int, str]:
        """Names that tell the buses apart, even where a pandapower file repeats one."""
        names = {index: self.name("bus", index) for index in self.net.bus.index}
        if len(set(names.values())) < len(names):
            return {index: f"{self._given_name('bus', index)} [{index}]".strip() for index in names}
        return names

    def error(self, table: str, index: int, column: str, cause: str) -> InputError:
        name = self._given_name(table, index)
        element = self._numbered(table, index) + (f" ({name[:100]!r})" if name else "")
        return InputError(f"{self.path}: {element}.{self.words.get(f'{table}.{column}', column)} {cause}")


@contextmanager
def calling_pandapower(path: Path) -> Iterator[None]:
    """Keeps its chatter off the terminal, and turns its refusal of data that passed our checks into a message."""
    logger = logging.getLogger("pandapower")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:  # It raises anything from UserWarning to KeyError for bad data.
        raise InputError(f"{path}: pandapower cannot use this network: {type(error).__name__}: {error}") from None
    finally:
        logger.setLevel(level)
