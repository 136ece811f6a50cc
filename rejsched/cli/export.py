"""``rejsched export``."""

import importlib
from argparse import ArgumentParser, Namespace

from rejsched.cli import inputs
from rejsched.cli.outputs import check_target
from rejsched.files import disk
from rejsched.files.options import note
from rejsched.model.numbers import exact
from rejsched.problems import problem_of
from rejsched.problems.shared.declarations import MILP

SUMMARY = "write the MILP as an LP or MPS file, for any solver"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("-o", "--output", required=True, metavar="FILE", help="a .lp or .mps file")
    inputs.add_arguments(parser)


def run(options: Namespace) -> int:
    from rejsched.mip.export import DIGITS, export  # PuLP is slow to import

    check_target(options.output, (".lp", ".mps"), options)
    instance, _ = inputs.instance(options)
    problem = problem_of(instance)
    declared = problem.algorithm_for(instance, MILP)
    model = importlib.import_module(str(declared.model)).Model(problem.form(instance))
    with disk.about(options.output) as file, disk.replacing(file) as scratch:
        budget = None if instance.energy_budget is None else exact(instance.energy_budget)
        if not export(model, budget, scratch):
            note(f"numbers are rounded to {DIGITS} digits, so check the solver's schedule")
    return 0
