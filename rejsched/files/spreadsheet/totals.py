"""Rows that add up other rows, and so are no jobs or machines."""

import math
import re
from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from rejsched.files.options import TableOptions, flag, note, say
from rejsched.files.spreadsheet.quantities import Stated, quantities
from rejsched.files.spreadsheet.table import NAME, QUANTITIES, Table, rows_text
from rejsched.model.errors import RejschedError, shown
from rejsched.model.integer_instance import Floats

_TOTAL = (
    r"(?:grand |sub-? ?|sous-)?total[esi]?|sum|(?:zwischen|gesamt)?summe|(?:ins)?gesamt|somme"
    r"|suma|(?:sub)?totaal|итого|всего|合计|合計|小计|小計"
)
#: Every word above holds one of these, which are quick to look for in a million labels.
_ROOTS = ("tota", "sum", "gesamt", "somme", "итого", "всего", "计", "計", "average", "mean")
_IS_TOTAL = re.compile(rf"\W*(?:{_TOTAL}|average|mean)\W*(?:\(.*\))?", re.IGNORECASE)
_MENTIONS_TOTAL = re.compile(rf"\b(?:{_TOTAL})\b", re.IGNORECASE)
_PERIOD = (
    "week|wk|cw|kw|woche|semaine|semana|settimana|month|monat|mois|quarter|day|tag|shift|group"
    "|gruppe|section|(?:mon|tues|wednes|thurs|fri|satur|sun)day|january|february|march|april|may"
    "|june|july|august|september|october|november|december|result|ergebnis"
)
_MENTIONS_GROUP = re.compile(rf"\b(?:{_PERIOD})(?![a-z])", re.IGNORECASE)
_IS_GROUP = re.compile(rf"(?:(?:{_TOTAL}) )?(?:{_PERIOD})[\W\d]*(?:{_TOTAL})?", re.IGNORECASE)
#: Only so many rows are searched for labels such as "Week 1", which is slow.
_MOST_TYPED = 10_000

Columns = list[Floats]


def without_totals(
    table: Table, options: TableOptions, groups: bool = False, ask: bool = True
) -> tuple[Table, dict[str, Stated]]:
    """The table without its totals, and the numbers of its columns.

    With `groups`, a row counts as a subtotal also if only its numbers show it to be one. Unless
    `ask` is set, rows are totals only if the options say to skip them.
    """
    if options.totals == "keep":
        return table, quantities(table, options)
    suspects = _with_a_root(table)
    labelled = {k for k in suspects if _IS_TOTAL.fullmatch(table.labels[k])}
    headings = [
        k for k, label in enumerate(table.labels[:_MOST_TYPED]) if _IS_GROUP.fullmatch(label)
    ]
    numeric = table.columns(*QUANTITIES).cells.values()
    labelled |= {k for k in headings if any(column[k] == "" for column in numeric)}
    rest = table.without(labelled)
    stated = quantities(rest, options)
    summed = [column for key, column in stated.items() if QUANTITIES[key].adds_up]
    columns = [np.nan_to_num(np.fromiter(c.numbers, float), posinf=0) for c in summed]
    sums = _by_label(rest, columns, _with_a_root(rest) if labelled else suspects)
    if groups:
        sums |= _subtotals(rest, columns, sums, options)
    if _ends_in_a_total(columns, sums) and all(c.numbers[-1] < math.inf for c in stated.values()):
        sums.add(len(rest.rows) - 1)
    found = {table.rows[k]: table.labels[k] for k in labelled}
    found |= {rest.rows[k]: rest.labels[k] for k in sums}
    left = [table.rows[k] for k in headings if table.rows[k] not in found]
    if groups and 0 < len(left) <= len(rest.rows) / 2:
        note(
            f"read as a job, though named like a subtotal: {rows_text(left)}. "
            f"To leave a row out, {options.skipping(left[0])}"
        )
    if not found:
        return table, stated
    names = rows_text([f"{r} ({shown(found[r])})" if found[r] else r for r in sorted(found)])
    if options.totals != "skip":
        looks, it = ("look like totals", "them") if len(found) > 1 else ("looks like a total", "it")
        doubt = f"{names} {looks} of other rows. Leave {it} out with {flag('totals', 'skip')}"
        if ask:
            raise RejschedError(f"{doubt}, or use --totals keep")
        note(f"every row of a whole instance is read, though {doubt}")
        return table, quantities(table, options)
    say(f"left out as totals: {names}")
    return rest.without(sums), {
        key: column._replace(numbers=[n for k, n in enumerate(column.numbers) if k not in sums])
        for key, column in stated.items()
    }


def _with_a_root(table: Table) -> list[int]:
    text = "\n".join(table.labels).lower()
    roots = [root for root in _ROOTS if root in text]
    return [k for root in roots for k, label in enumerate(table.labels) if root in label.lower()]


def _by_label(table: Table, columns: Columns, suspects: list[int]) -> set[int]:
    """Rows that mention a total or lack a name, and are the sum of the rows just above."""
    names = table.cells.get(NAME, ())
    suspects = [k for k in suspects if k and _MENTIONS_TOTAL.search(table.labels[k])]
    if "" in names and any(names):
        suspects += [k for k, name in enumerate(names) if k > 1 and name == ""]
    found = set()
    before = [0.0, *columns[0].cumsum().tolist()] if suspects else []
    for k in suspects:
        value = columns[0][k]
        start = bisect_left(before, before[k] - value * (1 + 1e-9), hi=k)
        if value and math.isclose(before[k] - before[start], value):
            found.add(k)
    return found


def _subtotals(table: Table, columns: Columns, known: set[int], options: TableOptions) -> set[int]:
    """Rows that sum their group, from below it or from above it.

    A job can be such a sum by chance. So the rows count only if they divide the whole table
    into groups, or have labels such as "Week 1". Any other gets a note, unless it is `known`.
    """
    count, doubtful = len(table.rows), list[int]()
    for order in (range(count), range(count - 1, -1, -1)):
        sums = _group_sums(table.labels, columns, order)
        whole = len(sums) > 1 and sums[-1] in order[-2:]
        if found := {k for k in sums if whole or _MENTIONS_GROUP.search(table.labels[k])}:
            return found
        doubtful += [k for k in sums if k not in known and k != count - 1]
    if doubtful and len(columns) > 1:
        k = doubtful[0]
        note(
            f"row {table.rows[k]} ({shown(table.labels[k])}) is read as a job, though it is the "
            f"sum of the rows next to it. If it is none, {options.skipping(table.rows[k])}"
        )
    return set()


def _group_sums(labels: Sequence[str], columns: Columns, order: range) -> list[int]:
    """The rows that are, in every column, the sum of all rows since the last such row."""
    found: list[int] = []
    first, start, running = columns[0], 0, 0.0
    most = first.max(initial=0) * (1 + 1e-9)
    for position, k in enumerate(order):
        if running > most:
            break
        if running and math.isclose(running, first[k]) and labels[k]:
            group, stem = order[start:position], _stem(labels[k])
            like_the_last = found and stem == _stem(labels[found[-1]])
            named = _MENTIONS_GROUP.search(labels[k]) or like_the_last
            if (
                (len(group) > 1 or named)
                and stem != _stem(labels[group[-1]])  # J3 after J2 is a job
                and all(math.isclose(c[group].sum(), c[k]) for c in columns)
            ):
                found.append(k)
                start, running = position + 1, 0.0
                continue
        running += first[k]
    return found


def _stem(label: str) -> str:
    return re.sub(r"[\W\d]", "", label)


def _ends_in_a_total(columns: Columns, subtotals: set[int]) -> bool:
    if len(columns) < 2 or len(columns[0]) < 4:
        return False
    return all(
        c[-1] > 0 and math.isclose(c[:-1].sum() - c[list(subtotals)].sum(), c[-1]) for c in columns
    )
