"""Writing a schedule, and reading one that was made anywhere."""

import json
import math
import re
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any

from rejsched.files import disk, formats, json_format
from rejsched.files.options import TableOptions, note
from rejsched.files.plan_checks import DATED, TimeCheck, check_values
from rejsched.files.rows import Grid, Row, text_of
from rejsched.files.spreadsheet.dates import moment_text
from rejsched.files.spreadsheet.extracting import find_table, say_columns
from rejsched.files.spreadsheet.headers import Column
from rejsched.files.spreadsheet.job_table import JOB_HEADERS
from rejsched.files.spreadsheet.legend import Legend, titled
from rejsched.files.spreadsheet.machine_table import MACHINE_HEADERS
from rejsched.files.spreadsheet.table import NAME, Table, listing
from rejsched.files.spreadsheet.units import unit_named
from rejsched.model.errors import InfeasibleError, RejschedError, did_you_mean, shown
from rejsched.model.instance import Instance
from rejsched.model.integer_instance import REJECTED
from rejsched.model.numbers import exact, rounded
from rejsched.model.result import Result
from rejsched.model.schedule import Schedule
from rejsched.model.timetable import energies_per_work, job_labels, machine_energies, machine_labels
from rejsched.problems import problem_of

Columns = dict[str, Sequence[Any]]

_SHEETS = _BY_JOB, _BY_MACHINE, _TOTALS = "schedule", "by machine", "totals"
_MACHINE = "machine"
_COLUMNS = (
    Column(_MACHINE, (MACHINE_HEADERS, "assignment, assigned to"), required=True),
    Column(NAME, JOB_HEADERS),
    Column("start", ("start, start time, starts_at",)),
    Column("end", ("end, end time, finish, ends_at",)),
)
_REJECTIONS = {"", "-", "-1", "rejected", "reject", "none"}
_SIGNED = re.compile(r"\s*-?[0-9]{1,9}\s*")
_INDEX = re.compile(r"[0-9]{1,9}(?:\.0)?")


def score(schedule: Schedule) -> dict[str, Any]:
    keys = "cost", *problem_of(schedule.instance).objective.terms, "energy"
    return {key: getattr(schedule, key) for key in keys}


def summary(result: Result, legend: Legend) -> dict[str, Any]:
    """What ``--json`` prints."""
    proof = {"lower_bound": result.lower_bound, "status": str(result.status)}
    units = legend.fields("cost", result.cost) | legend.remark
    units |= {} if legend.begin is None else {"begin": moment_text(legend.begin)}
    return score(result.schedule) | proof | units | {"assignment": result.schedule.assignment}


def write_schedule(result: Result, path: disk.PathLike, legend: Legend) -> None:
    schedule, columns = result.schedule, _job_columns(result.schedule, legend)
    for header, key in DATED.items() if legend.begin is not None else ():
        columns[header] = [time if time is None else legend.moment(time) for time in columns[key]]

    def document() -> str:
        jobs = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        whole = {"format_version": json_format.VERSION, **summary(result, legend), "jobs": jobs}
        return json.dumps(whole, default=moment_text) + "\n"

    remark = ["", *textwrap.wrap(f"Note: {legend.ignored}.", 90)] if legend.ignored else []
    totals = chain(_rows(_totals(schedule, legend)), zip(remark))
    sheets = _rows(columns), _by_machine(schedule, columns, legend), totals
    formats.write(path, dict(zip(_SHEETS, sheets, strict=True)), document)


def _rows(columns: Columns) -> Iterator[Row]:
    return chain([list(columns)], zip(*columns.values(), strict=True))


def _job_columns(schedule: Schedule, legend: Legend) -> Columns:
    """A cell for each job, in the order of the instance."""
    instance, placed = schedule.instance, schedule.assignment
    # The last of each is that of a rejected job.
    machines, rates = [*machine_labels(instance), None], [*energies_per_work(instance), Fraction()]
    jobs = list(zip(placed, instance.processing_times, instance.penalties, strict=True))
    penalties = [rounded(exact(e)) if i == REJECTED else 0 for i, _, e in jobs]
    fields = cache(legend.fields)
    columns: Columns = {
        "job": job_labels(instance),
        "machine": [machines[i] for i in placed],
        "start": schedule.starts,
        "end": schedule.ends,
        "energy": [rounded(rates[i] * exact(p)) for i, p, _ in jobs],
        "penalty": penalties,
        "status": ["rejected" if i == REJECTED else "accepted" for i in placed],
    }
    return columns | {k: [fields("penalty", e)[k] for e in penalties] for k in fields("penalty", 0)}


def _by_machine(schedule: Schedule, columns: Columns, legend: Legend) -> Iterator[Row]:
    """The plan to hand over: in the order of work, with the input's other columns."""
    times = [(titled(key, legend.time), columns[key]) for key in DATED.values()]
    dates = [(header, columns[header]) for header in DATED if header in columns]
    headers, cells = zip(("job", columns["job"]), *(dates or times), *legend.others, strict=True)
    is_a_name = "rejected" in map(str.casefold, machine_labels(schedule.instance))
    yield "machine", *headers
    for job in _order_of_work(schedule):
        yield columns["machine"][job] or "rejected" * (not is_a_name), *(c[job] for c in cells)


def _order_of_work(schedule: Schedule) -> list[int]:
    return list(chain(*schedule.sequences, schedule.rejected))


def _totals(schedule: Schedule, legend: Legend) -> Columns:
    """A cell for each machine."""
    return {
        "machine": machine_labels(schedule.instance),
        "accepted jobs": list(map(len, schedule.sequences)),
        titled("load", legend.time): schedule.loads,
        titled("energy", legend.energy): list(map(rounded, machine_energies(schedule))),
    }


def read_schedule(
    path: disk.PathLike,
    instance: Instance,
    options: TableOptions,
    legend: Legend | None = None,
    as_start: bool = False,
) -> Schedule:
    """From JSON, a line of machine numbers or tables, whose other columns a `legend` lets us check.

    A schedule that is read `as_start` may have been made for another list of jobs.
    """
    labelled = replace(instance, job_names=job_labels(instance))  # so that a message names the job
    with disk.about(path) as file:
        assignment, sheets = _contents(file, instance, options)
        sheets = sheets if assignment is None or legend or as_start else {}
        tables = {title: _table(title, content, options) for title, content in sheets.items()}
        first = next(iter(tables.values()), None)
        if first and len(tables) > 1 and not (legend and "start" in first.cells):
            note("only the first sheet is read. For the next, use --schedule-sheet 'by machine'")
            tables = {_BY_JOB: first}
        if first and as_start and (schedule := _carried_over(first, instance)):
            return schedule
        if first and assignment is None:
            placed = zip(_machines(first, instance), _jobs(first, instance), strict=True)
            assignment = [machine for machine, _ in sorted(placed, key=lambda row: row[1])]
        schedule = Schedule(labelled, assignment or [])
    if first and legend:
        unit = dict(first.others).get("time_unit", [""])[0]  # for jobs that state none
        legend = legend._replace(time=legend.time or unit_named(str(unit)))
        times = TimeCheck(schedule, legend, options)
        for title, table in tables.items():
            with disk.about(f"{path}, sheet {title!r}" if len(tables) > 1 else path):
                _check(title, table, instance, times)
    return schedule


def _contents(
    file: Path, instance: Instance, options: TableOptions
) -> tuple[list[Any] | None, dict[str, str | list[Grid]]]:
    """The assignment if the file has one, and its tables, by title if they are our own sheets."""
    content = formats.content(file, options)
    if not isinstance(content, str):
        own = {title: [grid] for title in _SHEETS for grid in content if grid.sheet == title}
        is_ours = _BY_MACHINE in own and (_BY_JOB in own or len(content) == 1)
        return None, {**own} if is_ours else {"": content}
    if not formats.is_json(file, content):
        is_bare = re.fullmatch(r"[-\d\s]+", content)
        return (_from_json(content.split()), {}) if is_bare else (None, {"": content})
    assignment = _from_json(document := json_format.parse(content))
    match document:
        case {"format_version": _, "jobs": [{"job": _, "machine": _} as first, *_] as jobs} if (
            all(isinstance(job, dict) for job in jobs)
            and len(set(map(text_of, machine_labels(instance)))) == instance.m
        ):
            rows = (["" if job.get(key) is None else job[key] for key in first] for job in jobs)
            return assignment, {"": [Grid([list(first), *rows], first_row=0, headed=True)]}
    return assignment, {}


def _table(title: str, content: str | list[Grid], options: TableOptions) -> Table:
    # On the sheet by machine, the input's own column of machines may follow ours.
    columns = [replace(_COLUMNS[0], leftmost=title == _BY_MACHINE), *_COLUMNS[1:]]
    table = find_table(content, columns, options, "schedule_sheet").filled(_MACHINE, NAME)
    table.columns(_MACHINE, NAME).check_calculated()
    if title == _TOTALS:  # the rows of the note below them have no figures
        figures = zip(*(cells for _, cells in table.others), strict=True)
        return table.only([k for k, row in enumerate(figures) if set(row) != {""}])
    return table


def _check(title: str, table: Table, instance: Instance, times: TimeCheck) -> None:
    """Refuse a table that contradicts the schedule."""
    schedule, legend = times.schedule, times.legend
    machines = _machines(table, instance)
    indices: Sequence[int] = machines
    if title == _TOTALS:
        right, strict = _totals(schedule, legend), True
    else:
        by_machine = title == _BY_MACHINE
        indices = _jobs(table, instance, _order_of_work(schedule) if by_machine else None)
        for k in (k for k, job in enumerate(indices) if machines[k] != schedule.assignment[job]):
            advice = "Check one sheet with --schedule-sheet" if title else "Delete the list 'jobs'"
            problem = f"contradicts the {'first sheet' if title else 'assignment'}. {advice}"
            raise RejschedError(table.about(_MACHINE, k, problem))
        times.check(table if not by_machine else replace(table, others=()), indices)
        right = dict(legend.others) if by_machine else _job_columns(schedule, legend)
        # Another program may mean other things by these headers, and without times a plan only
        # claims its machines.
        is_ours = not by_machine and {"energy", "penalty", "status"} <= dict(table.others).keys()
        strict = is_ours and "start" in table.cells
    check_values(table, indices, right, strict)
    unread = [column for column in table.others if column[0] not in {*right, *DATED}]
    say_columns(replace(table, others=unread), {})


def _carried_over(table: Table, instance: Instance) -> Schedule | None:
    """The plan for the jobs that it shares with the instance, if it has others or lacks some."""
    old = defaultdict(list)
    for name, machine in zip(table.cells.get(NAME, ()), _machines(table, instance), strict=False):
        old[text_of(name)].append(machine)
    names = list(map(text_of, instance.job_names or ()))
    kept = {job: old[name].pop(0) for job, name in enumerate(names) if old[name]}
    added = [shown(name) for job, name in enumerate(names) if job not in kept]
    removed = [shown(name) for name, machines in old.items() if machines]
    if not (kept and (added or removed)):
        return None
    changes = {"added": added, "removed": removed}
    note("; ".join(f"{what} since this plan: {listing(c)}" for what, c in changes.items() if c))
    rates = energies_per_work(instance)
    thriftiest = rates.index(min(rates))
    least = [thriftiest if penalty == math.inf else REJECTED for penalty in instance.penalties]
    accepted = {job: machine for job, machine in kept.items() if machine != REJECTED}
    try:
        return Schedule(instance, [accepted.get(job, own) for job, own in enumerate(least)])
    except InfeasibleError as error:
        note(f"the solve starts afresh, since {error}")
        return Schedule(instance, least)


def _from_json(document: Any) -> list[Any]:
    if isinstance(document, dict):
        json_format.check_version(document)
        document = document.get("assignment")
    if not isinstance(document, list):
        raise RejschedError("expected a list of machines, or an object with one as 'assignment'")
    machines = (int(m) if isinstance(m, str) and _SIGNED.fullmatch(m) else m for m in document)
    return [REJECTED if machine is None else machine for machine in machines]


def _machines(table: Table, instance: Instance) -> list[int]:
    labels = [text_of(label) for label in machine_labels(instance)]
    if len(set(labels)) < len(labels):
        raise RejschedError("two machines share a name, so give the schedule as JSON")
    return _indices(table, _MACHINE, labels, instance.machine_names is None, _REJECTIONS)


def _jobs(table: Table, instance: Instance, usual: Sequence[int] | None = None) -> Sequence[int]:
    """The job of each row. Jobs that share a name must be in order, or as `usual`."""
    if NAME not in table.cells:
        return range(len(table.rows))
    labels, usual = list(map(text_of, job_labels(instance))), usual or range(instance.n)
    if list(map(text_of, table.cells[NAME])) == [labels[job] for job in usual]:
        return usual
    if len(set(labels)) < len(labels):
        raise RejschedError("some jobs share a name, so list all jobs in the instance's order")
    rows: dict[int, int] = {}
    for k, job in enumerate(_indices(table, NAME, labels, instance.job_names is None, set())):
        if rows.setdefault(job, k) != k:
            raise InfeasibleError(
                f"job {shown(labels[job])} is in both row {table.rows[rows[job]]} "
                f"and row {table.rows[k]}"
            )
    if missing := [label for job, label in enumerate(labels) if job not in rows]:
        raise InfeasibleError(
            f"no row for {len(missing)} of the jobs, first {shown(missing[0])}. "
            "List a rejected job with 'rejected' as its machine"
        )
    return list(rows)


def _indices(
    table: Table, key: str, labels: Sequence[str], unnamed: bool, rejections: set[str]
) -> list[int]:
    """The position among `labels` of each cell of a column."""
    texts = [text_of(cell) for cell in table.cells[key]]
    known = {label: index for index, label in enumerate(labels)}
    if len(folded := {label.casefold(): k for label, k in known.items()}) < len(known):
        folded = {}
    if unnamed and (numbers := {t: int(float(t)) for t in texts if _INDEX.fullmatch(t)}):
        from_one = len(labels) in numbers.values()
        from_zero = 0 in numbers.values() or ("-1" in texts and not from_one)
        if from_zero == from_one:
            raise RejschedError(
                f"column {shown(table.headers[key])}: its numbers could count from 0 or from 1. "
                f"Write {labels[0]} to {labels[-1]} instead"
            )
        known |= {text: k - from_one for text, k in numbers.items() if k - from_one < len(labels)}
    indices = []
    for k, text in enumerate(texts):
        index = known.get(text, folded.get(text.casefold()))
        if index is None and text.casefold() not in rejections:
            hint = did_you_mean(text, labels) if len(labels) <= 30 else ""
            raise RejschedError(f"{table.where(key, k)}: {shown(text)} is unknown. {hint}".strip())
        indices.append(REJECTED if index is None else index)
    return indices
