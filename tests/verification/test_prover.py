"""The second prover against brute force."""

import itertools
import math
import random
from decimal import Decimal
from fractions import Fraction

import pytest

from benchmarks.verification import one_unit_dearer
from rejsched import Instance, RejschedError, Schedule, verify_optimal
from rejsched.verification.makespan import placing, relaxations
from rejsched.verification.makespan.question import Question
from tests import strategies, truth
from tests.problems.searches import quick_and_slow, random_search

INF, LONG, RATE = math.inf, 678618291002, 4103388505169605
THIRDS = [0.0033333333333333335, 33.333333333333336]
#: Instances on which arithmetic in floats goes wrong, each with an optimal assignment and its cost.
DELICATE = {
    "sliver": (
        [1000, 1000, 1000, 1000, 1000, 790, 1000, 210, 2001],
        [INF] * 6 + [129, 27, 1],
        [0.03333333333333333] * 5 + [2.3333333333333335],
        5000,
        [0, 1, 2, 3, 4, 5, -1, 5, -1],
        1130,
    ),
    "sliver-integers": (
        [21, 21, 13, 20, 7, 14, 453],
        [63, 6, 4, 5, 2, 5, 1],
        [0, 1, 96202743350391],
        43483639994377178,
        [0, 1, -1, -1, 2, 2, -1],
        31,
    ),
    "near-equal-rates": (
        [LONG] * 14 + [1],
        [INF] * 14 + [13272475853344],
        [RATE - 420] + [RATE] * 12 + [RATE + 1],
        38984882925736396134529596365,
        [0] * 15,
        9500656074029,
    ),
    "zero-rates": (
        [0.3333333333333333, 666.6666666666666, 3.3333333333333335e-05],
        [1, 1000, 1],
        [0, 0],
        None,
        [0, 1, 0],
        666.6666666666666,
    ),
    "greedy-overflow": (THIRDS, [1, 100], [0, 2], 0, [0, 0], 33.336666666666666),
    "dp-overflow": (THIRDS, [1, 100], [1, 2], 0, [-1, -1], 101),
}


def by_cost(instance):
    """A feasible assignment for every cost that there is, the cheapest first."""
    found = {}
    for assignment in itertools.product(range(-1, instance.m), repeat=instance.n):
        try:
            found[truth.cost_of(instance, assignment)] = assignment
        except AssertionError:  # over the budget
            continue
    return [found[cost] for cost in sorted(found) if cost != INF]


def assert_is_the_threshold(schedule):
    assert verify_optimal(schedule) == "optimal"
    assert verify_optimal(one_unit_dearer(schedule)) == "not_optimal"


def assert_agrees_with_brute_force(instance):
    best, *others = (Schedule(instance, assignment) for assignment in by_cost(instance))
    assert_is_the_threshold(best)
    for schedule in others[:2] + others[-1:]:
        assert verify_optimal(schedule) == "not_optimal"


@random_search(100, strategies.instances(max_jobs=5))
def test_awkward_numbers(instance):
    assert_agrees_with_brute_force(instance)


@pytest.mark.parametrize("shortcuts", [True, False])
@pytest.mark.parametrize("count", quick_and_slow(8, 40))
def test_similar_jobs_that_need_branching(shortcuts, count, monkeypatch):
    if not shortcuts:
        monkeypatch.setattr(relaxations, "MOST_STATES", 0)
        monkeypatch.setattr(placing, "MOST_TABULATED_JOBS", 2)
        monkeypatch.setattr(placing, "MOST_REMEMBERED_LOADS", 0)
    rng = random.Random(shortcuts)
    for _ in range(count):
        m, step = rng.randint(2, 3), rng.choice([1, 1, 3, 2**63])
        lengths = [step * rng.randint(4, 12) for _ in range(9 - m)]
        penalties = [p * rng.randint(6, 20) // (10 * m) for p in lengths]
        rates = [rng.randint(0, 4) for _ in range(m)]
        budget = rng.randint(0, sum(lengths) * sum(rates) // m)
        assert_agrees_with_brute_force(Instance(lengths, penalties, rates, budget))


@pytest.mark.parametrize("name", DELICATE)
def test_instances_that_mislead_floats(name):
    *fields, assignment, optimum = DELICATE[name]
    schedule = Schedule(Instance(*fields), assignment)
    assert schedule.cost == optimum
    assert_is_the_threshold(schedule)


@pytest.mark.parametrize("budget", range(1, 60, 3))
def test_the_corners_miss_no_makespan(budget):
    schedule = Schedule(Instance([1, 20, 20], [9, 9, 9], [1, 2, 7], budget), [-1] * 3)
    span = relaxations.MakespanRange(Question(schedule), 0, 26)

    def capacity(makespan):
        work, energy = 0, Fraction(budget)
        for rate in (1, 2, 7):
            load = min(makespan, energy / rate)
            work, energy = work + load, energy - rate * load
        return work

    for price in (Fraction(k, 4) for k in range(12)):
        assert span.machine_cost(price) == min(c - price * capacity(c) for c in range(27))


@pytest.mark.parametrize(("forged", "reason"), [((-1,), "must be accepted"), ((1,), "budget")])
def test_feasibility_is_not_taken_on_trust(forged, reason):
    schedule = Schedule(Instance([2], [INF], [1, 2], 3), [0])
    vars(schedule)["assignment"] = forged
    with pytest.raises(RejschedError, match=reason):
        verify_optimal(schedule)


def test_ten_thousand_jobs_need_no_recursion():
    instance = Instance([2, 3] * 5000, [INF] * 10_000, [1, 1])
    assert_is_the_threshold(Schedule(instance, [0, 0, 1, 1] * 2500))


def test_a_search_that_cannot_end_stops_at_the_limit():
    rng = random.Random(0)
    halves = [rng.getrandbits(90) for _ in range(60)]
    halves[-1] += abs(gap := sum(halves[::2]) - sum(halves[1::2])) * (gap > 0)
    halves[-2] += abs(gap) * (gap < 0)
    schedule = Schedule(Instance(halves, [INF] * 60, [1, 1]), [0, 1] * 30)
    assert verify_optimal(one_unit_dearer(schedule), 0.05) == "undecided"


@pytest.mark.parametrize("limit", [-1, math.nan, Decimal("NaN"), "5", True, [1]])
def test_a_bad_time_limit_is_refused(limit):
    with pytest.raises(RejschedError, match="time_limit"):
        verify_optimal(Schedule(Instance([1], [2], [1]), [0]), limit)


@pytest.mark.parametrize("limit", [None, INF, 10**400, Decimal(5)])
def test_any_long_time_limit_is_taken(limit):
    assert verify_optimal(Schedule(Instance([1], [2], [1]), [0]), limit) == "optimal"


def test_only_a_schedule_is_taken():
    with pytest.raises(RejschedError, match="expected a Schedule"):
        verify_optimal(Instance([1], [2], [1]))


def test_few_jobs_with_speeds_are_decided_even_if_every_makespan_costs_about_the_same():
    times, penalties = [20000002, 40000006, 60000002], [10000001, 20000003, 30000001]
    instance = Instance(times, penalties, [1], speeds=[2])
    assert verify_optimal(Schedule(instance, [0, 0, 0]), 20) == "optimal"
