"""Recognising columns by their headers, or by their positions."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from rejsched.files.rows import Row, text_of
from rejsched.files.spreadsheet.units import COUNT, TIME, Heading, heading, unit_named

_UNIT_CELL = re.compile(r"[(\[][^\d]*[)\]]|(?:in )?(.+)", re.IGNORECASE)
#: A time that is not the job's own duration, and so is never taken for it by its unit alone.
_NO_DURATION = re.compile(
    r"\b(?:due|dates?|eta|ready|start|end|finish|after|needed by|fecha|set up|availab\w+)\b|\d"
    r"|penal|pénal|reject|cost|straf|kosten|штраф|lead|wait|slack|total|setup|changeover|rüst"
    r"|release|deadline|duedate|earliest|latest|arrival|deliver|termin\b|datum|fällig|frist|budget"
    r"|freigabe|échéance|délai|livraison|entrega|plazo|scadenza|consegna|срок|交期|納期|[ck]apa[cz]it"
)


@dataclass(frozen=True)
class Column:
    """A column to look for.

    `synonyms` come in ranks: the first rank with a match decides. Two matches within it are
    refused for a required column; for any other the left one is taken.
    """

    key: str
    synonyms: tuple[str, ...]  # each rank's headers, separated by commas
    option: str | None = None  # that names another header
    required: bool = False
    chosen: str | None = None  # the header or the position that the user named
    advice: str = ""  # another way on, if the column is missing
    optional: bool = False  # then its option can be 'none', and an empty column counts as none
    leftmost: bool = False  # then the left one is taken even if the column is required

    @property
    def is_duration(self) -> bool:
        """Then its unit, if stated, must be a time, and can identify it."""
        return self.key == "processing_times"

    @property
    def is_left_out(self) -> bool:
        return (self.optional or self.key == "penalties") and (self.chosen or "").lower() == "none"

    @cached_property
    def ranks(self) -> list[set[str]]:
        return [set(rank.replace(" ", "").replace("_", "").split(",")) for rank in self.synonyms]

    @cached_property
    def position(self) -> int | None:
        """From 0, if the user gave a number from 1."""
        chosen = self.chosen or ""
        return int(chosen) - 1 if re.fullmatch("[1-9][0-9]?", chosen) else None


class Header(NamedTuple):
    """A row read as a header: the positions that match each column."""

    cells: list[str]
    matches: dict[str, list[int]]
    guessed: bool = False  # whether only its unit identifies the duration


def read_header(row: Row, columns: Sequence[Column]) -> Header:
    cells = [text_of(cell) for cell in row]
    headings = [heading(cell if len(cell) < 100 else "") for cell in cells]
    matches = {}
    for column in columns:
        if column.chosen is not None:
            wanted = text_of(column.chosen).casefold()
            found = [k for k, cell in enumerate(cells) if cell.casefold() == wanted]
            if not found and column.position is not None:
                found = [column.position] * (column.position < len(cells))
            elif not found:
                own = heading(wanted)
                names = {own.stem, "".join(own.words)} - {""}
                found = [k for k, head in enumerate(headings) if _is_called(head, names)]
            matches[column.key] = found
    taken = {k for found in matches.values() for k in found}
    free = [(k, head) for k, head in enumerate(headings) if k not in taken]
    guessed = False
    for column in (column for column in columns if column.chosen is None):
        usable = [(k, head) for k, head in free if not (column.is_duration and is_no_time(head))]
        found = []
        for names in column.ranks:
            found = found or [k for k, head in usable if _is_called(head, names)]
        # A length with no unit may be one in millimetres.
        if column.is_duration and all(headings[k] == heading("length") for k in found):
            timed = [k for k, head in usable if _may_be_duration(head)]
            found, guessed = found + timed, bool(timed) and not found
        matches[column.key] = found
    return Header(cells, {key: found for key, found in matches.items() if found}, guessed)


def _is_called(head: Heading, names: set[str]) -> bool:
    return head.stem in names or "".join(head.words) in names


def is_no_time(head: Heading) -> bool:
    """Whether a header has a unit, and one that no duration can have."""
    if head.unit is None:
        return head.stem == "length" and bool(head.remark)
    if head.unit.kind == COUNT and not head.unit.per:  # "Time units"
        return not re.search("time|duration", head.stem)
    return bool(head.unit.period) or (head.unit.kind != TIME and bool(head.unit.symbol))


def _may_be_duration(head: Heading) -> bool:
    is_time = head.unit is not None and head.unit.kind == TIME
    return is_time and not _NO_DURATION.search(" ".join(head.words))


def is_unit(cell: object) -> bool:
    match = _UNIT_CELL.fullmatch(text_of(cell))
    return match is not None and (not match[1] or unit_named(match[1]) is not None)
