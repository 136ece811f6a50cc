"""The reductions that `exact` starts with: against brute force, and what they make irrelevant."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import strategies as st

import rejsched
from generators import generate
from rejsched.model.schedule import exact_cost
from rejsched.model.uniform_instance import UniformInstance
from rejsched.problems import problem_of
from rejsched.problems.completion_time.form import CompletionInstance
from rejsched.problems.shared.presolve import reduce
from tests import truth
from tests.problems.searches import random_search

COMPLETION = "total_completion_time"


@st.composite
def lopsided(draw):
    """Of any problem, with numbers at several scales, so that each reduction is near its border."""
    n, m = draw(st.integers(1, 5)), draw(st.integers(1, 2))
    number = st.integers(0, 6) | st.integers(0, 40) | st.sampled_from([200, 10**9])
    p, e, a = (draw(st.lists(number, min_size=n, max_size=n)) for _ in range(3))
    rates = draw(st.lists(st.integers(0, 3), min_size=m, max_size=m))
    if draw(st.booleans()):
        e[0] = math.inf
    least = p[0] * max(rates) * (e[0] == math.inf)
    budget = draw(st.none() | st.integers(least, least + 60))
    shift, speeds = draw(number), draw(st.sampled_from([None, [2, 1.5][:m]]))
    more = [{}, {"objective": COMPLETION}, {"release_times": [t + shift for t in a]}]
    return rejsched.Instance(p, e, rates, budget, speeds=speeds, **draw(st.sampled_from(more)))


def costs_of(instance):
    is_completion = instance.objective == COMPLETION
    return (truth.completion_costs if is_completion else truth.general_costs)(instance)


@random_search(1500, lopsided())
def test_every_optimal_schedule_keeps_to_the_reduction_or_rejects_all(instance):
    form = CompletionInstance if instance.objective == COMPLETION else UniformInstance
    costs, (kept, must, *_) = costs_of(instance), reduce(form.of(instance))
    optimum = min(costs.values())
    for accepted in (np.array(places) >= 0 for places in costs if costs[places] == optimum):
        assert not accepted.any() or (accepted[must].all() and kept[accepted].all())


@random_search(600, lopsided(), st.sampled_from([0, 0, 0.2]), st.integers(0, 999))
def test_results_and_progress_are_in_the_terms_of_the_whole_instance(instance, gap, which):
    costs, reports = costs_of(instance), []
    optimum, start = min(costs.values()), list(costs)[which % len(costs)]
    options = {"gap": gap, "start": start, "progress": lambda *both: reports.append(both)}
    result = rejsched.solve(instance, **options)
    cost, bound = exact_cost(result.schedule), truth.exact(result.lower_bound)
    assert result.finished and cost <= min(costs[start], (1 + Fraction(str(gap))) * optimum)
    assert cost == optimum if result.status == "optimal" else gap and bound <= optimum
    assert cost <= (1 + gap) * bound * (1 + 1e-12)
    assert all(low <= float(optimum) <= high for high, low in reports)


def proof(instance):
    """The schedule and the counters of work."""
    result = rejsched.solve(instance)
    assert result.status == "optimal"
    return result.schedule.assignment, result.stats


def of_each_problem(seed):
    shop = generate("shops", 24, 3, seed=seed, releases="spread", required="tenth")
    plain = replace(shop, speeds=None, release_times=None, energy_budget=None)
    dearer = [6 * e for e in shop.penalties]
    each = shop, plain, replace(shop, penalties=dearer, release_times=None, objective=COMPLETION)
    assert len({problem_of(instance).key for instance in each}) == 3
    return [replace(one, penalties=[math.inf, *np.round(one.penalties[1:], 2)]) for one in each]


@pytest.mark.parametrize("seed", range(4))
class TestTheProofDoesNotChange:
    def test_if_every_release_time_is_shifted(self, seed):
        instance = of_each_problem(seed)[0]
        for shift in 500_000, 10**12 + 0.125:
            later = [a + shift for a in instance.release_times]
            assert proof(replace(instance, release_times=later)) == proof(instance)

    def test_if_a_huge_penalty_stands_for_must_run(self, seed):
        for instance in of_each_problem(seed):
            huge = [min(e, 10**9 + 0.001) for e in instance.penalties]
            assert proof(replace(instance, penalties=huge)) == proof(instance)

    def test_if_every_number_is_scaled(self, seed):
        def scaled(numbers):
            return numbers and [x if x == math.inf else int(truth.exact(x) * 700) for x in numbers]

        for one in of_each_problem(seed):
            columns = map(scaled, (one.processing_times, one.penalties, one.rates))
            budget = one.energy_budget and one.energy_budget * 700**2
            more = {"speeds": one.speeds, "release_times": scaled(one.release_times)}
            larger = rejsched.Instance(*columns, budget, objective=one.objective, **more)
            assert proof(larger) == proof(one)


def test_no_search_is_needed_if_waiting_costs_more_than_all_penalties():
    instance = generate("shops", 300, 6, releases="offset", required="optional", penalties="flat")
    result = rejsched.solve(instance)
    assert (result.status, result.finished, result.schedule.accepted) == ("optimal", True, ())
    assert not result.stats.get("nodes")
