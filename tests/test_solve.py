"""How `solve` takes its arguments, and what it lets through."""

from fractions import Fraction

import numpy as np
import pytest

import rejsched
from rejsched import RejschedError
from rejsched.model.result import Outcome
from rejsched.solving import verified
from tests.problems.test_contract import AWKWARD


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
