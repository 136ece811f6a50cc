"""``rejsched algorithms``."""

from argparse import ArgumentParser, Namespace

from rejsched.display.text_table import table_text
from rejsched.model.algorithm import Algorithm
from rejsched.problems import ALGORITHMS, PROBLEMS

SUMMARY = "list the algorithms, their guarantees and what each applies to"


def add_arguments(parser: ArgumentParser) -> None:
    parser.epilog = "A finished run costs at most its guarantee times the optimum."


def run(options: Namespace) -> int:
    rows = [(a.name, a.factor_text, _scope(a), a.summary) for a in ALGORITHMS.values()]
    print(table_text([("name", "guarantee", "applies to", "what it is"), *rows], "<<<<"))
    return 0


def _scope(algorithm: Algorithm) -> str:
    """The instances that it is for, in words."""
    if algorithm.only_for:
        return algorithm.only_for
    needs = [restriction.value for restriction in algorithm.needs]
    needs += [own.excluded_by for own in PROBLEMS.values() if not own.algorithm(algorithm.name)]
    return ", ".join(needs + ["few machines"] * algorithm.few_machines) or "any instance"
