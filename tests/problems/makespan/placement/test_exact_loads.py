"""The counting bound, the cover search and filling, each alone against brute force."""

import itertools
import math
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import strategies as st

import generators
from rejsched.model.instance import integer_form
from rejsched.problems.makespan.placement.cover import CoverSearch
from rejsched.problems.makespan.placement.filling import Filling
from rejsched.problems.makespan.placement.phi import Placer
from rejsched.problems.shared.subset_sums import MeetInTheMiddle, lightest, members
from rejsched.runtime.deadline import NEVER
from tests import truth
from tests.problems.makespan.placement.test_phi import FORCED, forced, makespan_of, phi_of
from tests.problems.searches import random_search
from tests.strategies import corners, fine_instance


def required_jobs(instance):
    """Φ for the jobs that must be accepted, and their least makespan."""
    problem = integer_form(instance)
    times = problem.p[problem.must].tolist()
    least = truth.least_makespan(times, problem.rates, problem.budget)
    return Placer(problem, NEVER).phi(problem.must).jobs, least


@random_search(
    100, st.lists(st.integers(1, 30), max_size=9), st.integers(0, 90), st.integers(0, 20)
)
def test_subsets_are_listed_once_each(lengths, high, width):
    p, every = np.array(lengths, float), np.arange(2 ** len(lengths))
    loads = members(every, len(p)) @ p
    found = MeetInTheMiddle(p, float(high), 99).between(float(high - width), float(high), 999)
    assert sorted(found.masks) == list(every[(high - width <= loads) & (loads <= high)])
    assert list(found.loads) == list(loads[found.masks])
    assert list(lightest(p, float(high), 7).loads) == sorted(loads[loads <= high])[:7]


@random_search(200, FORCED | corners)
def test_the_counting_bound_holds_and_is_the_best_of_its_kind(instance):
    jobs, least = required_jobs(instance)
    assert jobs.quick_bound() <= least
    p, m = jobs.p.tolist(), jobs.m
    for k, fullest in itertools.product(range(1, jobs.n + 1), range(1, m + 1)):
        count = fullest * (k // m) + min(fullest, k % m)
        assert Fraction(sum(p[k - count : k]), fullest) <= jobs.quick_bound() * (1 + 1e-14)


def test_counting_closes_an_instance_of_nearly_equal_jobs():
    """Two short jobs leave 98 long ones, so eight machines hold ten of those each."""
    rng = random.Random(0)
    times = [rng.randint(9000, 10_000) for _ in range(98)]
    problem = integer_form(forced([*times, 1100, 1600], [1] * 10))
    phi = Placer(problem, NEVER).phi(problem.must)
    assert phi.lower == math.ceil(sum(sorted(times)[:80]) / 8) > phi.jobs.work / 10 + 100


def test_patterns_still_prove_after_a_first_look_at_a_shorter_makespan():
    problem = integer_form(forced([33, *[14] * 15, *[10] * 5], [1] * 10))
    phi = Placer(problem, NEVER).phi(problem.must)
    phi.lower = 20
    phi._relax(25)
    phi._relax(40)
    assert phi.lower == 34  # one job is alone, and two machines cannot both run 10 + 10 + 10


@pytest.mark.parametrize("seed", range(3))
def test_diving_finds_a_planted_schedule(seed):
    """Twelve machines, each filled exactly by three jobs."""
    rng = random.Random(seed)
    pairs = [(rng.randint(25, 40), rng.randint(25, 35)) for _ in range(12)]
    problem = integer_form(forced([p for a, b in pairs for p in (a, b, 100 - a - b)], [1] * 12))
    phi = Placer(problem, NEVER).phi(problem.must)
    phi._relax(100)
    for phi.effort in range(1, 6):
        phi._dive(100)
    assert makespan_of(phi.jobs, phi.schedule) == 100


def decided_by_cover(jobs, least, kind=CoverSearch):
    """How many makespans it met and how many it ruled out, each of them rightly."""
    counts = Counter()
    for target in {least, least - 1, least + least // 40, least - least // 200, jobs.quick_bound()}:
        search = kind(jobs, target, NEVER)
        if jobs.n and target >= jobs.quick_bound() and search.run(10**8):
            assert (search.schedule is None) == (target < least)
            assert search.schedule is None or makespan_of(jobs, search.schedule) <= target
            counts[target < least] += 1
    return counts


@random_search(300, FORCED | corners)
def test_the_cover_search_is_never_wrong(instance):
    decided_by_cover(*required_jobs(instance))


@pytest.mark.parametrize("remainders", [1, 32])
def test_the_cover_search_decides_nearly_full_machines(remainders):
    class InSmallSteps(CoverSearch):  # to test resuming too
        most_remainders, steps_per_call = remainders, 150

    cases = (required_jobs(fine_instance(seed)) for seed in range(150))
    counts = sum((decided_by_cover(*case, InSmallSteps) for case in cases), Counter())
    assert min(counts[True], counts[False]) > 80


def test_phi_with_every_method_ends_at_the_least_makespan():
    for seed in range(60):
        phi, least = phi_of(fine_instance(seed))
        while phi.lower < phi.upper and phi._meet_exactly(phi.upper - 1, -1):
            assert phi.lower <= least <= phi.upper == makespan_of(phi.jobs, phi.schedule)


@pytest.mark.parametrize("tightness", [None, 0.8])
def test_filling_meets_the_fluid_makespan_to_the_unit(tightness):
    given = {"resolution": 1000, "rejection": False, "tightness": tightness}
    problem = integer_form(generators.generate("independent", 200, 10, **given))
    phi = Placer(problem, NEVER).phi(problem.must)
    phi.offer(Filling(phi.jobs, phi.lower, 0, NEVER).run(10**8))
    assert makespan_of(phi.jobs, phi.schedule) == phi.lower
