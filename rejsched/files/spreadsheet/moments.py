"""A column of dates or of times of day, as the times since the plan begins."""

import re
from datetime import datetime, timedelta

from rejsched.files.options import flag, note, say
from rejsched.files.spreadsheet.dates import DAY, Moment, moment_text, readings, time_of_day
from rejsched.files.spreadsheet.table import Table
from rejsched.files.spreadsheet.units import MINUTE, heading
from rejsched.model.errors import RejschedError, shown

#: 02.03, 20260302, and a spreadsheet's count of days for the years 2009 to 2036.
_LIKE_A_DATE = re.compile(r"[0-3]?\d\.(?:0[1-9]|1[0-2])|(?:20\d\d[01]\d[0-3]\d|4\d{4})(?:[.,]\d+)?")
_PADDED = re.compile(r"\n(0\d\.\d\d)\n")
_NO_NUMBER = re.compile(r"[^0-9,\n](?:(?<!\.)|[0-9]+\.)")  # any other sign, or a second point
_WRITE = "Write a date as 2026-03-02, and a time of day as 08:30"


def since_begin(
    table: Table, key: str, begin: Moment | None, order: str | None
) -> tuple[Table, Moment | None]:
    """The table with this column counted from the begin, and the begin, which dates may set."""
    cells, source = list(table.cells[key]), f"column {shown(table.headers[key])}"
    moments = _moments(table, key, order)
    dates = {k: moment for k, moment in moments.items() if isinstance(moment, datetime)}
    if not dates and (not moments or heading(table.headers[key]).unit == MINUTE):
        return table, begin
    if begin is not None or dates:
        alike = dates or moments
        for k in (k for k, cell in enumerate(cells) if k not in alike and cell not in ("", "0", 0)):
            what = "date" if dates else "time of day"
            raise RejschedError(table.about(key, k, f"is no {what}, as the others are. {_WRITE}"))
    if dates:
        zones = (d.tzinfo for d in (begin, *dates.values()) if isinstance(d, datetime))
        zone = next(filter(None, zones), None)  # which also holds for the dates that state none
        dates = {k: d.replace(tzinfo=d.tzinfo or zone) for k, d in dates.items()}
        if not isinstance(begin, datetime):
            first = min(dates.values())
            begin = first if begin is None else first - time_of_day(first) + begin
            say(f"the plan begins with the earliest date, unless {flag('begin', 'DATE')} is given")
        begin = begin.replace(tzinfo=begin.tzinfo or zone)
        for k, date in dates.items():
            cells[k] = max(date - begin, timedelta()) if key == "release_times" else date - begin
    else:
        zero = time_of_day(begin or timedelta())
        if begin is None:
            advice = flag("begin", "HH:MM")
            note(f"{source} counts from midnight, unless {advice} says when work begins")
        elif early := [k for k, moment in moments.items() if time_of_day(moment) < zero]:
            note(table.about(key, early[0], "is before the begin, so it is on the next day"))
        for k, moment in moments.items():
            cells[k] = (time_of_day(moment) - zero) % DAY
    return table.with_cells(key, cells), begin


def doubt_numbers(table: Table, key: str, chosen: bool) -> None:
    """Ask about numbers that look like dates or times of day, unless the column was `chosen`."""
    head, texts = heading(table.headers[key]), list(map(str, table.cells[key]))
    dated = "date" in head.stem and all(map(_LIKE_A_DATE.fullmatch, filter(None, texts)))
    padded = _PADDED.search("\n".join(["", *texts, ""]))
    doubtful = next(filter(None, texts), None) if dated else padded and padded[1]
    if doubtful and not head.unit:
        doubt = table.about(key, texts.index(doubtful), f"may be a date or a time of day. {_WRITE}")
        if not chosen:
            advice = flag("release_column", shown(table.headers[key]))
            raise RejschedError(f"{doubt}. If it is a number, use {advice}")
        note(f"{doubt}. It is read as a number")


def _moments(table: Table, key: str, order: str | None) -> dict[int, Moment]:
    """The cells that are moments, all in one order of day, month and year."""
    if not _NO_NUMBER.search("\n".join(map(str, table.cells[key]))):
        return {}  # which spares a million plain numbers the search
    found = {k: fits for k, fits in enumerate(map(readings, table.cells[key])) if fits}
    orders = {order} if order else set().union(*found.values())
    for k, fits in found.items():
        if not (orders := orders.intersection(fits)):
            problem = f"has day and month in another order than {order or 'above'}. {_WRITE}"
            raise RejschedError(table.about(key, k, problem))
    for k, fits in found.items():
        if len(meant := {fits[order] for order in orders}) > 1:
            either = " or ".join(sorted(map(moment_text, meant)))
            advice = f"Say which with --date-order dmy or {flag('date_order', 'mdy')}"
            raise RejschedError(table.about(key, k, f"could be {either}. {advice}"))
    return {k: fits[min(orders)] for k, fits in found.items()}
