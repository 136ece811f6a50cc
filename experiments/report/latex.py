"""A table as LaTeX floats at 8 pt, which fit the page in one column and in two.

Nothing is scaled. A table that is too wide has its long cells wrapped, and then its columns
split into blocks that each repeat the first ones. One that is too long is split into floats.
"""

import math
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, groupby
from typing import TypeVar

import pandas as pd

from experiments.report.latex_text import escaped, width, wrapped
from experiments.report.text_tables import PrintedTable, halves

Item = TypeVar("Item")
Cell = list[str]  # its lines

#: Points in the class article: one of two columns, the text of one column, and both of two (A4).
_COLUMN, _TEXT, _BOTH_COLUMNS = 220, 345, 450
_PADDING = 3
_BOLD = 1.15  # how much wider bold type is
#: The most columns under one heading, and the least width to which that is wrapped.
_GROUP, _GROUP_WIDTH = 6, 50
#: The widths to which cells are wrapped, tried in this order. Four of the last fit `_TEXT`.
_CELL_WIDTHS = (220, 160, 120, 80)
#: Lines of 9.5 pt that leave room for a caption and a note within article's 550 pt.
_FLOAT_LINES = 48
_RULE_LINES = 2
_CELL_LINES = 20


@dataclass(frozen=True)
class Typeset:
    """A table whose cells are wrapped to a width."""

    table: PrintedTable
    cell_width: float

    @cached_property
    def rows(self) -> list[list[Cell]]:
        """With the headings as the first."""
        head = [
            [line for half in halves(c.heading) if half for line in _lines(half, self.cell_width)]
            for c in self.table.columns
        ]
        return [head, *([_lines(text, self.cell_width) for text in row] for row in self.table.rows)]

    @cached_property
    def widths(self) -> list[float]:
        """Of each column, with its padding."""
        lines = (
            {line for cell in column for line in cell} for column in zip(*self.rows, strict=True)
        )
        return [
            2 * _PADDING + max(map(width, own), default=0) * (_BOLD if column.bold else 1)
            for column, own in zip(self.table.columns, lines, strict=True)
        ]

    def _groups(self, columns: Iterable[int]) -> list[tuple[Cell, list[int]]]:
        """The columns that stay together, each with the lines of their common heading."""
        found = []
        for name, group in groupby(columns, lambda column: self.table.columns[column].group):
            for own in _packed(members := list(group), [1] * len(members), _GROUP if name else 1):
                room = max(sum(self.widths[column] for column in own) - 2 * _PADDING, _GROUP_WIDTH)
                found.append((_lines(name, room) if name else [], own))
        return found

    def span(self, columns: Iterable[int]) -> float:
        return sum(
            max([sum(self.widths[c] for c in own), *(width(line) + 2 * _PADDING for line in name)])
            for name, own in self._groups(columns)
        )

    def blocks(self, points: float) -> list[list[int]]:
        """The columns in as few blocks as fit this width, each beginning with the keys."""
        keys = list(range(self.table.keys))
        groups = [own for _, own in self._groups(range(len(keys), len(self.widths)))]
        blocks = _evenly(groups, list(map(self.span, groups)), points - self.span(keys))
        return [[*keys, *chain(*block)] for block in blocks]

    def floats(self, points: float) -> list[list[str]]:
        """The lines of LaTeX inside each float."""
        head, *heights = (max(map(len, row)) for row in self.rows)
        frame = (
            head + _RULE_LINES + max(len(name) for name, _ in self._groups(range(len(self.widths))))
        )
        tabulars, sizes = [], []
        for rows in _evenly(range(1, len(self.rows)), heights, _FLOAT_LINES - frame):
            for columns in self.blocks(points):
                tabulars.append(self._tabular(rows, columns))
                sizes.append(frame + sum(heights[row - 1] for row in rows))
        return [
            [line for tabular in group for line in (r"\par\smallskip", *tabular)]
            for group in _packed(tabulars, sizes, _FLOAT_LINES)
        ]

    def _tabular(self, rows: Sequence[int], columns: Sequence[int]) -> list[str]:
        aligns = {column: "l" if self.table.columns[column].is_text else "r" for column in columns}

        def cell(row: int, column: int) -> str:
            text = _stacked(self.rows[row][column], aligns[column], "t" if row else "b")
            return rf"\textbf{{{text}}}" if row - 1 in self.table.columns[column].bold else text

        def line(row: int) -> str:
            is_mean = self.table.has_means and row == len(self.rows) - 1
            return r"\midrule " * is_mean + " & ".join(cell(row, c) for c in columns) + r" \\"

        names, rules = [], ""
        for name, own in self._groups(columns):
            first, last = columns.index(own[0]) + 1, columns.index(own[-1]) + 1
            names.append(rf"\multicolumn{{{len(own)}}}{{c}}{{{_stacked(name, 'c', 'b')}}}")
            rules += rf"\cmidrule(lr){{{first}-{last}}}" * bool(name)
        return [
            rf"\begin{{tabular}}{{{''.join(aligns.values())}}}",
            r"\toprule",
            *([" & ".join(names) + rf" \\ {rules}"] if rules else []),
            *(line(0), r"\midrule", *map(line, rows)),
            *(r"\bottomrule", r"\end{tabular}"),
        ]


def as_latex(frame: pd.DataFrame, name: str) -> str:
    """Where a two-column class has room for fewer blocks, the file has both forms."""
    table = PrintedTable.of(frame)
    narrow = _fitted(table, _TEXT)
    lines = _environments(table, name, narrow, _TEXT)
    if (count := len(narrow.blocks(_TEXT))) > 1:
        wide = _fitted(table, _BOTH_COLUMNS)
        if len(blocks := wide.blocks(_BOTH_COLUMNS)) < count:
            needed = math.ceil(max(map(wide.span, blocks)))
            other = _environments(table, name, wide, _BOTH_COLUMNS)
            lines = [rf"\ifdim\textwidth>{needed}pt", *other, r"\else", *lines, r"\fi"]
    comments = [r"\usepackage{booktabs}", *textwrap.wrap(escaped(table.note), 98)]
    return "\n".join([*(f"% {comment}" for comment in comments), *lines]) + "\n"


def _fitted(table: PrintedTable, points: float) -> Typeset:
    """The table with as little wrapping as lets it fit, or else with the most."""
    for cell_width in _CELL_WIDTHS:
        typeset = Typeset(table, cell_width)
        if typeset.span(range(len(table.columns))) <= points:
            break
    return typeset


def _environments(table: PrintedTable, name: str, typeset: Typeset, points: float) -> list[str]:
    """Only the first float has a caption and a number. The others continue it."""
    floats = typeset.floats(points)
    fits_column = max(map(typeset.span, typeset.blocks(points))) <= _COLUMN
    kind, places = ("table", "htbp") if fits_column else ("table*", "tp")
    title = rf"\caption{{{escaped(table.caption)}}}\label{{tab:{name}}}"
    lines = []
    if len(floats) > 1:  # LaTeX queues only 52 floats, and gives up after about 50 on one page
        lines = [rf"\extrafloats{{{len(floats)}}}\advance\maxdeadcycles by {3 * len(floats)}"]
    for body in floats:
        lines += [
            rf"\begin{{{kind}}}[{places}]",
            rf"\centering\fontsize{{8}}{{9.5}}\selectfont\setlength{{\tabcolsep}}{{{_PADDING}pt}}",
            title,
            *body,
            *([rf"\par\smallskip {escaped(table.footer)}\par"] if table.footer else []),
            rf"\end{{{kind}}}",
        ]
        title = r"\tablename~\thetable, continued"
    return lines


def _lines(text: str, points: float) -> Cell:
    lines = [text] if width(text) <= points else wrapped(text, points)
    return lines if len(lines) <= _CELL_LINES else [*lines[: _CELL_LINES - 1], "…"]


def _stacked(cell: Cell, align: str, anchor: str) -> str:
    text = r"\\".join(map(escaped, cell))
    if len(cell) < 2:
        return text
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}{align}@{{}}}}{text}\end{{tabular}}"


def _packed(items: Sequence[Item], sizes: Sequence[float], room: float) -> list[list[Item]]:
    """Consecutive items in groups, each filled as far as there is room."""
    groups: list[list[Item]] = [[]]
    used = 0.0
    for item, size in zip(items, sizes, strict=True):
        if groups[-1] and used + size > room:
            groups.append([])
            used = 0
        groups[-1].append(item)
        used += size
    return groups


def _evenly(items: Sequence[Item], sizes: Sequence[float], room: float) -> list[list[Item]]:
    """As few groups as `_packed` gives, but of about equal size."""
    groups = _packed(items, sizes, room)
    for less in range(math.ceil(sum(sizes) / len(groups)), math.floor(room)):
        if len(even := _packed(items, sizes, less)) == len(groups):
            return even
    return groups
