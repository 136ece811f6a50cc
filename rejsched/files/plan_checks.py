"""Checking what a plan states beside its assignment: its times, and the values that follow."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import product
from typing import Any

from rejsched.files.options import TableOptions, note
from rejsched.files.rows import text_of
from rejsched.files.spreadsheet.cells import CLOCK, Measured, meaning
from rejsched.files.spreadsheet.dates import time_of_day
from rejsched.files.spreadsheet.legend import Legend
from rejsched.files.spreadsheet.moments import since_begin
from rejsched.files.spreadsheet.quantities import quantities
from rejsched.files.spreadsheet.table import Table
from rejsched.files.spreadsheet.units import HOUR, MINUTE, factor
from rejsched.model.errors import InfeasibleError, RejschedError, shown
from rejsched.model.schedule import Schedule
from rejsched.model.timetable import job_labels

#: The columns that hold starts and ends as dates or times of day.
DATED = {"starts_at": "start", "ends_at": "end"}
#: A time for each row, under "start" and perhaps "end".
Times = dict[str, list[float]]

_MOST_FAULTS = 10
_LATER = re.compile(r"^(\S+) \+(\d+) d$")
_WITHOUT = "To check the machines alone, delete the columns of starts and ends"


def check_values(
    table: Table, indices: Sequence[int], right: Mapping[str, Sequence[Any]], strict: bool
) -> None:
    """Compare unread columns with the `right` ones, in which `indices` give each row's place."""
    for header, cells in (column for column in table.others if column[0] in right):
        for row, cell, index in zip(table.rows, cells, indices, strict=True):
            if not _agrees(cell, value := right[header][index]):
                problem = (
                    f"row {row}, column {shown(header)}: {shown(cell)} contradicts the input and "
                    f"the plan's machines, which give {shown(value)}"
                )
                if strict or {str(cell).lower(), value} == {"accepted", "rejected"}:
                    raise RejschedError(f"{problem}. Correct the cell, or empty it")
                note(problem)
                break


def _agrees(cell: object, right: object) -> bool:
    """Whether a cell is empty or right, perhaps as rounded to two decimals."""
    text, expected = (text_of(own).casefold().removesuffix(" 00:00:00") for own in (cell, right))
    if text in ("", expected):
        return True
    stated, numbers = (meaning(own).values.values() for own in (text, expected))
    pairs = ((float(a), float(b)) for a in stated for b in numbers)
    return any(abs(a - b) <= min(0.0051, b / 100) + 1e-12 * b for a, b in pairs)


@dataclass
class TimeCheck:
    """Refuses times that cannot be kept, and times on which two columns or sheets disagree."""

    schedule: Schedule
    legend: Legend
    options: TableOptions
    seen: dict[tuple[str, int], float] = field(default_factory=dict)  # by "start" or "end", and job

    def check(self, table: Table, jobs: Sequence[int]) -> None:
        """`jobs` gives the job of each row."""
        if "start" in table.cells:
            self._check(table.columns("start", "end"), jobs)
        dated = {DATED[header]: cells for header, cells in table.others if header in DATED}
        if "start" in dated:
            self._check(replace(table, cells=dated, headers={k: h for h, k in DATED.items()}), jobs)

    def _check(self, table: Table, jobs: Sequence[int]) -> None:
        scored = self.schedule.starts
        rejected = {k for k, job in enumerate(jobs) if scored[job] is None}
        for key, k in product(table.cells, sorted(rejected)):
            if re.match("[^-]*[1-9]", str(table.cells[key][k])):  # others write 0 or -1 for no time
                raise RejschedError(table.about(key, k, "contradicts that the job is rejected"))
        timed = [k for k, t in enumerate(table.cells["start"]) if t != "" and k not in rejected]
        if not timed:
            return
        table, jobs = table.only(timed), [jobs[k] for k in timed]
        try:
            times = self._times(table)
        except RejschedError as error:
            raise RejschedError(f"{error}. {_WITHOUT}") from None
        is_dated = table.headers["start"] in DATED
        if is_dated and self.legend.begin is None:  # only the differences are known
            first = min(self.seen.get(("start", job), scored[job] or 0) for job in jobs)
            shift = first - min(times["start"])
            times = {key: [time + shift for time in own] for key, own in times.items()}
        # People round a plan to minutes, unless it is in seconds.
        minute = self.legend.time and factor(MINUTE, self.legend.time)
        rounding = float(minute) * 0.999 if minute and minute <= 1 else 0.0
        rounding = float(self.legend.step) if is_dated else rounding
        _check_feasible(table.rows, jobs, times, self.schedule, rounding)
        for key, own in times.items():
            for k, (job, time) in enumerate(zip(jobs, own, strict=True)):
                other = self.seen.setdefault((key, job), time)
                if abs(other - time) > rounding + 1e-12 * time:
                    problem = f"is time {time:.10g}, which contradicts the {key} of {other:.10g}"
                    raise RejschedError(table.about(key, k, f"{problem} elsewhere in the plan"))

    def _times(self, table: Table) -> Times:
        """The starts, and the ends if all are given, in the unit of the instance."""
        table = table.columns("start", *["end"] * ("" not in table.cells.get("end", [""])))
        begin, unit, times = self.legend.begin, self.legend.time, {}
        for key, cells in table.cells.items():
            if table.headers[key] in DATED:
                table = table.with_cells(key, [self._hours(cell) for cell in cells])
            table, begin = since_begin(table, key, begin, self.options.date_order)
        for key, stated in quantities(table, self.options).items():
            scale = factor(stated.unit, unit) if stated.unit and unit else None
            if stated.unit and not scale:
                raise RejschedError(f"{stated.source} is in {stated.unit}, unlike the jobs' times")
            times[key] = [float(number) * float(scale or 1) for number in stated.numbers]
        return times

    def _hours(self, cell: object) -> object:
        """``01:00 +1 d`` or 25:00 as the hours since the begin. A date stays as it is."""
        values, unit = meaning(_LATER.sub(r"\2 days \1", cell) if isinstance(cell, str) else cell)
        zero = Fraction(time_of_day(self.legend.begin).seconds, 3600) if self.legend.begin else 0
        return Measured(values["."] - zero, HOUR) if unit in (HOUR, CLOCK) else cell


def _check_feasible(
    rows: list[int], jobs: Sequence[int], times: Times, schedule: Schedule, rounding: float
) -> None:
    instance, starts = schedule.instance, times["start"]
    machines, names = [schedule.assignment[job] for job in jobs], job_labels(instance)
    speeds, releases = instance.speeds or [1] * instance.m, instance.release_times
    ends = [
        start + float(instance.processing_times[job]) / float(speeds[machine])
        for start, job, machine in zip(starts, jobs, machines, strict=True)
    ]
    busy = list(map(max, ends, times.get("end", ends)))  # a machine is taken until the stated end
    faults, moved, last = [], [], dict[int, int]()  # `last`: the row that ends last on a machine
    for k in sorted(range(len(jobs)), key=lambda k: (starts[k], ends[k])):
        slack, before = rounding + 1e-12 * ends[k], last.setdefault(machines[k], k)
        row = f"row {rows[k]} ({shown(names[jobs[k]])}) starts at {starts[k]:.10g}"
        if releases and starts[k] + slack < float(releases[jobs[k]]):
            faults.append(f"{row}, before its release at {float(releases[jobs[k]]):.10g}")
        if before != k and starts[k] + slack < busy[before]:
            faults.append(f"{row}, before row {rows[before]} ends at {busy[before]:.10g}")
        if (late := times.get("end", ends)[k] - ends[k]) < -slack:
            faults.append(f"{row}, and cannot end before {ends[k]:.10g}")
        if abs(starts[k] - (scored := schedule.starts[jobs[k]] or 0)) > slack or late > slack:
            moved.append(f"{row}, but is scored from {scored:.10g} to {schedule.ends[jobs[k]]:g}")
        last[machines[k]] = max(before, k, key=busy.__getitem__)
    if faults:
        raise InfeasibleError(f"{'; '.join(faults[:_MOST_FAULTS])}. {_WITHOUT}")
    if moved:
        note(f"the score is that of the best times for these machines: {moved[0]}")
