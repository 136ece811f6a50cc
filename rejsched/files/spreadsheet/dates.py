"""A date or a time of day in one cell: ``2026-03-02 06:00``, ``2.3.2026`` or ``1:00 PM``."""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import lru_cache

#: A date with its time, or a time of day, which is held as the time since midnight.
Moment = datetime | timedelta

DAY = timedelta(1)

_ORDERS = ("dmy", "mdy", "ymd")
_CERTAIN = ("%Y %m %d", "%d %b %Y", "%d %B %Y", "%d %b %y", "%b %d %Y", "%B %d %Y")
_DATE = re.compile(r"(?:[^\W\d]+\.?,? )??(\w+)([-./ ]) ?(\w+)(?:\2 ?|, | )(\d+)\.?")
_TIME_OF_DAY = re.compile(
    r"(?:^|,? )([01]?\d|2[0-3])(?=:| ?[apu])(?::([0-5]\d)(?::([0-5]\d))?)? ?(?:([ap])\.?m\.?|uhr)?$"
)


def readings(cell: object) -> dict[str, Moment]:
    """The moment that a cell is, for each order of day, month and year that it fits."""
    if isinstance(cell, date | time):
        cell = cell.isoformat()
    if not isinstance(cell, str) or len(cell) > 60 or cell.replace(".", "", 1).isdigit():
        return {}
    if cell[4:5] == cell[7:8] == "-":
        with suppress(ValueError):
            return dict.fromkeys(_ORDERS, datetime.fromisoformat(cell))
    text, since_midnight = " ".join(cell.lower().split()), timedelta()
    if clock := _TIME_OF_DAY.search(text):
        hours, minutes, seconds = (int(part or 0) for part in clock.groups()[:3])
        hours = hours % 12 + 12 * (clock[4] == "p") if clock[4] else hours
        since_midnight = timedelta(hours=hours, minutes=minutes, seconds=seconds)
        if not (text := text[: clock.start()]):
            return dict.fromkeys(_ORDERS, since_midnight)
    return {order: day + since_midnight for order, day in _days(text).items()}


@lru_cache(maxsize=4096)
def _days(text: str) -> dict[str, datetime]:
    if not (match := _DATE.fullmatch(text)):
        return {}
    parts, days = " ".join(match.group(1, 3, 4)), {}
    for form in _CERTAIN:
        with suppress(ValueError):
            return dict.fromkeys(_ORDERS, datetime.strptime(parts, form))
    # With points the day always comes first, and only dashes follow a year of two digits.
    for order in _ORDERS[: {".": 1, "/": 2, "-": 3}.get(match[2], 0)]:
        with suppress(ValueError):
            form = "%" + " %".join(order.replace("y", "yY"[len(match[4]) == 4]))
            days[order] = datetime.strptime(parts, form)
    return days


def without_zone(moment: Moment) -> Moment:
    return moment.replace(tzinfo=None) if isinstance(moment, datetime) else moment


def time_of_day(moment: Moment) -> timedelta:
    moment = without_zone(moment)
    return (moment - datetime.min if isinstance(moment, datetime) else moment) % DAY


def moment_text(moment: Moment) -> str:
    """``2026-03-02 06:00``, or where no date is known ``22:00`` and ``01:00 +1 d``."""
    clock = f"{datetime.min + time_of_day(moment):%H:%M:%S}".removesuffix(":00")
    if isinstance(moment, datetime):
        return f"{moment.date()} {clock}"
    return f"{clock} +{moment.days} d" if moment.days else clock
