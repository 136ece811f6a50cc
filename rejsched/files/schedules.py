"""Writing a schedule, and reading one that was made anywhere."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from rejsched.files import disk, formats, json_format
from rejsched.files.options import TableOptions, note
from rejsched.files.rows import Row, text_of
from rejsched.files.spreadsheet.dates import moment_text
from rejsched.files.spreadsheet.extracting import find_table, say_columns
from rejsched.files.spreadsheet.headers import Column
from rejsched.files.spreadsheet.job_table import JOB_HEADERS
from rejsched.files.spreadsheet.legend import Legend
from rejsched.files.spreadsheet.machine_table import MACHINE_HEADERS
from rejsched.files.spreadsheet.table import NAME, Table
from rejsched.files.stated_times import check_times
from rejsched.model.errors import InfeasibleError, RejschedError, did_you_mean, shown
from rejsched.model.instance import Instance
from rejsched.model.integer_instance import REJECTED
from rejsched.model.numbers import exact, rounded
from rejsched.model.result import Result
from rejsched.model.schedule import Schedule
from rejsched.model.timetable import energies_per_work, job_labels, lanes, machine_labels
from rejsched.problems import problem_of

_HEADER = ("job", "machine", "start", "end", "energy", "penalty", "status")
_SHEETS = ("schedule", "by machine")
_MACHINE = "machine"
_COLUMNS = (
    Column(_MACHINE, (MACHINE_HEADERS, "assignment, assigned to"), required=True),
    Column(NAME, JOB_HEADERS),
    Column("start", ("start, start time",)),
    Column("end", ("end, end time, finish",)),
)
_REJECTIONS = {"", "-", "-1", "rejected", "reject", "none"}
_INDEX = re.compile(r"[0-9]{1,9}(?:\.0)?")


def score(schedule: Schedule) -> dict[str, Any]:
    keys = "cost", *problem_of(schedule.instance).objective.terms, "energy"
    return {key: getattr(schedule, key) for key in keys}


def summary(result: Result, legend: Legend) -> dict[str, Any]:
    """What ``--json`` prints."""
    proof = {"lower_bound": result.lower_bound, "status": str(result.status)}
    units = legend.fields("cost", result.cost)
    units |= {} if legend.begin is None else {"begin": moment_text(legend.begin)}
    return score(result.schedule) | proof | units | {"assignment": result.schedule.assignment}


def write_schedule(result: Result, path: disk.PathLike, legend: Legend) -> None:
    dated = () if legend.begin is None else ("starts_at", "ends_at")
    header, rows = (*_HEADER, *legend.fields("penalty", 0), *dated), list[Row]()
    for row in _rows(result.schedule):
        _, _, start, end, _, penalty, _ = row
        moments = [None if t is None else legend.moment(t) for t in (start, end) if dated]
        rows.append((*row, *legend.fields("penalty", penalty).values(), *moments))

    def document() -> str:
        jobs = [dict(zip(header, row, strict=True)) for row in rows]
        whole = {"format_version": json_format.VERSION, **summary(result, legend), "jobs": jobs}
        return json.dumps(whole, default=moment_text) + "\n"

    sheets = [header, *rows], _by_machine(result.schedule, legend)
    formats.write(path, dict(zip(_SHEETS, sheets, strict=True)), document)


def _by_machine(schedule: Schedule, legend: Legend) -> Iterator[Row]:
    """The plan to hand over: in the order of work, with the input's other columns."""
    jobs, unit = job_labels(schedule.instance), f" ({legend.time})" if legend.time else ""
    times = (f"start{unit}", f"end{unit}") if legend.begin is None else ("starts_at", "ends_at")
    yield "machine", "job", *times, *(header for header, _ in legend.others)
    for machine, lane in zip(machine_labels(schedule.instance), lanes(schedule), strict=True):
        for job, *span in lane:
            moments = span if legend.begin is None else map(legend.moment, span)
            yield machine, jobs[job], *moments, *(cells[job] for _, cells in legend.others)
    for job in schedule.rejected:
        yield "rejected", jobs[job], None, None, *(cells[job] for _, cells in legend.others)


def _rows(schedule: Schedule) -> Iterator[Row]:
    """A row per job, in the order of the instance."""
    instance = schedule.instance
    machines, rates = machine_labels(instance), energies_per_work(instance)
    for j, (job, i) in enumerate(zip(job_labels(instance), schedule.assignment, strict=True)):
        if i == REJECTED:
            yield job, None, None, None, 0, rounded(exact(instance.penalties[j])), "rejected"
        else:
            energy = rounded(rates[i] * exact(instance.processing_times[j]))
            yield job, machines[i], schedule.starts[j], schedule.ends[j], energy, 0, "accepted"


def read_schedule(
    path: disk.PathLike, instance: Instance, options: TableOptions, legend: Legend | None = None
) -> Schedule:
    """From JSON, a line of machine numbers or a table, whose times a `legend` lets us check."""
    labelled = replace(instance, job_names=job_labels(instance))  # so that a message names the job
    with disk.about(path) as file:
        content = formats.content(file, options)
        if isinstance(content, str) and formats.is_json(file, content):
            return Schedule(labelled, _from_json(json_format.parse(content)))
        if isinstance(content, str) and re.fullmatch(r"[-\d\s]+", content):
            return Schedule(labelled, _from_json(content.split()))
        if not isinstance(content, str) and tuple(grid.sheet for grid in content) == _SHEETS:
            note("only the first sheet is read. For the other, use --schedule-sheet 'by machine'")
            content = content[:1]
        columns = _COLUMNS if legend else _COLUMNS[:2]
        table = find_table(content, columns, options, "schedule_sheet").filled(_MACHINE, NAME)
        table.columns(_MACHINE, NAME).check_calculated()
        say_columns(table, {})
        machines = _machines(table, instance)
        rows = _row_of_each_job(table, instance) if NAME in table.cells else range(len(machines))
        schedule = Schedule(labelled, [machines[k] for k in rows])
        if legend and "start" in table.cells:
            job_of_row = sorted(range(instance.n), key=rows.__getitem__)
            check_times(table, job_of_row, schedule, legend, options)
        return schedule


def _from_json(document: Any) -> list[Any]:
    if isinstance(document, dict):
        json_format.check_version(document)
        document = document.get("assignment")
    if not isinstance(document, list):
        raise RejschedError("expected a list of machines, or an object with one as 'assignment'")
    return [REJECTED if machine is None else _index(machine) for machine in document]


def _index(machine: object) -> object:
    is_text = isinstance(machine, str) and re.fullmatch(r"\s*-?[0-9]{1,9}\s*", machine)
    return int(str(machine)) if is_text else machine


def _machines(table: Table, instance: Instance) -> list[int]:
    labels = [text_of(label) for label in machine_labels(instance)]
    if len(set(labels)) < len(labels):
        raise RejschedError("two machines share a name, so give the schedule as JSON")
    return _indices(table, _MACHINE, labels, instance.machine_names is None, _REJECTIONS)


def _row_of_each_job(table: Table, instance: Instance) -> Sequence[int]:
    labels = [text_of(label) for label in job_labels(instance)]
    if [text_of(cell) for cell in table.cells[NAME]] == labels:
        return range(instance.n)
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
    return [rows[job] for job in range(instance.n)]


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
