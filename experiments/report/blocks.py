"""What a section of the report consists of."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from experiments.report import formats
from experiments.report.models import SchedulingModel

Format = Callable[[Any], str]

#: The columns that most tables begin with.
LABEL: Mapping[str, Format] = {"algorithm": str, "ε": formats.number}


@dataclass(frozen=True)
class ReportTable:
    """Rows of raw values, and per heading how a value reads. `str` marks a column of text."""

    name: str
    caption: str
    columns: Mapping[str, Format]
    rows: Sequence[Sequence[Any]]

    def cells(self) -> list[list[str]]:
        """The rows as they read."""
        return [
            [
                formats.MISSING if pd.isna(value) else " ".join(show(value).split())
                for show, value in zip(self.columns.values(), row, strict=True)
            ]
            for row in self.rows
        ]

    def is_text(self) -> list[bool]:
        return [show is str for show in self.columns.values()]

    def compact(self) -> "ReportTable":
        """Without the columns that have no value."""
        kept = [i for i in range(len(self.columns)) if any(pd.notna(row[i]) for row in self.rows)]
        columns = list(self.columns.items())
        rows = [[row[i] for i in kept] for row in self.rows]
        return ReportTable(self.name, self.caption, dict(columns[i] for i in kept), rows)


@dataclass(frozen=True)
class Chart:
    name: str
    caption: str
    figure: Figure


@dataclass
class Section:
    """`alarms` are findings that must not be missed. A section with nothing in it is left out."""

    title: str
    alarms: list[str] = field(default_factory=list)
    findings: list[str] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    tables: list[ReportTable] = field(default_factory=list)
    model: SchedulingModel | None = None  # if the report has to say so

    def add_table(
        self, name: str, caption: str, columns: Mapping[str, Format], rows: Sequence[Sequence[Any]]
    ) -> None:
        if rows:
            self.tables.append(ReportTable(name, caption, columns, rows))
