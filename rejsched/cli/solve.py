"""``rejsched solve``."""

import json
import math
import sys
from argparse import ArgumentParser, Namespace

from rejsched.cli import console_solver, inputs, outputs
from rejsched.display.terminal import schedule_text
from rejsched.display.text import bound_text, gap_text
from rejsched.files import schedules
from rejsched.model.gap import SMALLEST_GAP
from rejsched.model.numbers import UP
from rejsched.model.result import Result, Status
from rejsched.solving import DEFAULT_TIME_LIMIT

SUMMARY = "find the best schedule for a file of jobs"


def add_arguments(parser: ArgumentParser) -> None:
    outputs.add_arguments(parser, "the schedule", "a Gantt chart")
    start = "for exact: a schedule to improve on, as check reads it"
    parser.add_argument("--start", metavar="FILE", help=start)
    inputs.add_arguments(parser)
    console_solver.add_arguments(parser, DEFAULT_TIME_LIMIT)


def run(options: Namespace) -> int:
    outputs.check_targets(options)
    solver = console_solver.ConsoleSolver(options)
    instance, legend = inputs.instance(options)
    if options.start is not None:
        table = inputs.other_table(options, None)
        start = schedules.read_schedule(options.start, instance, table, as_start=True)
        solver.options |= solver.algorithm.checked_options({"start": start.assignment})
    with solver.running():
        result = solver.solve(instance)
    try:  # write the files even if the pipe is closed, and print even if the disk is full
        if options.json:
            print(json.dumps(schedules.summary(result, legend)), flush=True)
        else:
            verdict = f"{_quality(result)} ({_effort(result, solver)})"
            print(schedule_text(result.schedule, verdict, legend), flush=True)
        _suggest_gap(result, solver)
    finally:
        if options.output:
            schedules.write_schedule(result, options.output, legend)
        if options.plot:
            from rejsched.display import canvas, gantt  # matplotlib is slow to import

            canvas.save(gantt.gantt(result.schedule, _quality(result), legend), options.plot)
    return 0


def _suggest_gap(result: Result, solver: console_solver.ConsoleSolver) -> None:
    """At the time limit, name the gap that would have ended the solve sooner."""
    if result.finished or solver.stop.is_set() or "gap" not in solver.algorithm.options:
        return
    if result.lower_bound < result.cost < 2 * result.lower_bound:
        gap = gap_text(max(result.cost / result.lower_bound * UP, 1 + SMALLEST_GAP * 1.01))
        print(
            f"note: the time limit ended the solve at most {gap} above the optimum. "
            f"With --gap {gap.replace(' ', '')} it stops as soon as that is proven.",
            file=sys.stderr,
        )


def _quality(result: Result) -> str:
    if result.status == Status.OPTIMAL:
        return "optimal: no schedule costs less"
    ratio = result.cost / result.lower_bound if result.lower_bound else math.inf
    if result.status == Status.GUARANTEED and result.guarantee:
        ratio = min(ratio, result.guarantee)
    gap = "gap unknown" if ratio == math.inf else f"at most {gap_text(ratio)} above the optimum"
    return f"{result.status}: {gap}, lower bound {bound_text(result.lower_bound, result.cost)}"


def _effort(result: Result, solver: console_solver.ConsoleSolver) -> str:
    text = f"{solver.algorithm.name}, {result.runtime:.2f} s"
    if result.finished or result.status == Status.OPTIMAL:
        return text
    if solver.stop.is_set():
        return f"{text}, stopped by Ctrl-C"
    cause = result.stats.get("stopped") or "time"
    return f"{text}, stopped: {cause}{' limit' * (cause in ('time', 'memory'))}"
