"""What a section of the report consists of, and the one function that groups rows into a table.

A table is a DataFrame. Its `attrs` hold, as plain data, its caption and how its values read.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from experiments.report import marks, phrases, style
from experiments.report.phrases import Format, at
from experiments.report.problem_types import ProblemType

#: The columns that most tables begin with.
LABEL = ("algorithm", "epsilon")
#: Stored headings that would read like a measure which means something else.
_PRINTED_HEADINGS = {"optimal": "at optimum", "worst gap": "worst gap to LB"}


class Column(NamedTuple):
    """A value for each group of rows.

    `of` is an expression in the rows' columns, which pandas aggregates by `how`, or else a function
    of the whole group. pandas 2.2 cannot call a method on a bracket: write `a.eq(b).where(c)`.
    """

    of: str | Callable[[pd.DataFrame], object]
    how: str = "mean"
    show: Format = phrases.number


def grouped(rows: pd.DataFrame, by: Sequence[str], columns: Mapping[str, Column]) -> pd.DataFrame:
    """A row for each value of `by`, in order of appearance. A missing value is a value too.

    If the rows have a `mark`, so has the table, until it is `captioned`.
    """
    group = rows.groupby(list(by), sort=False, dropna=False).ngroup()
    table = rows.loc[~group.duplicated(), list(by)].reset_index(drop=True)
    for heading, (of, how, _) in columns.items():
        if isinstance(of, str):
            named = [name for name in rows if str(name) in of]  # `eval` is slow on many columns
            values = rows[of] if of in rows else rows[named].eval(of, engine="python")
            table[heading] = values.groupby(group).agg(how).infer_objects()
        else:
            table[heading] = [of(own) for _, own in rows.groupby(group)]
    if "mark" in rows:
        table["mark"] = marks.of_groups(rows.mark, group)[~group.duplicated()].to_numpy()
    return formatted(table, {heading: column.show for heading, column in columns.items()})


def formatted(table: pd.DataFrame, shows: Mapping[str, Format]) -> pd.DataFrame:
    """The table, whose columns with these headings now read in these ways."""
    names = {heading: show.__name__ for heading, show in shows.items()}
    table.attrs["formats"] = table.attrs.get("formats", {}) | names
    return table


def captioned(table: pd.DataFrame, caption: str, note: str) -> pd.DataFrame:
    """The caption is one short sentence. The note says how to read the columns."""
    if "mark" in table:
        own, table = table["mark"], table.drop(columns="mark")
        width = table.shape[1]
        keys = next((k for k in range(1, width) if not table.iloc[:, :k].duplicated().any()), width)
        rows = map(marks.row_name, table.iloc[:, :keys].itertuples(index=False, name=None))
        table.attrs["row_marks"] = {row: mark for row, mark in zip(rows, own, strict=True) if mark}
    table.attrs |= {"caption": f"{caption} {note}".strip(), "note": note}
    return table


class Chart(NamedTuple):
    """A figure with a caption and a note like a table's. It is drawn only when it is asked for."""

    caption: str
    note: str
    draw: Callable[[], style.ReportFigure]
    instances: int  # the most behind any of its panels


@dataclass
class Section:
    """The answer to one question. A section with nothing in it is left out.

    `alarms` and the `headline`, one short sentence, go to the top of the report. `findings` are
    details that no table has, and stay with the section.
    """

    title: str
    alarms: list[str] = field(default_factory=list)
    headline: str = ""
    findings: list[str] = field(default_factory=list)
    charts: dict[str, Chart] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    problem_type: ProblemType | None = None  # if the report has to say so

    def add_alarm(self, fault: str, runs: pd.DataFrame) -> None:
        """Name the runs that show a fault, if there are any."""
        places = (
            f"{at(run.algorithm, run.epsilon)} on {run.instance}" for run in runs.itertuples()
        )
        if named := phrases.listed(dict.fromkeys(places), 5):
            self.alarms.append(f"{fault} by {phrases.counted(len(runs), 'run')}: {named}.")

    def add_chart(self, name: str, chart: Chart | None) -> None:
        if chart:
            self.charts[name] = chart

    def add_table(self, name: str, caption: str, note: str, table: pd.DataFrame) -> None:
        if len(table):
            table = table.rename(columns={"epsilon": "ε"}).reset_index(drop=True)
            table.attrs["headings"] = dict(_PRINTED_HEADINGS)
            self.tables[name] = captioned(table, caption, note)
