"""``rejsched algorithms``."""

from argparse import ArgumentParser, Namespace

from rejsched.files.text_table import table_text
from rejsched.registry import ALGORITHMS

SUMMARY = "list the algorithms, their guarantees and what each applies to"


def add_arguments(parser: ArgumentParser) -> None:
    parser.epilog = "A finished run costs at most its guarantee times the optimum."


def run(options: Namespace) -> int:
    rows = [(a.name, a.factor_text, a.scope, a.summary) for a in ALGORITHMS.values()]
    print(table_text([("name", "guarantee", "applies to", "what it is"), *rows], "<<<<"))
    return 0
