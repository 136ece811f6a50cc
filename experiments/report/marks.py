"""The signs that qualify a number. Runs have theirs in the column `mark`, and groups inherit it."""

from collections.abc import Iterable

import pandas as pd

MISSING, UNFINISHED, LATE, REFUTED = "†", "‡", "§", "¶"
MEANINGS = {
    MISSING: "Some runs failed or lack this value, and means are over the others.",
    UNFINISHED: "Some runs count with what they had at a limit.",
    LATE: "Some runs answered after their time limit.",
    REFUTED: "A schedule refutes some of these bounds.",
}


def where(condition: pd.Series, sign: str) -> pd.Series:
    return condition.map({True: sign, False: ""}).astype(object)


def union(marks: Iterable[str]) -> str:
    signs = "".join(marks)
    return "".join(sign for sign in MEANINGS if sign in signs)


def of_groups(marks: pd.Series, groups: pd.Series) -> pd.Series:
    """For each row, the marks of all rows of its group."""
    found = marks[marks.notna() & (marks != "")].groupby(groups).agg(union)
    return groups.map(found.to_dict()).astype(object).where(groups.isin(found.index), "")


def may_flatter(mark: str) -> bool:
    """Whether a value with this mark may look better than it is."""
    return bool(mark.replace(UNFINISHED, ""))


def key(marks: Iterable[str]) -> list[str]:
    """A sentence for each sign that occurs."""
    return [f"{sign} {MEANINGS[sign]}" for sign in union(marks)]


def row_name(values: object) -> str:
    """The values that tell a row from the others, by which a table's `attrs` know it."""
    return ", ".join(map(_text, values if isinstance(values, tuple) else [values]))


def _text(value: object) -> str:
    return "–" if pd.isna(value) else f"{value:.12g}" if isinstance(value, float) else str(value)
