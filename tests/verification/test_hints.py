"""Good hints prove optima, and no hints confirm a schedule that is dearer by one unit."""

import itertools
import math
import random
import subprocess
import sys
from fractions import Fraction
from functools import partial

import numpy as np
import pytest

import generators
from benchmarks.verification import one_unit_dearer
from rejsched import Instance, Schedule, verify_optimal
from rejsched.problems.makespan import hints
from rejsched.verification.makespan import prover
from rejsched.verification.makespan.patterns import FINE, Hint
from rejsched.verification.makespan.racing import GaveUp
from tests.problems.searches import quick_and_slow
from tests.verification.test_prover import by_cost

honest = partial(hints.Adviser, math.inf)


@pytest.fixture
def only_hints(monkeypatch):
    """The search without hints gives up at once, so every verdict comes from the one with them."""

    def giving_up(*_):
        raise GaveUp

    monkeypatch.setattr(prover, "by_sets", giving_up)


def verdict(schedule, adviser, steps=1000):
    counter = itertools.count()

    def check_steps():
        if next(counter) > steps:
            raise TimeoutError

    try:
        return "not_optimal" if prover.finds_cheaper(schedule, check_steps, adviser) else "optimal"
    except (TimeoutError, GaveUp):
        return "undecided"


def optima(count):
    """Optimal schedules of instances with similar jobs, some of them required."""
    rng = random.Random(count)
    for _ in range(count):
        m, low = rng.randint(2, 3), rng.choice([4, 40, 400])
        lengths = [rng.randint(low, 2 * low) for _ in range(8 - m)]
        penalties = [p * rng.randint(8, 25) // (10 * m) for p in lengths]
        penalties[0] = rng.choice([penalties[0], math.inf])
        rates = [rng.randint(0, 4) for _ in range(m)]
        budget = lengths[0] * min(rates) + rng.randint(0, sum(lengths) * sum(rates) // m)
        instance = Instance(lengths, penalties, rates, budget)
        yield Schedule(instance, by_cost(instance)[0])


def at_random(rng, jobs, rates, budget, target, high):
    def advise(case, note):
        counted = rng.sample(range(-1, len(jobs) + 1), rng.randint(0, len(jobs)))
        splits = [
            ("makespan", rng.randint(case.low - 1, case.high + 1)),
            ("job", rng.randrange(len(jobs))),
            ("tally", counted, rng.randint(0, len(rates)), rng.randint(-1, len(counted))),
        ]
        on_jobs = [rng.randint(-1, 2 * job.penalty) * FINE for job in jobs]
        on_limits = [rng.randint(0, target) * FINE // 9 for _ in case.limits]
        return Hint(on_jobs, rng.randint(0, FINE // 4), on_limits, rng.choice(splits + [()] * 7))

    return advise


def for_a_lower_target(rng, jobs, rates, budget, target, high):
    """The hints of a true proof, but of another claim."""
    return honest(jobs, rates, budget - rng.randint(0, 1) * budget // 9, target - 1, high)


class Lying(int):
    """It passes every check of its sign, and makes every sum large."""

    def __lt__(self, other):
        return False

    def __radd__(self, other):
        return 10**99


JUNK = [None, "1", math.nan, math.inf, 0.5, Fraction(1, 2), True, np.int64(1), Lying(-(10**50))]
EXTREMES = [-1, -FINE, -(10**60), 0, 1, 10**60]


def corrupted(rng, *question):
    advise = honest(*question)

    def spoilt(value):
        if not isinstance(value, tuple) or not value or rng.random() < 0.1:
            return rng.choice(JUNK + 3 * EXTREMES)
        k = rng.randrange(len(value))
        return (*value[:k], *rng.choice([[], *[[spoilt(value[k])]] * 5]), *value[k + 1 :])

    def corrupt(case, note):
        hint, field = advise(case, note), rng.choice(Hint._fields)
        return hint._replace(**{field: spoilt(getattr(hint, field))})

    return corrupt


def hostile(rng, jobs, rates, budget, target, high):
    """Each of these would rule out any case if it were believed."""
    n, big, kind = len(jobs), 10**60, rng.randrange(5)

    def advise(case, note):
        free, idle = [0] * len(case.limits), ("tally", range(n), len(rates), n + 5)
        return [
            Hint([0] * n, -big, free, ()),
            Hint([0] * n, 0, [-big] * len(free), idle),
            Hint([Lying(0)] * n, 0, free, ()),
            Hint([0] * n, 0, [big] * len(free), ("tally", range(n), len(rates) + 1, 0)),
            Hint([0] * n, 0, free, ("makespan", math.nan)),
        ][kind]

    return advise


@pytest.mark.usefixtures("only_hints")
@pytest.mark.parametrize("count", quick_and_slow(25, 300))
def test_honest_hints_decide_as_brute_force_does(count):
    for best in optima(count):
        assert verdict(best, honest, 10**6) == "optimal"
        assert verdict(one_unit_dearer(best), honest, 10**6) == "not_optimal"


@pytest.mark.usefixtures("only_hints")
@pytest.mark.parametrize("count", quick_and_slow(12, 200))
@pytest.mark.parametrize("adviser", [at_random, for_a_lower_target, corrupted, hostile])
def test_no_hints_confirm_a_schedule_that_is_one_unit_dearer(adviser, count):
    adviser = partial(adviser, random.Random(count))
    for best in optima(count):
        assert verdict(best, adviser) != "not_optimal"
        for _ in range(5):
            assert verdict(one_unit_dearer(best), adviser) != "optimal"


@pytest.mark.parametrize("error", [ValueError, StopIteration, TimeoutError, MemoryError, GaveUp])
@pytest.mark.parametrize("method", ["__init__", "__call__"])
def test_the_prover_goes_on_alone_if_the_adviser_raises(error, method, monkeypatch):
    calls = []

    def failing(*_):
        calls.append(method)
        raise error

    monkeypatch.setattr(prover, "HINTS_TURN", (0, 10**12))
    monkeypatch.setattr(hints.Adviser, method, failing)
    for best in optima(3):
        assert verify_optimal(best) == "optimal"
        assert verify_optimal(one_unit_dearer(best)) == "not_optimal"
    assert calls


@pytest.mark.parametrize(
    "name",
    ["coarse-stepped-300x20-2", "triplets-48x12-5", "correlated-tight-100x20-3"],
    ids=["reachable loads", "cover", "patterns"],
)
def test_a_hard_optimum_is_confirmed(name):
    best = generators.library()[name].schedule
    assert verify_optimal(best, None) == "optimal"
    assert verdict(one_unit_dearer(best), honest, 20_000) != "optimal"


def test_a_short_limit_is_not_spent_on_compiling(monkeypatch):
    monkeypatch.setattr(hints, "needs_no_compiling", lambda load: False)
    monkeypatch.setattr(prover, "HINTS_TURN", (0, 10**12))
    monkeypatch.setattr(
        hints, "PatternRelaxation", lambda *_, **__: pytest.fail("it would compile")
    )
    for best in optima(3):
        assert verify_optimal(one_unit_dearer(best), 25) == "not_optimal"


def test_a_small_instance_loads_neither_hints_nor_the_compiler():
    program = """
import sys, time, rejsched
time.monotonic_ns = lambda: 0
instance = rejsched.Instance([4, 7, 3, 5, 5], [9, 2, 6, 9, 9], rates=[2, 1], energy_budget=30)
print(rejsched.verify_optimal(rejsched.Schedule(instance, [1, -1, 1, 1, 0])))
print([name for name in sys.modules if name == "numba" or name.endswith(".hints")])
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout.split() == ["not_optimal", "[]"]
