"""What `solve` promises of every algorithm in the table."""

import json
import math
from fractions import Fraction

import numpy as np
import pytest

import generators
import rejsched
from rejsched import Instance, RejschedError
from rejsched.model.result import Outcome
from rejsched.problems import ALGORITHMS
from rejsched.solving import verified
from tests import truth
from tests.strategies import skip_if_not_installed, within_scope

AWKWARD = [
    Instance([], [], [1]),
    Instance([5], [7], [2], 10),
    Instance([5], [7], [2], 9),
    Instance([3, 3], [9, 9], [1, 2, 3, 4], 9),
    Instance([0.1, 0.2, 0.4], [5, 5, 0.45], [1], 0.3),
    Instance([4, 0, 6, 2], [0, 3, math.inf, 5], [0, 5], 0),
    Instance([10**12, 10**12 + 1, 7], [3 * 10**12, 3 * 10**12, 1], [3, 1], 4 * 10**12 + 1),
]


@pytest.mark.parametrize("name", ALGORITHMS)
def test_awkward_instances_keep_the_proven_factor(name):
    skip_if_not_installed(name)
    for instance in AWKWARD:
        instance = within_scope(instance, name)
        result, best = rejsched.solve(instance, name, epsilon=0.5), truth.optimum(instance)
        cost = truth.cost_of(instance, result.schedule.assignment)
        assert truth.exact(result.lower_bound) <= best <= cost
        if result.guarantee is not None:
            assert result.finished
            assert cost <= Fraction(result.guarantee).limit_denominator() * best
        assert (result.status == "optimal") == (result.lower_bound == result.cost)
        json.dumps(result.stats)


@pytest.mark.parametrize("name", ALGORITHMS)
def test_no_time_still_gives_a_schedule_and_an_honest_status(name):
    skip_if_not_installed(name)
    instance = within_scope(generators.generate("coarse", 60, 8, rates="equal"), name)
    result = rejsched.solve(instance, name, epsilon=0.02, time_limit=0)
    assert not result.finished
    assert result.status == "feasible" or result.cost <= result.guarantee * result.lower_bound


@pytest.mark.parametrize(
    ("epsilon", "factor"), [(1, 2), ("1/4", 1.25), (0.3, 1.25), (1 / 3, 4 / 3)]
)
def test_epsilon_is_lowered_until_its_inverse_is_whole(epsilon, factor):
    assert rejsched.solve(AWKWARD[1], "approx2", epsilon).guarantee == factor


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"algorithm": "aprox1"}, "approx1"),
        ({"algorithm": "approx3"}, "equal rates"),
        ({"algorithm": "approx1", "epsilon": 0}, r"outside \(0, 1\]"),
        ({"algorithm": "approx1", "epsilon": 1.5}, r"outside \(0, 1\]"),
        ({"algorithm": "approx1", "exhaustiv": True}, "exhaustive"),
        ({"algorithm": "milp", "solver": "gurobi"}, "solver"),
        ({"algorithm": "HiGHS"}, "milp with the option solver: --solver highs"),
        ({"algorithm": "lpt"}, "lpt needs no budget"),
        ({"time_limit": -1}, "time_limit"),
    ],
)
def test_bad_arguments_are_named(arguments, words):
    with pytest.raises(RejschedError, match=words):
        rejsched.solve(AWKWARD[3], **arguments)


@pytest.mark.parametrize(("machine", "bound"), [(0, 0), (-1, 8)])
def test_an_algorithms_own_fault_never_becomes_a_result(machine, bound):
    with pytest.raises(RuntimeError, match="internal error"):
        verified(AWKWARD[2], Outcome(np.array([machine]), bound, True), Fraction(1), 0.0)
