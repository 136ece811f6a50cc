"""Φ, its bounds and each of its methods against brute force."""

import math
import random
from fractions import Fraction

import pytest
from hypothesis import strategies as st

from rejsched import InfeasibleError, Instance, minimize_makespan
from rejsched.model.instance import integer_form
from rejsched.problems.makespan.placement import configurations
from rejsched.problems.makespan.placement.partition_search import PartitionSearch
from rejsched.problems.makespan.placement.phi import Phi, Placer
from rejsched.runtime.deadline import Deadline
from tests import truth
from tests.problems.searches import random_search
from tests.strategies import instances

EPSILONS = st.sampled_from([Fraction(1, k) for k in (1, 2, 4, 20)])
FORCED = instances(max_jobs=7, max_machines=4, must_accept=True)


def forced(times, rates, budget=None):
    return Instance(times, [math.inf] * len(times), rates, budget)


def least_of(instance):
    p, _, rates, budget = truth.numbers(instance)
    return truth.least_makespan(p, rates, budget)


def phi_of(instance):
    """A fresh Φ, and the least makespan in its units."""
    problem = integer_form(instance)
    return Placer(problem, Deadline()).phi(problem.must), int(least_of(instance) / problem.unit)


def makespan_of(jobs, schedule):
    """Of a schedule that must be within budget."""
    loads = [sum(jobs.p[schedule == i].tolist()) for i in range(jobs.m)]
    energy = sum(r * load for r, load in zip(jobs.machines.rates, loads, strict=True))
    assert energy <= jobs.machines.budget and sum(loads) == jobs.work
    return max(loads)


def crowded(seed):
    """Eight jobs on three machines, with the budget that some schedule uses exactly."""
    rng = random.Random(seed)
    times, rates = [rng.randint(20, 100) for _ in range(8)], [rng.randint(0, 6) for _ in range(3)]
    return forced(times, rates, sum(p * rng.choice(rates) for p in times))


@pytest.mark.parametrize("exhaustive", [False, True])
@random_search(100, instance=FORCED, epsilon=EPSILONS)
def test_phi_is_within_its_factor_and_its_bound_is_one(exhaustive, instance, epsilon):
    least = least_of(instance)
    result = minimize_makespan(instance, epsilon, exhaustive=exhaustive)
    assert result.finished and result.status != "feasible"
    makespan = truth.cost_of(instance, result.schedule.assignment)
    assert makespan <= (1 + epsilon) * least
    assert float(result.lower_bound) <= float(least)
    assert result.status != "optimal" or makespan == least


@pytest.mark.parametrize("exhaustive", [False, True])
@pytest.mark.parametrize(
    ("instance", "least"),
    [
        (forced([], [1], 0), 0),
        (forced([0, 0], [1, 2], 0), 0),
        (forced([5], [3, 1], 5), 5),
        (forced([5, 4], [1] * 6), 5),
        (forced([3, 3, 2, 2, 2], [1, 1]), 6),  # LPT gives 7
        (forced([4, 4, 4], [1, 2, 3], 24), 4),
        (forced([4, 4, 4], [1, 2, 3], 23.999), 8),
        (forced([4, 4, 4], [0, 5, 0], 0), 8),
        (forced([0.1, 0.2], [1, 1], 0.3), 0.2),
        (forced([10**12, 10**12 + 1], [1, 2], 3 * 10**12 + 1), 10**12 + 1),
        (forced([10**12, 10**12 + 1], [1, 2], 3 * 10**12), 2 * 10**12 + 1),
        (forced([10**20, 10**20 + 1], [1, 2], 3 * 10**20), 2 * 10**20 + 1),
    ],
)
def test_corner_cases(instance, least, exhaustive):
    result = minimize_makespan(instance, 0.01, exhaustive=exhaustive)
    assert result.lower_bound <= result.cost == least


@random_search(100, instance=FORCED | st.integers(0, 999).map(crowded))
def test_each_certificate_is_valid_on_its_own(instance):
    phi, least = phi_of(instance)
    jobs = phi.jobs
    assert jobs.quick_bound() <= least
    if not jobs.n:
        return
    assert not jobs.rules_out(least)
    for target in range(max(least - 1, int(jobs.p[0])), least + 1):
        search = PartitionSearch(jobs, target)
        assert search.run(10**9, Deadline())
        assert (search.schedule is None) == (target < least)
        assert search.schedule is None or makespan_of(jobs, search.schedule) == least
    phi.close_gap(Fraction(0))
    assert phi.lower == phi.upper == least


@pytest.mark.parametrize("d", [Fraction(1, 2), Fraction(1, 5), Fraction(1, 20)])
def test_an_attempt_fails_only_below_the_optimum(d):
    """Lemma 2 of docs/proofs.md, with the budget exactly binding and small jobs to pour."""
    failures = 0
    for seed in range(15):
        phi, least = phi_of(crowded(seed))
        for target in {phi.lower, max(phi.lower, least - 1), least, least + 7}:
            schedule = configurations.attempt(phi.jobs, target, d, lambda states: None)
            if schedule is None:
                failures += 1
                assert target < least
            else:
                assert makespan_of(phi.jobs, schedule) <= (1 + 2 * d) * target
    assert failures or d > Fraction(1, 20)


def test_the_configuration_scheme_alone_raises_the_bound():
    result = minimize_makespan(forced([40, 40, 41], [1, 2, 3], 240), 0.05, exhaustive=True)
    assert result.stats["bound_from"] == "configurations"
    assert 41 < result.lower_bound <= result.cost <= 81


def test_phi_falls_back_on_the_configuration_scheme(monkeypatch):
    """With the methods that have no polynomial bound made useless, Φ still keeps its factor."""
    monkeypatch.setattr(PartitionSearch, "run", lambda *_: False)
    monkeypatch.setattr(Phi, "reach", lambda *_: False)
    monkeypatch.setattr(Phi, "_relax", lambda *_: None)
    methods = set()
    for seed in range(5):
        phi, least = phi_of(crowded(seed))
        phi.close_gap(Fraction(1, 50))
        assert phi.lower <= least <= makespan_of(phi.jobs, phi.schedule) <= 1.02 * phi.lower
        methods.add(phi.bound_from)
    assert "configurations" in methods


def test_penalties_play_no_part():
    result = minimize_makespan(Instance([5, 7], [0, 1], [1, 1]))
    assert (result.cost, result.schedule.rejected) == (7, ())
    with pytest.raises(InfeasibleError, match="2 over"):
        minimize_makespan(Instance([5, 7], [0, 1], [1, 1], 10))


@pytest.mark.parametrize("exhaustive", [False, True])
def test_a_run_without_time_claims_nothing(exhaustive):
    instance = forced([30, 31, 20, 21, 22], [1, 1])
    result = minimize_makespan(instance, 0.001, 0, exhaustive=exhaustive)
    assert not result.finished and result.status == "feasible"
    assert result.lower_bound <= least_of(instance) < result.cost
