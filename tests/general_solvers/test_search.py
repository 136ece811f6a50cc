"""Nothing that a solver says is taken on trust, and none can outstay its limit."""

import os
import time
from threading import Event

import numpy as np

import rejsched
from rejsched import Instance
from rejsched.algorithms.general_solvers import search
from rejsched.algorithms.general_solvers.milp import TRUSTED
from rejsched.model.deadline import Deadline
from rejsched.model.instance import integer_form
from tests import truth
from tests.general_solvers.cases import AWKWARD

PROBLEM = integer_form(Instance([4, 7, 3], [9, 2, 6], [1, 2], 10))


def drive(solver, deadline=None):
    outcome = search.solve_with(solver, TRUSTED, PROBLEM, deadline or Deadline())
    return PROBLEM.cost(outcome.assignment), outcome.lower_bound, outcome.finished, outcome.stats


def answer(call, machines):
    values = np.zeros(call.model.makespan + 1)
    for job, machine in enumerate(machines):
        values[call.model.rejects(job) if machine < 0 else call.model.runs(job, machine)] = 1
    call.found(values)


def test_an_answer_over_budget_is_cut_off():
    def solver(call):
        answer(call, [0, -1, 1] if call.model.cuts else [1, -1, 0])
        call.proved(6)
        return True

    assert drive(solver) == (6, 6, True, {"cuts": 1, "grain": 1})


def test_a_bound_above_a_verified_cost_is_dropped():
    def solver(call):
        call.proved(8)
        answer(call, [0, -1, 1])
        return True

    assert drive(solver)[:3] == (6, 0, False)


def test_a_false_claim_of_infeasibility_proves_nothing():
    assert drive(lambda call: True)[:3] == (17, 0, False)


def test_a_solver_that_hangs_is_killed_and_its_best_is_kept():
    def solver(call):
        answer(call, [0, -1, 0])
        time.sleep(3600)

    stop = Event()
    assert drive(solver, Deadline(stop=stop, report=lambda *_: stop.set()))[:3] == (9, 0, False)
    hanging = drive(lambda call: time.sleep(3600), Deadline(time.perf_counter() + 0.1))
    assert hanging[:3] == (17, 0, False)


def test_a_solver_that_dies_is_reported():
    assert drive(lambda call: os._exit(1)) == (
        17,
        0,
        False,
        {"stopped": "the solver's process died"},
    )


def test_a_run_that_rounding_keeps_from_a_proof_is_not_finished(monkeypatch):
    monkeypatch.setattr(search, "MOST_ROUNDS", 1)
    instance = AWKWARD["large and nearly tied"]
    result = rejsched.solve(instance, "milp")
    assert (result.status, result.finished) == ("feasible", False)
    assert "digits" in result.stats["stopped"]
    assert 0.9999 * result.cost < result.lower_bound <= truth.optimum(instance)
