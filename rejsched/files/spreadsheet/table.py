"""The wanted columns of a table, and how messages point into them."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from rejsched.files.options import flag
from rejsched.files.rows import UNCALCULATED, text_of
from rejsched.files.spreadsheet.units import COUNT, ENERGY, MONEY, RATIO, TIME
from rejsched.model.errors import RejschedError, shown

NAME = "name"


class Quantity(NamedTuple):
    """What a column of numbers measures."""

    title: str
    noun: str
    kinds: tuple[str, ...]  # of the units that its cells may have
    infinite: bool = False
    adds_up: bool = True  # whether a row of totals would hold its sum


#: By the key of the column, which is the field of `Instance` where there is one.
QUANTITIES = {
    "processing_times": Quantity("processing time", "a time", (TIME,)),
    "penalties": Quantity("penalty", "a time or an amount of money", (TIME, MONEY), infinite=True),
    "quantity": Quantity("quantity", "a number of pieces", (COUNT,)),
    "release_times": Quantity("release time", "a time", (TIME,), adds_up=False),
    "rates": Quantity("rate", "a power", (ENERGY, MONEY)),
    "speeds": Quantity("speed", "a relative speed, such as 1.5 or 150 %", (RATIO,), adds_up=False),
    "energy_budget": Quantity("energy budget", "an energy", (ENERGY, MONEY), infinite=True),
    "start": Quantity("start", "a time", (TIME,)),
    "end": Quantity("end", "a time", (TIME,)),
}


@dataclass(frozen=True)
class Table:
    """The cells of the columns that were found, by key, without the empty rows."""

    headers: dict[str, str]
    cells: dict[str, list[Any]]
    rows: list[int]  # as the user's program numbers them
    labels: list[str]  # a row's name, or else its first text in a column that is not read
    separator: str | None
    others: Sequence[tuple[str, list[Any]]] = ()  # the headers and cells that are not read
    optional: dict[str, str] = field(default_factory=dict)  # the option that leaves a column out
    is_lists: bool = False  # from JSON or from arguments, which have no rows

    @classmethod
    def of_lists(cls, lists: Mapping[str, list[Any]]) -> "Table":
        return cls({key: key for key in lists}, dict(lists), [], [], None, is_lists=True)

    def where(self, key: str, index: int) -> str:
        if self.is_lists:
            return f"{key}[{index}]" if len(self.cells[key]) > 1 else key
        return f"row {self.rows[index]}, column {shown(self.headers[key])}"

    def about(self, key: str, index: int, problem: str) -> str:
        """A message that names a cell and quotes it."""
        return f"{self.where(key, index)}: {shown(self.cells[key][index])} {problem}"

    @contextmanager
    def reading(self, key: str) -> Iterator[None]:
        """Add to any error how this column can be left out."""
        try:
            yield
        except RejschedError as error:
            if key not in self.optional:
                raise
            advice = f"To leave the column out, use {flag(self.optional[key], 'none')}"
            raise RejschedError(f"{error}. {advice}") from None

    def with_cells(self, key: str, cells: list[Any]) -> "Table":
        return replace(self, cells=self.cells | {key: cells})

    def only(self, indices: Sequence[int]) -> "Table":
        if len(indices) == len(self.rows):
            return self
        cells = {key: [column[k] for k in indices] for key, column in self.cells.items()}
        rows, labels = [self.rows[k] for k in indices], [self.labels[k] for k in indices]
        others = [(header, [column[k] for k in indices]) for header, column in self.others]
        return replace(self, cells=cells, rows=rows, labels=labels, others=others)

    def without(self, indices: Collection[int]) -> "Table":
        if not indices:
            return self
        return self.only([k for k in range(len(self.rows)) if k not in indices])

    def columns(self, *keys: str) -> "Table":
        """With only these columns."""
        return replace(self, cells={key: self.cells[key] for key in keys if key in self.cells})

    def leaving_unused(self, *keys: str) -> "Table":
        """With these columns among the unused ones."""
        others = [(self.headers[key], self.cells[key]) for key in keys if key in self.cells]
        headers = {key: header for key, header in self.headers.items() if key not in keys}
        return replace(self.columns(*headers), headers=headers, others=[*self.others, *others])

    def filled(self, *keys: str) -> "Table":
        """With only the rows that have something in one of these columns."""
        columns = self.columns(*keys).cells.values()
        if any("" not in column for column in columns):
            return self
        rows = zip(*columns, strict=True)
        return self.only([k for k, row in enumerate(rows) if row.count("") < len(row)])

    def has_a_value(self, index: int) -> bool:
        """Whether a row has something like a number beside its name, as a job does."""
        if self.is_lists:
            return True
        texts = (str(column[index]) for key, column in self.cells.items() if key != NAME)
        return bool(re.search(r"\d|\b(?:must|inf)\b", " ".join(texts), re.IGNORECASE))

    def check_calculated(self) -> None:
        for key, column in self.cells.items() if self.separator is None else ():
            for index in (k for k, cell in enumerate(column) if cell is UNCALCULATED):
                with self.reading(key):
                    raise RejschedError(
                        f"{self.where(key, index)}: a formula that was never calculated. Open the "
                        "file in a spreadsheet program, and save it there"
                    )

    def names(self, key: str = NAME) -> list[str] | None:
        """A column as names, in which an empty cell is called after its row.

        Without such a column, the labels serve if they are distinct words.
        """
        if key not in self.cells:
            words = all(self.labels) and any(map(str.isalpha, "".join(self.labels)))
            distinct = words and len(set(self.labels)) == len(self.labels)
            return self._texts(self.labels) if distinct else None
        names = self._texts(self.cells[key])
        if not any(names):
            return None
        if all(names):
            return names
        return [name or f"row {row}" for name, row in zip(names, self.rows, strict=True)]

    def unused(self) -> list[str]:
        """The headers of the filled columns that give nothing, not even the names."""
        names = None if NAME in self.cells else self.names()
        others = (c for c in self.others if not names or self._texts(c[1]) != names)
        return [header for header, cells in others if cells.count("") < len(cells)]

    def _texts(self, cells: list[Any]) -> list[str]:
        plain = self.separator and (text := "".join(cells)).isascii() and "\x00" not in text
        return cells if plain else list(map(text_of, cells))


def title(key: str) -> str:
    return QUANTITIES[key].title if key in QUANTITIES else key.replace("_", " ")


def rows_text(rows: Sequence[object]) -> str:
    """``row 4``, ``rows 4 and 7``, and the first few of many."""
    return f"row{'s' * (len(rows) > 1)} {listing(rows)}"


def listing(items: Sequence[object], most: int = 10) -> str:
    texts = list(map(str, items[:most])) + [f"{len(items) - most:,} more"] * (len(items) > most)
    return " and ".join(filter(None, (", ".join(texts[:-1]), texts[-1])))
