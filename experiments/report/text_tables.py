"""Any DataFrame as it reads, and as plain text, Markdown and CSV. Users' text stays text."""

import csv
import io
import re
import warnings
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import pandas as pd

from experiments.report import phrases
from rejsched.display.text_table import table_text
from rejsched.files.delimited import defused

FAILED, UNFINISHED = "†", "‡"
_MARKS = {
    FAILED: "Some runs failed or are missing, and means are over the others.",
    UNFINISHED: "Some runs stopped at a limit.",
}
_NUMERIC_KEYS = ("ε", "n", "tightness")
_MOST_KEYS = 3


class Printed(NamedTuple):
    """A column as it reads. Neighbours of one `group` share that as a heading above their own."""

    group: str
    heading: str
    cells: list[str]
    is_text: bool
    bold: frozenset[int] = frozenset()


@dataclass(frozen=True)
class PrintedTable:
    caption: str
    note: str
    columns: list[Printed]
    keys: int  # how many of the first columns say which row this is
    footer: str
    has_means: bool = False  # as its last row

    @classmethod
    def of(cls, table: pd.DataFrame, *, zeros: bool = False) -> "PrintedTable":
        """The report's own tables lose their empty columns, and unless `zeros` those all 0."""
        shows, note = table.attrs.get("formats", {}), table.attrs.get("note", "")
        caption = str(table.attrs.get("caption", "")).removesuffix(note).strip()
        flat, marks = _flat(table), table.attrs.get("marks", {})
        indexed = flat.shape[1] - table.shape[1]
        is_shaped = marks and indexed and table.columns.names == ["algorithm", "measure"]
        names = {name for name, measure in table.columns if measure} if is_shaped else {None}
        if any(marks.values()) and not names <= marks.keys():
            warnings.warn("the marks of failed and unfinished runs are lost", stacklevel=5)
        if is_shaped and all(kind.kind in "iuf" for kind in table.dtypes):
            columns, footer = _judged(table)
            return cls(caption, note, columns, indexed, footer, len(columns[0].cells) > len(table))
        columns = [_printed(name, values, shows) for name, values in flat.items()]
        is_key = [column.is_text or column.heading in _NUMERIC_KEYS for column in columns]
        keys = indexed or [*is_key[:_MOST_KEYS], False].index(False)
        empty = flat.isna().all() & bool(note)
        zero = flat.isin([0]).all() & bool(note and not zeros)
        zero.iloc[:keys] = False
        gone = phrases.listed((f"“{name}”" for name in zero.index[zero]), len(zero))
        columns = [column for column, out in zip(columns, empty | zero, strict=True) if not out]
        footer = phrases.when(gone, f"Zero in every row, and left out: {gone}.")
        return cls(caption, note, columns, keys - empty.iloc[:keys].sum(), footer)

    @property
    def rows(self) -> list[tuple[str, ...]]:
        return list(zip(*(column.cells for column in self.columns), strict=True))

    @property
    def groups(self) -> list[tuple[str, list[Printed]]]:
        return [(name, list(own)) for name, own in groupby(self.columns, lambda c: c.group)]


def row_name(key: object) -> str:
    """The values of one entry of an index."""
    return ", ".join(map(_key_text, key if isinstance(key, tuple) else [key]))


def _key_text(value: object) -> str:
    return "–" if pd.isna(value) else f"{value:.12g}" if isinstance(value, float) else str(value)


def _judged(table: pd.DataFrame) -> tuple[list[Printed], str]:
    """The columns of a shaped table, with marks, bold type and means, and the key to those."""
    attrs, rows = table.attrs, list(map(row_name, table.index))
    values = pd.DataFrame(table).reset_index(drop=True)
    found = {c: [attrs["marks"].get(c[0], {}).get(row, "") for row in rows] for c in values}
    if has_means := attrs["means"] and len(rows) > 1:
        values.loc[len(rows)] = values.mean(skipna=False)
        found = {c: [*own, "".join(sorted(set("".join(own))))] for c, own in found.items()}
    marks = pd.DataFrame(found)
    # A mean over fewer runs may look better than it is. A count cannot.
    fair = values.mask(marks.map(lambda mark: FAILED in mark))
    columns = []
    for level, name in enumerate(table.index.names):
        cells = list(map(_key_text, table.index.get_level_values(level)))
        columns.append(Printed("", name or "", cells + ["" if level else "mean"] * has_means, True))
    for name, own in values.items():
        column, how = _printed(name, own, attrs["formats"]), attrs["best"].get(name[1])
        cells = [cell + mark for cell, mark in zip(column.cells, marks[name], strict=True)]
        rivals = (values if how == "max" else fair).xs(name[1], axis=1, level=1)
        is_best = (rivals[name[0]] == rivals.agg(how or "min", axis=1)) & (rivals.shape[1] > 1)
        bold = frozenset(values.index[is_best & ((own > 0) | (how == "min"))] if how else ())
        columns.append(Printed(column.group, column.heading.replace("_", " "), cells, False, bold))
    used = "".join(marks.to_numpy().ravel())
    key = [f"{sign} {words}" for sign, words in _MARKS.items() if sign in used]
    return columns, " ".join(["The best of a row is in bold."] * any(c.bold for c in columns) + key)


def _flat(table: pd.DataFrame) -> pd.DataFrame:
    """With the index as its first columns, unless that merely numbers the rows."""
    numbers_rows = table.index.names == [None] and table.index.dtype.kind == "i"
    named = pd.DataFrame(table).rename_axis([name or "" for name in table.index.names])
    return named.reset_index(drop=numbers_rows, allow_duplicates=True)


def _heading(name: object) -> tuple[str, str]:
    """A column's group, if it has one, and its own heading."""
    parts = name if isinstance(name, tuple) else [name]
    *above, own = [str(part) for part in parts if part != ""] or [""]
    return " ".join(above), own


def _printed(name: object, values: pd.Series, shows: dict[str, str]) -> Printed:
    group, heading = _heading(name)
    is_number = values.infer_objects().dtype.kind in "iuf"
    show = (
        getattr(phrases, shows.get(heading, "number" if shows else "cost"), str)
        if is_number
        else str
    )
    known = zip(values, values.notna(), strict=True)
    cells = [" ".join(show(value).split()) if is_known else "–" for value, is_known in known]
    return Printed(group, heading, cells, show is str)


def as_text(table: pd.DataFrame) -> str:
    """A caption and aligned columns, for a terminal."""
    printed = PrintedTable.of(table)
    head = zip(*(halves(column.heading) for column in printed.columns), strict=True)
    aligns = "".join("<" if column.is_text else ">" for column in printed.columns)
    text = table_text([row for row in head if any(row)] + printed.rows, aligns)
    return f"{printed.caption}\n{text}\n{printed.footer}".rstrip()


def as_markdown(table: pd.DataFrame) -> str:
    printed = PrintedTable.of(table, zeros=True)
    columns = []
    for group, heading, texts, is_text, bold in printed.columns:
        cells = [f"**{c}**" if row in bold else c for row, c in enumerate(map(_markdown, texts))]
        columns.append([_markdown(f"{group} {heading}"), ":--" if is_text else "--:", *cells])
    lines = "\n".join(f"| {' | '.join(row)} |" for row in zip(*columns, strict=True))
    parts = _markdown(f"{printed.caption} {printed.note}"), lines, printed.footer
    return "\n\n".join(part for part in parts if part) + "\n"


def as_csv(table: pd.DataFrame) -> str:
    """Every column, in full precision: shares are fractions and times are seconds."""
    text, flat = io.StringIO(), _flat(table)
    head = [" ".join(_heading(name)).strip() for name in flat.columns]
    rows = [head, *flat.itertuples(index=False, name=None)]
    csv.writer(text, lineterminator="\n").writerows(map(_csv, row) for row in rows)
    return text.getvalue()


def _markdown(text: str) -> str:
    signs = r"[\\`*\[\]|$~&]|<(?![\d ])|(?<![^\W_])_|_(?![^\W_])"
    return re.sub(signs, r"\\\g<0>", " ".join(text.split()))


def _csv(value: object) -> object:
    if isinstance(value, str):
        return defused(value)
    if pd.isna(value) is True:
        return ""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def halves(heading: str) -> tuple[str, str]:
    """A heading on two lines, which keeps its column narrow."""
    words = [heading] if " = " in heading else heading.split()
    return " ".join(words[: len(words) // 2]), " ".join(words[len(words) // 2 :])
