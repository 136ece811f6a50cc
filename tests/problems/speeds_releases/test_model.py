"""Speeds and release times in the model, and in what must refuse them."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import strategies as st

import rejsched
from rejsched import InfeasibleError, Instance, NotApplicableError, RejschedError, Schedule
from rejsched.audit import audit
from rejsched.model.schedule import exact_cost
from rejsched.model.uniform_instance import UniformInstance
from tests import truth
from tests.problems.searches import random_search
from tests.strategies import general_instances

PLAIN = Instance([4, 7, 3], [9, 2, 6], [2, 1], 10)


@random_search(100, general_instances(max_jobs=4), st.randoms(use_true_random=False))
def test_every_scorer_agrees_with_brute_force(instance, rng):
    costs, problem = truth.general_costs(instance), UniformInstance.of(instance)
    ranks = np.append(np.argsort(problem.machines), -1)
    for _ in range(10):
        places = tuple(rng.randrange(-1, instance.m) for _ in range(instance.n))
        cost = problem.cost(ranks[list(places)])
        if places in costs:
            assert exact_cost(Schedule(instance, places)) == costs[places] == cost * problem.unit
        else:
            assert cost is None
            with pytest.raises(InfeasibleError):
                Schedule(instance, places)


@random_search(100, general_instances(max_jobs=4))
def test_the_second_prover_tells_the_optimum_from_the_next_best(instance):
    by_cost = {cost: places for places, cost in truth.general_costs(instance).items()}
    for cost, answer in zip(sorted(by_cost), ["optimal", "not_optimal"], strict=False):
        assert rejsched.verify_optimal(Schedule(instance, by_cost[cost])) == answer


def test_the_second_prover_needs_no_enumeration_and_stops_at_its_limit():
    instance = Instance([1] * 2000, [9] * 2000, [1, 1], speeds=[1, 3], release_times=[5] * 2000)
    schedule = Schedule(instance, [0, 1, 1, 1] * 500)
    assert rejsched.verify_optimal(schedule) == "optimal"
    assert rejsched.verify_optimal(Schedule(instance, [0, 1] * 1000)) == "not_optimal"
    assert rejsched.verify_optimal(schedule, 0) == "undecided"


def test_jobs_wait_for_their_release_and_idle_time_uses_no_energy():
    instance = Instance([3, 6, 1, 0], [9] * 4, [3], speeds=[3], release_times=[5, 0, 5, 0.5])
    schedule = Schedule(instance, [0, 0, 0, 0])
    assert (schedule.starts, schedule.ends) == ((5, 0, 6, 2), (6, 2, 19 / 3, 2))
    assert (schedule.makespan, schedule.loads, schedule.energy) == (19 / 3, (10 / 3,), 10)
    assert Schedule(PLAIN, [1, -1, 1]).ends == (4, None, 7)


def test_speeds_of_1_and_release_times_of_0_are_the_papers_problem():
    assert replace(PLAIN, speeds=[1, 1.0], release_times=np.zeros(3)) == PLAIN
    assert replace(PLAIN, speeds=[1, 2]) != PLAIN


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"speeds": [1, 0]}, r"speeds\[1\]: 0 is not positive"),
        ({"speeds": [1]}, "speeds: 1 values for 2 rates"),
        ({"speeds": [1, math.inf]}, r"speeds\[1\]: inf is not finite"),
        ({"release_times": [0, -1, 0]}, r"release_times\[1\]: -1 is negative"),
        ({"release_times": []}, "release_times: 0 values for 3 jobs"),
        ({"release_times": 3}, "release_times: expected a list"),
    ],
)
def test_bad_values_are_named(fields, words):
    with pytest.raises(RejschedError, match=words):
        replace(PLAIN, **fields)


def test_required_jobs_are_priced_at_the_least_rate_over_speed():
    instance = Instance([10], [math.inf], [1, 2], 7, speeds=[1, 3])
    with pytest.raises(InfeasibleError, match=r"need about 6\.66666666667 on the cheapest"):
        replace(instance, energy_budget=6)


@pytest.mark.parametrize("fields", [{"speeds": [2, 2]}, {"release_times": [0, 1, 0]}])
def test_what_rests_on_identical_machines_refuses(fields):
    instance = replace(PLAIN, energy_budget=None, **fields)
    calls = [
        lambda: rejsched.minimize_makespan(instance),
        lambda: rejsched.replay(instance, "approx2", 1, {"Q": 4, "c": []}),
        lambda: audit(instance, Schedule(instance, [0, 0, 0]), "approx1", 1),
        *(lambda name=name: rejsched.solve(instance, name) for name in ("approx3", "ptas")),
    ]
    for call in calls:
        with pytest.raises(NotApplicableError, match=r"needs no (speeds|release times), and a"):
            call()
