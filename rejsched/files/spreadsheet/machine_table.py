"""A table with a row per machine."""

import re
from collections import Counter
from typing import Any

from rejsched.files import disk, formats
from rejsched.files.options import TableOptions, flag
from rejsched.files.spreadsheet.extracting import find_table, say_columns
from rejsched.files.spreadsheet.headers import Column
from rejsched.files.spreadsheet.quantities import Stated
from rejsched.files.spreadsheet.table import NAME, Table
from rejsched.files.spreadsheet.totals import without_totals
from rejsched.files.spreadsheet.units import COUNT, RATIO, TIME
from rejsched.model.errors import RejschedError, shown

MACHINE_HEADERS = "machine, machine name, machines, machine id, resource"

_RATE_HEADERS = (
    "rate, energy rate, power, rates, machine rate, energy cost rate, power rate, r, kw, "
    "consumption, energy consumption, power consumption, power draw, energy per hour"
)
_SPEED_HEADERS = ("speed, speeds, machine speed, relative speed, speed factor",)
_RELATIVE = re.compile(r"|-|.*(?:rel|factor|ratio).*")


def read_machines(
    path: disk.PathLike,
    options: TableOptions,
    rate_column: str | None = None,
    speed_column: str | None = None,
) -> dict[str, Any]:
    """The `rates` and `machine_names` of an `Instance`, and its `speeds` if the table has them."""
    columns = (
        Column("rates", (_RATE_HEADERS, "energy"), "rate_column", True, rate_column),
        Column(NAME, (MACHINE_HEADERS, "name", "id")),
        Column("speeds", _SPEED_HEADERS, "speed_column", chosen=speed_column, optional=True),
    )
    with disk.about(path) as file:
        table = find_table(formats.content(file, options), columns, options, "machines_sheet")
        table, stated = without_totals(table, options)
        rates, speeds = stated["rates"], stated.get("speeds")
        if not table.rows:
            raise RejschedError("no machines below the header")
        if (unit := rates.unit) and unit.kind in (COUNT, TIME):
            raise RejschedError(
                f"{rates.source} is in {unit}, so it is no energy rate. "
                f"Name the column of those with {flag('rate_column', 'HEADER')}"
            )
        say_columns(table, {"rates": rates})
        names = table.names()
        for name, count in Counter(names or ()).items():
            if count > 1:
                raise RejschedError(f"{count} machines are called {shown(name)}. Rename them")
        if speeds:
            with table.reading("speeds"):
                _check_speeds(table, speeds, chosen=speed_column is not None)
        return stated | {"machine_names": names, "unused_of_machines": table.unused()}


def _check_speeds(table: Table, speeds: Stated, chosen: bool) -> None:
    is_relative = chosen or _RELATIVE.fullmatch(speeds.remark)
    if not (speeds.unit.kind == RATIO and not speeds.unit.per if speeds.unit else is_relative):
        raise RejschedError(
            f"{speeds.source} holds no relative speeds. Give 2 or 200 % for a machine that takes "
            "half the processing time"
        )
    if 0 in speeds.numbers:
        raise RejschedError(f"{table.where('speeds', speeds.numbers.index(0))}: 0 is not positive")
