"""Any DataFrame as it reads, and as plain text, Markdown and CSV. Users' text stays text."""

import csv
import io
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress, groupby
from typing import Any, NamedTuple

import pandas as pd

from experiments.report import marks, phrases
from experiments.report.marks import row_name
from rejsched.display.text_table import table_text
from rejsched.files.delimited import defused

#: The formats of what is worked out from costs and bounds, and so takes the mark of its row.
_MARKED = ("ratio", "percent", "change", "cost")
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
    has_totals: bool = False  # as its last row

    @classmethod
    def of(cls, table: pd.DataFrame, *, zeros: bool = False) -> "PrintedTable":
        """The report's own tables lose their empty columns, and unless `zeros` those all 0."""
        note = table.attrs.get("note", "")
        caption = str(table.attrs.get("caption", "")).removesuffix(note).strip()
        flat, marked = _flat(table), table.attrs.get("marks", {})
        indexed = flat.shape[1] - table.shape[1]
        is_shaped = marked and indexed and table.columns.names == ["algorithm", "measure"]
        names = {name for name, measure in table.columns if measure} if is_shaped else {None}
        if any(marked.values()) and not names <= marked.keys():
            warnings.warn("the marks of failed, late and unfinished runs are lost", stacklevel=5)
        if is_shaped and all(kind.kind in "iuf" for kind in table.dtypes):
            columns, footer = _judged(table)
            return cls(caption, note, columns, indexed, footer, len(columns[0].cells) > len(table))
        of_rows = _row_marks(flat, table.attrs.get("row_marks", {}))
        columns = [_printed(name, values, table.attrs, of_rows) for name, values in flat.items()]
        is_key = [column.is_text or column.heading in _NUMERIC_KEYS for column in columns]
        keys = indexed or [*is_key[:_MOST_KEYS], False].index(False)
        empty = flat.isna().all() & bool(note)
        zero = flat.isin([0]).all() & bool(note and not zeros)
        zero.iloc[:keys] = False
        gone = phrases.listed((f"“{c.heading}”" for c in compress(columns, zero)), len(zero))
        columns = [column for column, out in zip(columns, empty | zero, strict=True) if not out]
        zeros_note = [f"Columns that hold only zeros are left out: {gone}."] * bool(gone)
        footer = " ".join(marks.key(of_rows) + zeros_note)
        return cls(caption, note, columns, keys - empty.iloc[:keys].sum(), footer)

    @property
    def rows(self) -> list[tuple[str, ...]]:
        return list(zip(*(column.cells for column in self.columns), strict=True))

    @property
    def groups(self) -> list[tuple[str, list[Printed]]]:
        return [(name, list(own)) for name, own in groupby(self.columns, lambda c: c.group)]


def _row_marks(flat: pd.DataFrame, marked: dict[str, str]) -> list[str]:
    """A row is known by its first values, so its mark follows it if the table is sorted."""
    rows = flat.itertuples(index=False, name=None) if marked else [()] * len(flat)
    return ["".join(marked.get(row_name(r[: k + 1]), "") for k in range(len(r))) for r in rows]


def _judged(table: pd.DataFrame) -> tuple[list[Printed], str]:
    """The columns of a shaped table, with marks, bold type and totals, and the key to those."""
    attrs, rows = table.attrs, list(map(row_name, table.index))
    values, found = pd.DataFrame(table).reset_index(drop=True), {}
    for label, name in values:
        own = attrs["marks"].get(label, {})
        found[label, name] = [own.get(f"{row}; {name}", own.get(row, "")) for row in rows]
    if has_totals := attrs["means"] and len(rows) > 1 and {*rows} <= attrs["weights"].keys():
        values.loc[len(rows)] = [_total(values[column], rows, attrs) for column in values]
        found = {column: [*own, marks.union(own)] for column, own in found.items()}
    signs = pd.DataFrame(found)
    fair = values.mask(signs.map(marks.may_flatter))
    columns = []
    for level, name in enumerate(table.index.names):
        cells = list(map(row_name, table.index.get_level_values(level)))
        columns.append(Printed("", name or "", cells + ["" if level else "all"] * has_totals, True))
    for name, own in values.items():
        column, how = _printed(name, own, attrs), attrs["best"].get(name[1])
        cells = [cell + mark for cell, mark in zip(column.cells, signs[name], strict=True)]
        # A count has only what was achieved in time, so even a marked one can beat the others.
        rivals = (values if how == "max" else fair).xs(name[1], axis=1, level=1)
        is_best = (fair[name] == rivals.agg(how or "min", axis=1)) & (rivals.shape[1] > 1)
        bold = frozenset(values.index[is_best & ((own > 0) | (how == "min"))] if how else ())
        columns.append(Printed(column.group, column.heading.replace("_", " "), cells, False, bold))
    key = ["The best of a row is in bold."] * any(column.bold for column in columns)
    key += ["The last row has totals of counts, and means over instances."] * has_totals
    return columns, " ".join(key + marks.key(signs.to_numpy().ravel()))


def _total(column: pd.Series, rows: list[str], attrs: dict[str, Any]) -> float:
    """A measure over the instances of all these rows."""
    (label, name), known = column.name, attrs["weights"]
    if (how := attrs["totals"].get(name, "mean")) != "mean":
        return float(column.agg(how, skipna=False))
    weights = [known.get(f"{row}; {label}; {name}", known[row]) for row in rows]
    return float((column * weights).sum(skipna=False) / sum(weights))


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


def _printed(
    name: object, values: pd.Series, attrs: dict[str, Any], of_rows: Sequence[str] = ()
) -> Printed:
    (group, heading), shows = _heading(name), attrs.get("formats", {})
    is_number = values.infer_objects().dtype.kind in "iuf"
    format_name = shows.get(heading, "number" if shows else "cost") if is_number else "str"
    show = getattr(phrases, format_name, str)
    known = zip(values, values.notna(), strict=True)
    cells = [" ".join(show(value).split()) if is_known else "–" for value, is_known in known]
    if of_rows and format_name in _MARKED:
        cells = [cell + mark * (cell != "–") for cell, mark in zip(cells, of_rows, strict=True)]
    return Printed(group, attrs.get("headings", {}).get(heading, heading), cells, show is str)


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
