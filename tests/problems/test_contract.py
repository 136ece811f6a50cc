"""What every algorithm of every problem promises. A new one is tested here by being declared."""

import json
import math
from dataclasses import replace
from fractions import Fraction
from threading import Event

import pytest

import generators
import rejsched
from rejsched import Instance
from rejsched.model import instance as instance_module
from rejsched.problems import ALGORITHMS, PROBLEMS, problem_of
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
#: A value for each optional field, and the brute force for each objective.
FEATURES = {
    "speeds": lambda instance: [1.5, 1, 2, 3, 1, 1, 2, 4][: instance.m],
    "release_times": lambda instance: instance.processing_times[::-1],
}
COSTS = {"makespan": truth.general_costs, "total_completion_time": truth.completion_costs}

each_algorithm = pytest.mark.parametrize(
    ("key", "name"), [(key, own.name) for key in PROBLEMS for own in PROBLEMS[key].algorithms]
)


def of_problem(key, instance):
    features = {name: FEATURES[name](instance) for name in PROBLEMS[key].features}
    instance = replace(instance, objective=PROBLEMS[key].objective.key, **features)
    assert problem_of(instance).key == key
    return instance


@each_algorithm
def test_awkward_instances_keep_the_proven_factor_and_a_true_bound(key, name):
    skip_if_not_installed(name)
    for instance in AWKWARD:
        instance, seen = of_problem(key, within_scope(instance, name)), []
        result = rejsched.solve(instance, name, 0.5, progress=lambda *x, to=seen: to.append(x))
        costs = COSTS[instance.objective](instance)
        best, cost = min(costs.values()), costs[result.schedule.assignment]
        assert result.cost == float(cost)
        assert result.lower_bound <= float(best)
        assert all(bound <= float(best) <= known for known, bound in seen)
        if result.guarantee is not None:
            assert result.finished
            assert cost <= Fraction(result.guarantee).limit_denominator() * best
        assert (result.status == "optimal") == (result.lower_bound == result.cost)
        assert result.status != "optimal" or cost == best
        json.dumps(result.stats)


@each_algorithm
@pytest.mark.parametrize("by_event", [False, True])
def test_no_time_still_gives_a_schedule_and_an_honest_status(key, name, by_event):
    skip_if_not_installed(name)
    large = generators.generate("coarse", 60, 8, rates="equal")
    (stop := Event()).set()
    limit = {"stop": stop} if by_event else {"time_limit": 0}
    result = rejsched.solve(of_problem(key, within_scope(large, name)), name, 0.02, **limit)
    assert not result.finished
    assert result.status == "feasible" or result.cost <= result.guarantee * result.lower_bound


@pytest.mark.parametrize("key", PROBLEMS)
def test_an_algorithm_that_a_problem_lacks_is_refused(key):
    own = {algorithm.name for algorithm in PROBLEMS[key].algorithms}
    assert PROBLEMS[key].oracle in own
    for name in ALGORITHMS.keys() - own:
        with pytest.raises(rejsched.NotApplicableError, match=f"{name} needs"):
            rejsched.solve(of_problem(key, AWKWARD[3]), name)


def test_an_instance_with_a_field_that_no_problem_declares_is_refused(monkeypatch):
    monkeypatch.setattr(instance_module, "_FEATURES", [*instance_module._FEATURES, "job_names"])
    with pytest.raises(rejsched.NotApplicableError, match=r"no problem .* with job_names"):
        rejsched.solve(replace(AWKWARD[1], job_names=["stands for a new field"]))
