"""A table with a row per job, and perhaps the machines and budget in columns beside it."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from fractions import Fraction
from itertools import chain, zip_longest
from typing import Any

from rejsched.files.options import TableOptions, flag, note, say
from rejsched.files.rows import Grid, Row
from rejsched.files.spreadsheet.cells import is_yes, times
from rejsched.files.spreadsheet.dates import Moment, readings
from rejsched.files.spreadsheet.extracting import find_table, say_columns
from rejsched.files.spreadsheet.headers import Column, is_no_time
from rejsched.files.spreadsheet.moments import doubt_numbers, since_begin
from rejsched.files.spreadsheet.quantities import Stated, quantities
from rejsched.files.spreadsheet.table import NAME, Table, rows_text
from rejsched.files.spreadsheet.totals import without_totals
from rejsched.files.spreadsheet.units import heading
from rejsched.model.errors import RejschedError, shown
from rejsched.model.instance import Instance
from rejsched.model.objective import MAKESPAN

JOB_HEADERS = (
    "job, job name, jobs, job names",
    "name, order, order name, task, task name",
    "job id, job no, job number, order id, order no, order number, work order, task id, id",
    "item, product, part, description",
)

_TIME, _PENALTY, _QUANTITY, _RELEASE = "processing_times", "penalties", "quantity", "release_times"
_MUST = "must_run"
_TIME_HEADERS = (
    "processing_time, duration, p, processing_times, proc time, process time, job duration, pj",
    "time, run time, machine time, hours, machine hours, minutes, length",
)
_PENALTY_HEADERS = (
    "penalty, rejection penalty, e, penalties, rejection cost, reject penalty, reject cost, "
    "penalty cost, penalty if rejected, ej",
)
_RELEASE_HEADERS = (
    "release_time, release times, release, released at, ready time, arrival time",
    "release date, release dates, arrival, earliest start, available from, not before",
    "arrival date, ready date, available date, earliest start date",
)
#: As in START_MIN, the earliest start.
_MINIMUM = re.compile(
    r"(?!release|ready|arrival|.*[\W_]in[\W_]).*[a-z][ _.-]?min\.?", re.IGNORECASE
)
_MUST_HEADERS = ("mandatory, must, must run, must accept",)
#: The headers of the columns beside the jobs. The first three are needed, so that a job's own
#: "machine rate" is never taken for a machine.
_BESIDE = {
    "machine_names": "machine_name",
    "rates": "machine_rate",
    "energy_budget": "energy_budget",
    "speeds": "machine_speed",
    "objective": "objective",
}


def instance_fields(content: str | list[Grid], options: TableOptions) -> dict[str, Any]:
    """The arguments of `Instance` that the table gives."""
    table = find_table(content, _columns(options), options, "sheet")
    if is_no_time(heading(table.headers[_TIME])):
        raise RejschedError(
            f"column {shown(table.headers[_TIME])}: its unit is no time. "
            f"Name the column of durations with {flag('time_column', 'HEADER')}"
        )
    is_whole = _BESIDE.keys() - {"speeds", "objective"} <= table.cells.keys()
    beside = _machines_beside(table, options) if is_whole else {}
    table = table if beside else table.leaving_unused(*_BESIDE)
    jobs = table.columns(NAME, _TIME, _PENALTY, _QUANTITY, _RELEASE, _MUST)
    if beside or NAME in jobs.cells:
        jobs = jobs.filled(NAME, _TIME, _PENALTY, _QUANTITY)
    if not beside and len(jobs.rows) < len(table.rows):
        rows = sorted(set(table.rows) - set(jobs.rows))
        say(f"left out for having no name, time or penalty: {rows_text(rows)}")
    begin = options.time_zero
    if _RELEASE in jobs.cells:
        with jobs.reading(_RELEASE):
            jobs, begin = _with_releases(jobs, options)
    if _MUST in jobs.cells and _PENALTY in jobs.cells:
        pairs = zip(jobs.cells[_PENALTY], jobs.cells[_MUST], strict=True)
        jobs = jobs.with_cells(_PENALTY, ["inf" if e == "" and is_yes(m) else e for e, m in pairs])
    jobs, stated = without_totals(jobs, options, groups=not beside, ask=not beside)
    if not jobs.rows and not beside:
        raise RejschedError("no jobs below the header")
    say_columns(jobs, {key: column for key, column in stated.items() if key != _QUANTITY})
    p, e = stated[_TIME], stated.get(_PENALTY)
    if e is None:
        say("no penalties, so every job must be accepted")
        e = Stated([math.inf] * len(jobs.rows), None, _PENALTY)
    for k, cell in enumerate(jobs.cells.get(_MUST, ())):
        if (must := is_yes(cell)) is None:
            with jobs.reading(_MUST):
                raise RejschedError(jobs.about(_MUST, k, "is neither yes nor no"))
        e.numbers[k] = math.inf if must else e.numbers[k]
    p, e = (_for_all_pieces(jobs, key, stated | {_PENALTY: e}) for key in (_TIME, _PENALTY))
    if (names := jobs.names()) and len(set(names)) < len(names):
        name, count = Counter(names).most_common(1)[0]
        note(
            f"names repeat, such as {shown(name)} in {count} rows. Each row is taken as a job of "
            "its own, which may be rejected or run at the same time as the others"
        )
    fields = {_TIME: p, _PENALTY: e, _RELEASE: stated.get(_RELEASE), "job_names": names}
    return fields | beside | {"begin": begin, "others": jobs.others, "unused": jobs.unused()}


def _with_releases(jobs: Table, options: TableOptions) -> tuple[Table, Moment | None]:
    """The jobs with their releases as times from the begin, and that begin."""
    header, cells = jobs.headers[_RELEASE], jobs.cells[_RELEASE]
    if is_no_time(heading(header)):
        raise RejschedError(f"column {shown(header)}: its unit is no time")
    if options.time_unit and _MINIMUM.fullmatch(header):
        note(f"in {shown(header)}, min is taken for a minimum. For minutes, write it as (min)")
        jobs = replace(jobs, headers=jobs.headers | {_RELEASE: f"{header} ({options.time_unit})"})
    doubt_numbers(jobs, _RELEASE, chosen=options.release_column is not None)
    for day in (c for c in jobs.others if heading(c[0]).stem in ("releasedate", "arrivaldate")):
        if any(isinstance(m, timedelta) for cell in cells for m in readings(cell).values()):
            say(f"the dates in {shown(day[0])} are joined to the times in {shown(header)}")
            days = (str(cell).removesuffix(" 00:00:00") for cell in day[1])
            cells = [f"{date} {clock}".strip() for date, clock in zip(days, cells, strict=True)]
            others = [column for column in jobs.others if column is not day]
            jobs = replace(jobs.with_cells(_RELEASE, cells), others=others)
    if "" in cells:
        say("a job with no release time can start at once")
        jobs = jobs.with_cells(_RELEASE, ["0" if cell == "" else cell for cell in cells])
    return since_begin(jobs, _RELEASE, options.time_zero, options.date_order)


def _columns(options: TableOptions) -> list[Column]:
    advice = "If no job may be rejected, use --penalty-column none"
    pieces, release = options.quantity_column, options.release_column
    return [
        Column(_TIME, _TIME_HEADERS, "time_column", True, options.time_column),
        Column(_PENALTY, _PENALTY_HEADERS, "penalty_column", True, options.penalty_column, advice),
        Column(_QUANTITY, (), "quantity_column", pieces is not None, pieces),
        Column(NAME, JOB_HEADERS, "name_column", False, options.name_column),
        Column(_RELEASE, _RELEASE_HEADERS, "release_column", chosen=release, optional=True),
        Column(_MUST, _MUST_HEADERS, "must_column", chosen=options.must_column, optional=True),
        *(Column(key, (header,)) for key, header in _BESIDE.items()),
    ]


def _for_all_pieces(jobs: Table, key: str, stated: dict[str, Stated]) -> Stated:
    """The times or penalties of whole jobs. Unless its header tells, only a time is per piece."""
    column, pieces = stated[key], stated.get(_QUANTITY)
    per_piece = bool(column.unit and column.unit.per and not column.unit.period)
    if per_piece and not pieces:
        note(f"{column.source} is per piece, and each job is taken to be one piece")
    if pieces and not per_piece and key in jobs.cells:
        words = heading(jobs.headers[key]).words
        per_piece = "total" not in words and (key == _TIME or "unit" in words)
        taken, mark = ("one piece", "'total'") if per_piece else ("the whole job", "'per piece'")
        note(f"{column.source} is taken to be for {taken}. If it is not, put {mark} in its header")
    if not (pieces and per_piece):
        return column
    say(f"{column.source} is multiplied by {pieces.source}")
    pairs = zip(column.numbers, pieces.numbers, strict=True)
    return column._replace(numbers=[times(n, Fraction(str(count))) for n, count in pairs])


def _machines_beside(table: Table, options: TableOptions) -> dict[str, Any]:
    keys = ["machine_names", "rates"] + ["speeds"] * bool(table.filled("speeds").rows)
    machines = table.columns(*keys).filled(*keys)
    budgets = table.columns("energy_budget").filled("energy_budget")
    if len(budgets.rows) > 1:
        raise RejschedError(f"{budgets.where('energy_budget', 1)}: there can be only one budget")
    stated = quantities(machines, options) | (quantities(budgets, options) if budgets.rows else {})
    fields: dict[str, Any] = stated | {"machine_names": machines.names("machine_names")}
    if len(objectives := set(table.cells.get("objective", ())) - {""}) > 1:
        raise RejschedError(f"column {shown(table.headers['objective'])}: there can be only one")
    return fields | ({"objective": objectives.pop()} if objectives else {})


def instance_rows(instance: Instance) -> Iterator[Row]:
    columns: dict[str, Sequence[Any] | None] = {
        "job": instance.job_names or None,
        "processing_time": instance.processing_times,
        "penalty": instance.penalties,
        "release_time": instance.release_times,
        "machine_name": instance.machine_names or (),
        "machine_rate": instance.rates,
        "machine_speed": instance.speeds,
        "energy_budget": () if instance.energy_budget is None else (instance.energy_budget,),
        "objective": None if instance.objective == MAKESPAN.key else (instance.objective,),
    }
    written = {header: cells for header, cells in columns.items() if cells is not None}
    return chain([tuple(written)], zip_longest(*written.values(), fillvalue=""))
