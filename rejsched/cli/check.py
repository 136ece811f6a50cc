"""``rejsched check``."""

import json
from argparse import ArgumentParser, Namespace

from rejsched.cli import inputs
from rejsched.display.terminal import schedule_text
from rejsched.files import schedules
from rejsched.model.errors import InfeasibleError, RejschedError
from rejsched.problems import problem_of
from rejsched.proving import Optimality, verify_optimal

SUMMARY = "score a schedule made elsewhere, or say why it is infeasible"

INFEASIBLE = 1

_DEFAULT_SECONDS = "60"
#: The exit code and the status line for each answer of the prover.
_ANSWERS = {
    Optimality.OPTIMAL: (0, "optimal: no schedule costs less"),
    Optimality.NOT_OPTIMAL: (3, "feasible, but not optimal: a cheaper schedule exists"),
    Optimality.UNDECIDED: (4, "feasible; whether it is optimal is undecided: the prover gave up"),
}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    inputs.add_arguments(parser)
    parser.add_argument("schedule", help="a table of jobs and machines, or a JSON assignment")
    parser.add_argument("--schedule-sheet", metavar="NAME", help="the schedule's sheet")
    parser.add_argument("--optimal", action="store_true", help="also prove or refute optimality")
    limit = f"for --optimal, or 'none'; default: {_DEFAULT_SECONDS}"
    parser.add_argument("--time-limit", metavar="SECONDS", help=limit)


def run(options: Namespace) -> int:
    if options.time_limit is not None and not options.optimal:
        raise RejschedError("--time-limit: applies only with --optimal")
    limit = _DEFAULT_SECONDS if options.time_limit is None else options.time_limit
    seconds = float(inputs.number(limit, "--time-limit", infinite=True))
    instance, legend = inputs.instance(options)
    table = inputs.other_table(options, options.schedule_sheet)
    try:
        schedule = schedules.read_schedule(options.schedule, instance, table, legend)
    except InfeasibleError as error:
        verdict = {"status": "infeasible", "reason": str(error)}
        print(json.dumps(verdict) if options.json else f"infeasible: {error}")
        return INFEASIBLE
    answer = verify_optimal(schedule, seconds) if options.optimal else None
    objective = problem_of(instance).objective
    order = objective.order_text if getattr(instance, objective.ordered_by) else "back to back"
    feasible = 0, f"feasible, with each machine's jobs run {order}"
    code, status = _ANSWERS[answer] if answer else feasible
    if options.json:
        units = legend.fields("cost", schedule.cost) | legend.remark
        rest = {"status": "feasible", **units, "assignment": schedule.assignment}
        print(
            json.dumps(schedules.score(schedule) | rest | ({"verified": answer} if answer else {}))
        )
    else:
        print(schedule_text(schedule, status, legend))
    return code
