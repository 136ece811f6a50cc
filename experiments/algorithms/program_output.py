"""Reading the answers that a program prints."""

import json
import re
from contextlib import suppress
from itertools import islice
from typing import Any

from experiments.algorithms.answers import Answer
from rejsched import RejschedError
from rejsched.model.errors import shown

_SCHEDULE_KEYS = ("sequences", "assignment")
#: A line at which an answer may begin, after a banner. Only the first few are tried.
_BEGINNING = re.compile(r"^[ \t]*(?:[\[{]|[-\d][-\d., \t\r]*$)", re.MULTILINE)
_MOST_BEGINNINGS = 100


class ProgramOutput:
    """Either a JSON object on each line, or one answer. What comes before the first is skipped."""

    def __init__(self) -> None:
        self._unread, self._scanned = bytearray(), 0
        self._is_by_line = False

    def lines(self, new: bytes) -> list[bytearray]:
        """The lines with an answer that these further bytes complete."""
        self._unread += new
        if b"\n" not in new:
            return []
        *lines, rest = self._unread[self._scanned :].split(b"\n")
        if not self._is_by_line:
            first = next((k for k, line in enumerate(lines) if _is_answer(line)), None)
            if first is None:
                self._scanned = len(self._unread) - len(rest)
                return []
            self._is_by_line, self._scanned, lines = True, 0, lines[first:]
        self._unread = rest
        return [line for line in lines if line.strip()]

    def rest(self, is_cut_off: bool) -> list[bytearray]:
        """What is left at the end, if that has to be an answer."""
        is_needed = not (self._is_by_line or is_cut_off)
        return [self._unread] if is_needed or self._unread.strip() else []


def parsed(output: bytearray) -> Answer:
    """From plain numbers, a JSON list or a JSON object."""
    text = _text(output)
    beginnings = (found.start() for found in islice(_BEGINNING.finditer(text), _MOST_BEGINNINGS))
    for start in dict.fromkeys([0, *beginnings]):
        with suppress(ValueError, KeyError, TypeError, RecursionError):
            return _answer(text[start:].strip())
    raise RejschedError(
        f"the program printed {shown(text)}, which is no assignment. Print a machine's index "
        "or -1 for each job, and anything else to standard error."
    )


def _answer(text: str) -> Answer:
    if not text.startswith(("[", "{")):
        numbers = [float(word) for word in text.replace(",", " ").split()]
        return Answer([int(x) if x.is_integer() else x for x in numbers], {})
    found: Any = json.loads(text)
    if isinstance(found, list):
        return Answer(found, {})
    schedule = found["sequences"] if "sequences" in found else found["assignment"]
    return Answer(schedule, dict(found.get("stats", {})), found.get("lower_bound"))


def _is_answer(line: bytearray) -> bool:
    """Whether it is a whole JSON object with a schedule, and not part of one of many lines."""
    with suppress(ValueError, RecursionError):
        found = json.loads(_text(line)) if b"{" in line else None
        return isinstance(found, dict) and any(key in found for key in _SCHEDULE_KEYS)
    return False


def _text(output: bytearray) -> str:
    return output.decode("utf-8-sig", errors="replace").strip()
