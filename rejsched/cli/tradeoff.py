"""``rejsched tradeoff``."""

import json
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from rejsched.cli import console_solver, inputs, outputs
from rejsched.display.text import amount, bound_text, brief, cents, price_text, saving_unit
from rejsched.display.text_table import table_text
from rejsched.files import formats, schedules
from rejsched.files.options import TableOptions, note
from rejsched.files.spreadsheet.legend import Legend, titled
from rejsched.files.spreadsheet.quantities import quantities
from rejsched.files.spreadsheet.table import Table
from rejsched.files.spreadsheet.units import Unit
from rejsched.model.errors import RejschedError
from rejsched.model.instance import Instance
from rejsched.model.numbers import Number, checked
from rejsched.model.result import Result
from rejsched.problems import problem_of
from rejsched.sweep import Point, sweep

SUMMARY = "solve at many budgets, to see what saving energy costs"

MOST_POINTS = 1000


def add_arguments(parser: ArgumentParser) -> None:
    spread = parser.add_mutually_exclusive_group().add_argument
    spread("--points", type=int, default=11, metavar="N", help="how many budgets; default: 11")
    spread("--budgets", metavar="100,200,none", help="exactly these budgets")
    outputs.add_arguments(parser, "the table", "cost against energy")
    inputs.add_arguments(parser)
    console_solver.add_arguments(parser, 10)


def run(options: Namespace) -> int:
    outputs.check_targets(options)
    solver, (budgets, unit) = console_solver.ConsoleSolver(options), _budgets(options)
    instance, legend = inputs.instance(options, unit)

    def solve(limited: Instance) -> Result:
        budget = limited.energy_budget
        return solver.solve(limited, "no budget" if budget is None else f"budget {amount(budget)}")

    with solver.running():
        points = sweep(instance, solve, budgets, solver.stop)
    if solver.stop.is_set():
        note("stopped by Ctrl-C; these are the budgets reached so far")
    records = [_record(point) | legend.fields("cost", point.schedule.cost) for point in points]
    terms = problem_of(instance).objective.terms
    document = json.dumps({"points": records} | legend.remark)
    try:
        print(document if options.json else _text(records, terms, legend), flush=True)
    finally:
        if options.output:
            rows = [list(records[0]), *(list(record.values()) for record in records)]
            formats.write(options.output, {"tradeoff": rows}, lambda: document + "\n")
        if options.plot:
            from rejsched.display import canvas, curve  # matplotlib is slow to import

            canvas.save(curve.curve(points, instance.energy_budget, legend), options.plot)
    return 0


def _budgets(options: Namespace) -> tuple[list[Number] | int, Unit | None]:
    """The budgets or how many, and the unit that they state."""
    if options.budgets is None:
        if not 2 <= options.points <= MOST_POINTS:
            raise RejschedError(f"--points: {options.points} is outside 2 to {MOST_POINTS}")
        return int(options.points), None
    budgets = inputs.measures(options.budgets, "--budgets", infinite=True)
    if len(budgets) > MOST_POINTS:
        raise RejschedError(f"--budgets: more than the limit of {MOST_POINTS}")
    (stated,) = quantities(Table.of_lists({"energy_budget": budgets}), TableOptions()).values()
    return [checked(budget, "--budgets", infinite=True) for budget in stated.numbers], stated.unit


def _record(point: Point) -> dict[str, Any]:
    return {
        "budget": float(point.budget) if isinstance(point.budget, Decimal) else point.budget,
        **schedules.score(point.schedule),
        "rejected": len(point.schedule.rejected),
        "cost_per_unit_saved": point.price,
        "lower_bound": point.lower_bound,
        "status": str(point.status),
    }


def _text(records: list[dict[str, Any]], terms: Iterable[str], legend: Legend) -> str:
    figures = ("energy", "cost", *terms, "rejected")
    rows = [["budget", *(key.replace("_", " ") for key in figures)]]
    rows[0] += ["lower bound", "status", "cost per unit saved"]
    if legend.energy or legend.cost:
        units = [legend.energy] * 2 + [legend.cost] * 3 + [None, legend.cost, None]
        rows.append([titled("", unit).strip() for unit in (*units, saving_unit(legend))])
    for record in records:
        budget, price = record["budget"], record["cost_per_unit_saved"]
        bound, cost = record["lower_bound"], record["cost"]
        rows.append(
            [
                "none" if budget is None else amount(budget),
                brief(record["energy"], legend.energy),
                *(brief(record[key], legend.cost) for key in figures[1:]),
                brief(bound, legend.cost) if bound == cost else bound_text(bound, cost),
                record["status"],
                "" if price is None else price_text(price),
            ]
        )
    if legend.price:
        money = [
            "cost in money",
            *[titled("", legend.currency).strip()] * (len(rows) - len(records) - 1),
        ]
        money += [cents(record["cost_in_money"]) for record in records]
        rows = [[*row[:3], cell, *row[3:]] for row, cell in zip(rows, money, strict=True)]
    return table_text(rows, ">" * (len(rows[0]) - 2) + "<>")
