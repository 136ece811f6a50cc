"""A table as LaTeX floats whose rows are read across, in a class of one column or of two.

Nothing is scaled. A table that is too wide is set more tightly, and then has its long cells
wrapped. If that is not enough, it takes the next of `_ROOMS`. What no page holds continues in
further floats.
"""

import math
import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, groupby, product
from typing import NamedTuple, TypeVar

import pandas as pd

from experiments.report import marks
from experiments.report.latex_text import escaped, width, wrapped
from experiments.report.text_tables import Printed, PrintedTable, halves
from rejsched.model.errors import RejschedError, shown

Item = TypeVar("Item")
Cell = list[str]  # its lines


class Room(NamedTuple):
    """Where a table may stand."""

    environment: str
    places: str
    length: str  # LaTeX's name for its width
    points: tuple[int, ...]  # that width in the class article, with one column and with two
    lines: int  # how many it holds beside a caption and a footer
    leading: float
    sizes: tuple[int, ...]  # of type


_ROOMS = {
    "column": Room("table", "htbp", r"\columnwidth", (220, 345), 48, 9.5, (8, 7)),
    "page": Room("table*", "tp", r"\textwidth", (345, 450), 48, 9.5, (8, 7, 6)),
    "landscape": Room("table*", "p", r"\textheight", (545,), 37, 8, (7,)),
}
#: How wide Computer Modern is at each size, and how much wider in bold.
_SIZES, _BOLD = {8: 1, 7: 0.94, 6: 0.87}, 1.15
#: The points between two columns: as a rule, and at the least.
_GAP, _TIGHT_GAP = 6.0, 3.5
#: The most columns under one heading that stay together, and the least width of that heading.
_GROUP, _GROUP_WIDTH = 6, 50
#: The widths to which cells are wrapped, tried in this order.
_CELL_WIDTHS = (220, 160, 120, 80)
_RULE_LINES = 2
_CELL_LINES = 20
_UNIT = re.compile(rf"(%| m?s)?(?=[{''.join(marks.MEANINGS)}]*$)")
#: Box 0 turned left. pdflatex can do that without the package graphicx.
_TURNED = (
    r"\ifdefined\rotatebox\rotatebox{90}{\box0}\else\hbox{\dimen0=\wd0\kern\ht0\vbox to\dimen0{"
    r"\vfill\hbox{\pdfsave\pdfsetmatrix{0 1 -1 0}\smash{\rlap{\box0}}\pdfrestore}}}\fi"
)


@dataclass(frozen=True)
class Typeset:
    """A table in a room, with its cells wrapped to a width."""

    table: PrintedTable
    room: Room
    cell_width: float = _CELL_WIDTHS[0]
    size: int = 8
    is_tight: bool = False  # then it fills the room, and has its units in the headings

    @cached_property
    def rows(self) -> list[list[Cell]]:
        """With the headings as the first."""
        columns = []
        for column in self.table.columns:
            unit, cells = _unit_apart(column) if self.is_tight else ("", column.cells)
            parts = filter(None, [*halves(column.heading), unit])
            heading = [line for part in parts for line in _lines(part, self.cell_width)]
            columns.append([heading, *(_lines(text, self.cell_width) for text in cells)])
        return list(map(list, zip(*columns, strict=True)))

    @cached_property
    def widths(self) -> list[float]:
        """Of each column, at 8 pt."""
        widths = []
        for column, cells in zip(self.table.columns, zip(*self.rows, strict=True), strict=True):
            lines = {(line, r in column.bold) for r, own in enumerate(cells, -1) for line in own}
            widths.append(max((width(line) * _BOLD**bold for line, bold in lines), default=0))
        return widths

    def _groups(self, columns: Iterable[int]) -> list[tuple[Cell, list[int]]]:
        """The columns that stay together, each with the lines of their common heading."""
        found = []
        for name, group in groupby(columns, lambda column: self.table.columns[column].group):
            for own in _packed(members := list(group), [1] * len(members), _GROUP if name else 1):
                room = max(sum(self.widths[column] for column in own), _GROUP_WIDTH)
                found.append((_lines(name, room) if name else [], own))
        return found

    def span(self, columns: Sequence[int] | None = None) -> float:
        """At most how many points these columns take, or all."""
        gap, points = _TIGHT_GAP if self.is_tight else _GAP, 0.0
        for name, own in self._groups(range(len(self.widths)) if columns is None else columns):
            widest = max([sum(self.widths[column] for column in own), *map(width, name)])
            points += widest * _SIZES[self.size] + gap * len(own)
        return points

    def floats(self, name: str) -> list[str]:
        """The lines of LaTeX. Only the first float has a number, and the others continue it."""
        room, footer = self.room, escaped(self.table.footer)
        title, lines = rf"\caption{{{escaped(self.table.caption)}}}\label{{tab:{name}}}", []
        if len(self.parts) > 1:  # LaTeX queues only 52 floats, and gives up after 50 on one page
            count = len(self.parts)
            lines = [rf"\extrafloats{{{count}}}\advance\maxdeadcycles by {3 * count}"]
        for part in self.parts:
            body = [
                rf"\centering\fontsize{{{self.size}}}{{{room.leading}}}\selectfont",
                rf"{title}\par\smallskip",
                *self._tabular(*part),
                *([rf"\par\smallskip {footer}\par"] if footer else []),
            ]
            if room is _ROOMS["landscape"]:
                opening = r"\centering\setbox0\vbox{\hsize=\dimexpr\textheight-5pt\linewidth=\hsize"
                body = [opening, r"\abovecaptionskip=0pt", *body, "}" + _TURNED]
            kind = room.environment
            lines += [rf"\begin{{{kind}}}[{room.places}]", *body, rf"\end{{{kind}}}"]
            title = r"\tablename~\thetable, continued"
        return lines

    @cached_property
    def parts(self) -> list[tuple[list[int], list[int]]]:
        """The rows and the columns of each float. Each has the columns that name a row."""
        keys, every = list(range(self.table.keys)), range(len(self.widths))
        groups = [own for _, own in self._groups(every[len(keys) :])]
        across = _evenly(groups, [*map(self.span, groups)], self.room.points[-1] - self.span(keys))
        head, *heights = (max(map(len, row)) for row in self.rows)
        frame = head + _RULE_LINES + max(len(name) for name, _ in self._groups(every))
        down = _evenly(range(1, len(self.rows)), heights, self.room.lines - frame)
        return [(rows, [*keys, *chain(*own)]) for own, rows in product(across, down)]

    def _tabular(self, rows: Sequence[int], columns: Sequence[int]) -> list[str]:
        aligns = {column: "l" if self.table.columns[column].is_text else "r" for column in columns}

        def cell(row: int, column: int) -> str:
            text = _stacked(self.rows[row][column], aligns[column], "t" if row else "b")
            return rf"\textbf{{{text}}}" if row - 1 in self.table.columns[column].bold else text

        def line(row: int) -> str:
            is_total = self.table.has_totals and row == len(self.rows) - 1
            return r"\midrule " * is_total + " & ".join(cell(row, c) for c in columns) + r" \\"

        names, rules = [], ""
        for name, own in self._groups(columns):
            first, last = columns.index(own[0]) + 1, columns.index(own[-1]) + 1
            names.append(rf"\multicolumn{{{len(own)}}}{{c}}{{{_stacked(name, 'c', 'b')}}}")
            rules += rf"\cmidrule(lr){{{first}-{last}}}" * bool(name)
        kind, room, gap = "tabular", "{", _GAP
        if self.is_tight:
            kind, room, gap = "tabular*", r"{\linewidth}{@{\extracolsep{\fill}}", _TIGHT_GAP
        return [
            rf"\setlength{{\tabcolsep}}{{{gap / 2:g}pt}}%",
            rf"\begin{{{kind}}}{room}{''.join(aligns.values())}}}",
            r"\toprule",
            *([" & ".join(names) + rf" \\ {rules}"] if rules else []),
            *(line(0), r"\midrule", *map(line, rows)),
            *(r"\bottomrule", rf"\end{{{kind}}}"),
        ]


def check_width(name: object) -> None:
    if name not in (None, *_ROOMS):
        raise RejschedError(f"width: expected column, page or landscape, got {shown(name)}")


def as_latex(frame: pd.DataFrame, name: str, room: str | None = None) -> str:
    """Where the best form depends on the class, the file has each, and LaTeX chooses."""
    table, lines = PrintedTable.of(frame), []
    *choices, last = _forms(table, room)
    for form in choices:
        test = rf"\ifdim{form.room.length}>{math.ceil(form.span())}pt"
        lines += [test, *form.floats(name), r"\else"]
    lines += [*last.floats(name), *[r"\fi"] * len(choices)]
    comments = [r"\usepackage{booktabs}", *textwrap.wrap(escaped(table.note), 98)]
    return "\n".join([*(f"% {comment}" for comment in comments), *lines]) + "\n"


def _forms(table: PrintedTable, asked: str | None) -> list[Typeset]:
    """The forms to prefer if a class has room for them, and last one that every class holds."""
    if not asked and (plain := Typeset(table, _ROOMS["column"])).span() <= plain.room.points[0]:
        return [plain]
    forms: list[Typeset] = []
    for name in list(_ROOMS)[list(_ROOMS).index(asked or "page") :]:
        room = _ROOMS[name]
        # The smallest type is only for those who insist on this room.
        sizes = room.sizes if name == asked else room.sizes[:2]
        types = [(sizes[0], False), *((size, True) for size in sizes)]
        tried = [Typeset(table, room, cells, *own) for cells, own in product(_CELL_WIDTHS, types)]
        for points in room.points[::-1]:
            form = next((form for form in tried if form.span() <= points), None)
            if form and form.span() <= room.points[0]:
                return [*forms, form]
            forms += [form] if form else []
    return [*forms, min(tried, key=lambda form: len(form.parts))]


def _unit_apart(column: Printed) -> tuple[str, list[str]]:
    """The unit that all of a column's numbers have, if there is one, and the cells without it."""
    units = {_UNIT.findall(cell)[0].strip() for cell in column.cells if not cell.startswith("–")}
    if column.is_text or len(units) != 1 or "" in units:
        return "", column.cells
    return f"({units.pop()})", [_UNIT.sub("", cell) for cell in column.cells]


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
