"""Nothing that a solver says is taken on trust, and its model keeps the optimum."""

from dataclasses import replace

import pytest
from hypothesis import given, settings

import rejsched
from rejsched import Instance
from rejsched.mip import driver, milp
from rejsched.mip.number_range import Range
from rejsched.model.instance import integer_form
from rejsched.problems.shared.assignment_model import Model
from rejsched.runtime.deadline import Deadline
from tests import truth
from tests.mip.cases import AWKWARD
from tests.mip.fakes import answer
from tests.strategies import instances

PROBLEM = integer_form(Instance([4, 7, 3], [9, 2, 6], [1, 2], 10))

pytestmark = pytest.mark.usefixtures("in_this_process")


def drive(run):
    outcome = driver.solve_with(replace(milp.SOLVERS["cbc"], run=run), Model(PROBLEM), Deadline())
    return PROBLEM.cost(outcome.assignment), outcome.lower_bound, outcome.finished, outcome.stats


def test_an_answer_over_budget_is_cut_off():
    def solver(call):
        answer(call, [0, -1, 1] if call.program.cuts else [1, -1, 0])
        call.proved(6)
        return True

    assert drive(solver) == (6, 6, True, {"cuts": 1, "grain": 1})


def test_a_bound_above_a_verified_cost_is_dropped():
    def solver(call):
        call.proved(8)
        answer(call, [0, -1, 1])
        return True

    assert drive(solver)[:3] == (6, 0, False)


def test_a_false_claim_of_infeasibility_is_an_error():
    with pytest.raises(rejsched.RejschedError, match="called a feasible model infeasible"):
        drive(lambda call: True)


def test_a_schedule_is_the_solver_s_own_if_it_found_it():
    assert "fallback" not in drive(lambda call: answer(call, [-1, -1, -1]))[3]


def test_a_solver_that_found_nothing_says_so():
    cost, _, finished, stats = drive(lambda call: False)
    assert (cost, finished, stats["fallback"]) == (17, False, True)
    assert "before the solver had found a schedule" in stats["stopped"]


@pytest.mark.parametrize("jobs", [0, 50])
@settings(max_examples=25)
@given(instance=instances(max_jobs=5))
def test_tightening_keeps_the_optimum(jobs, instance):
    problem = integer_form(instance)
    solver = replace(milp.SOLVERS["cbc"], tightened_up_to=jobs)
    outcome = driver.solve_with(solver, Model(problem), Deadline())
    assert outcome.finished
    assert outcome.lower_bound * problem.unit == truth.optimum(instance)


def test_rounding_may_change_the_order_of_the_loads():
    """The optimum has 9 + 9 on the cheaper machine and 17 on the other, which round to 0 and 1."""
    problem = integer_form(Instance([9, 9, 17], [100] * 3, [10, 11], 367))
    coarse = Range(each=34, total=34)
    solver = replace(milp.SOLVERS["cbc"], trusted=coarse)
    outcome = driver.solve_with(solver, Model(problem), Deadline())
    assert outcome.lower_bound == problem.cost(outcome.assignment) == 18


def test_a_run_that_rounding_keeps_from_a_proof_is_not_finished():
    instance = AWKWARD["large and nearly tied"]
    problem, solver = integer_form(instance), replace(milp.SOLVERS["cbc"], most_rounds=1)
    outcome = driver.solve_with(solver, Model(problem), Deadline())
    assert not outcome.finished
    assert "digits" in outcome.stats["stopped"]
    cost = problem.cost(outcome.assignment)
    assert 0.9999 * cost < outcome.lower_bound <= truth.optimum(instance)
