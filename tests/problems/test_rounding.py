"""Every algorithm on the inputs where floats or 64-bit integers are most likely to mislead it."""

import math
from pathlib import Path

import pytest

import rejsched
from rejsched import Instance
from rejsched.problems import PROBLEMS
from tests import truth
from tests.problems.searches import random_search
from tests.strategies import corners, skip_if_not_installed, within_scope

FOLDER = Path(__file__).parents[1] / "data" / "faults"
FILES = {
    "sliver": 1130,
    "sliver-integers": 31,
    "near-equal-rates": 9500656074029,
    "zero-rates": 666.6666666666666,
    "greedy-overflow": 33.336666666666666,
    "dp-overflow": 101,
}
CASES = {name: (rejsched.read(FOLDER / f"{name}.json"), best) for name, best in FILES.items()} | {
    "an empty job": (Instance([1 / 3, 14, 18, 7, 0], [1, 34, 70, 10, 0], [1], 28), 178 / 3),
    "an empty job past 2^53": (
        Instance([1003, 2**53 + 2, 0, 1], [math.inf, math.inf, 0, 10**15], [1]),
        2**53 + 1006,
    ),
    "a huge length": (Instance([3e20, 3e27], [5e26, 0.0009], [0, 1], 0), 3e20),
    "a tiny penalty": (Instance([6], [6e-27], [0], 0), 6e-27),
    "a huge table": (Instance([3e-17, 4e27], [8e-20, 1e-22], [8], 0), 8.01e-20),
}
#: The general solvers cannot tell such numbers apart, so they may end without a proof.
GENERAL_SOLVERS = ("milp", "cpsat")
NAMES = [own.name for own in PROBLEMS["makespan"].algorithms]


def check(instance, name):
    skip_if_not_installed(name)
    instance = within_scope(instance, name)
    result = rejsched.solve(instance, name, time_limit=1 if name in GENERAL_SOLVERS else 60)
    best, cost = truth.optimum(instance), truth.cost_of(instance, result.schedule.assignment)
    assert float(result.lower_bound) <= float(best) and best <= cost
    assert result.status != "optimal" or cost == best
    if name not in GENERAL_SOLVERS:
        assert result.finished and cost <= truth.exact(result.guarantee or math.inf) * best


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("case", CASES)
def test_known_hard_inputs(case, name):
    instance, optimum = CASES[case]
    assert optimum in (truth.optimum(instance), float(truth.optimum(instance)))
    check(instance, name)


@pytest.mark.parametrize("name", [name for name in NAMES if name not in GENERAL_SOLVERS])
@random_search(40, corners)
def test_random_corners(name, instance):
    check(instance, name)
