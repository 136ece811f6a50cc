"""``rejsched export``."""

from argparse import ArgumentParser, Namespace

from rejsched.cli import inputs
from rejsched.cli.outputs import check_target
from rejsched.files import disk
from rejsched.files.options import note

SUMMARY = "write the MILP as an LP or MPS file, for any solver"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("-o", "--output", required=True, metavar="FILE", help="a .lp or .mps file")
    inputs.add_arguments(parser)


def run(options: Namespace) -> int:
    from rejsched.algorithms.general_solvers.export import DIGITS, export  # PuLP is slow to import

    check_target(options.output, (".lp", ".mps"), options)
    instance, _ = inputs.instance(options)
    with disk.about(options.output) as file, disk.replacing(file) as scratch:
        if not export(instance, scratch):
            note(f"numbers are rounded to {DIGITS} digits, so check the solver's schedule")
    return 0
