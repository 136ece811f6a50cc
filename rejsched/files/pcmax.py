"""Files of bare numbers: the public formats of P||Cmax and of knapsack, and lists of lengths."""

import math
import re
from itertools import chain
from typing import Any

from rejsched.files.options import flag, note, say
from rejsched.model.errors import RejschedError, shown
from rejsched.model.instance import MOST_JOBS, MOST_MACHINES

_COMMENT = re.compile(r"^[ \t]*(?:c(?=\s)|#).*", re.MULTILINE | re.IGNORECASE)
_START = re.compile(r"\s*(?:p\s+p_cmax\s|\d+\s+\d+(?:\s|$))", re.IGNORECASE)


def looks_like(text: str) -> bool:
    return bool(_START.match(_uncommented(text[:100_000])))


def instance_fields(text: str, guessed: bool) -> dict[str, Any]:
    """The instance. Unless the format is named, by the user or the file, messages say so."""
    if not guessed or _uncommented(text[:100_000]).lstrip()[0] in "pP":
        return _fields(text)
    advice = f"If it is a list of job lengths, use {flag('format', 'lengths')}"
    try:
        fields = _fields(text)
    except RejschedError as error:
        first = _uncommented(text.replace("\r\n", "\n")).split("\n", 1000)
        raise RejschedError(
            f"taken for P||Cmax, as it starts with two whole numbers: {error}. {advice}. If it is "
            "a knapsack, use --format knapsack. If it is a table with no header, count its columns "
            "from 1, as in --time-column 2 --release-column 3 --penalty-column none, and leave "
            "out a first line of counts with --skip-rows "
            f"{next(k for k, line in enumerate(first, 1) if line.strip())}"
        ) from None
    m, n = len(fields["rates"]), len(fields["penalties"])
    note(
        f"taken for P||Cmax, with {m} machines and {n} jobs as its first two numbers say. "
        f"{advice}, which reads {n + 2} jobs. --format pcmax confirms the guess"
    )
    return fields


def lengths(text: str) -> list[str]:
    """The items of a bare list: its lines, or the parts of its only line."""
    items = [line.strip() for line in _uncommented(text).split("\n") if line.strip()]
    if len(items) == 1 and (";" in items[0] or ", " in items[0] or " " not in items[0]):
        items = [item.strip() for item in items[0].split(";" if ";" in items[0] else ",")]
    parts = [re.split(r"(?<=\d)\s+(?=\d)", item) for item in items]
    if items[1:] and (several := next((p for p in parts if p[1:]), None)):
        raise RejschedError(
            f"{shown(' '.join(several))} is not one length, and a list has one on each line or all "
            "on one. For a table, leave out --format and count its columns from 1, as in "
            "--time-column 2 --release-column 1 --penalty-column none"
        )
    return list(chain.from_iterable(parts))


def knapsack_fields(text: str) -> dict[str, Any]:
    """Read ``n capacity`` and n lines of ``value weight``. An optimum accepts the best items."""
    lines = [line.split() for line in _uncommented(text).split("\n") if line.strip()] or [[""]]
    n = _whole(lines[0][0], "the number of items")
    if len(lines) == n + 2 and len(lines[-1]) == n and set(lines[-1]) <= {"0", "1"}:
        lines.pop()  # Pisinger's files end with a solution
    if len(lines) != n + 1 or {len(line) for line in lines} != {2}:
        raise RejschedError(f"expected a line 'n capacity', and then {n} lines 'value weight'")
    items = [[_whole(word, f"item {j}") for word in line] for j, line in enumerate(lines[1:], 1)]
    say("a knapsack: a job's time is the item's weight, and its penalty the weight plus the value")
    jobs = {"processing_times": [w for _, w in items], "penalties": [v + w for v, w in items]}
    return jobs | {"rates": [1], "energy_budget": _whole(lines[0][1], "capacity")}


def _fields(text: str) -> dict[str, Any]:
    """Read ``p p_cmax n m``, n lengths and ``0``; or the older m, n and n lengths."""
    words = _uncommented(text).split(maxsplit=MOST_JOBS + 5)
    headed = words[:1] in (["p"], ["P"])
    start = 4 if headed else 2
    if len(words) < start:
        raise RejschedError("the header must be 'p p_cmax n m'")
    first, second = _whole(words[start - 2], "header"), _whole(words[start - 1], "header")
    n, m = (first, second) if headed else (second, first)
    if n > MOST_JOBS or not 1 <= m <= MOST_MACHINES:
        raise RejschedError(
            f"header: {n} jobs on {m} machines is outside the limits of {MOST_JOBS:,} jobs and "
            f"1 to {MOST_MACHINES:,} machines"
        )
    times = [_whole(word, f"job {j}") for j, word in enumerate(words[start:], 1)]
    # A last 0 always closes the list, so that a lost length cannot pass for a job of length 0.
    if headed and times[-1:] == [0]:
        times.pop()
    if len(times) != n:
        raise RejschedError(
            f"the header announces {n} jobs on {m} machines, but {len(times)} lengths follow"
        )
    return {"processing_times": times, "penalties": [math.inf] * n, "rates": [1] * m}


def _uncommented(text: str) -> str:
    return _COMMENT.sub("", text.replace("\r", "\n"))


def _whole(word: str, field: str) -> int:
    if not (word.isdecimal() and len(word) <= 31):
        raise RejschedError(f"{field}: {shown(word)} is not a whole number from 0 to 1e30")
    return int(word)
