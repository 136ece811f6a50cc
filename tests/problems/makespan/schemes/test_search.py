"""Membership, quality, the proven factors and honest statuses."""

import json
import math
import random
from dataclasses import replace
from fractions import Fraction
from functools import cache
from threading import Event

import pytest
from hypothesis import strategies as st

import rejsched
from rejsched import Instance
from rejsched.problems.makespan.schemes.first_guess import GuessSearch
from tests import truth
from tests.problems.makespan.schemes import literal
from tests.problems.makespan.schemes.cases import EPSILONS, SCHEMES, all_sets, small
from tests.problems.searches import quick_and_slow, random_search

MODES = ({}, {"search": "first"}, {"exhaustive": True})


def check(instance, algorithm, epsilon, modes=MODES):
    """Hold finished runs to all that docs/makespan.md promises of them."""
    sets, optimum = all_sets(instance, algorithm, epsilon), truth.optimum(instance)
    stretch = 1 + literal.precision(algorithm, epsilon)
    weighted = min(truth.accepted_set_cost(instance, jobs, stretch) for jobs in sets)
    factor = (2 if algorithm == "approx1" else 1) + epsilon
    assert weighted <= factor * optimum
    for mode in modes:
        result = rejsched.solve(instance, algorithm, epsilon, **mode)
        assert result.finished and result.guarantee == float(factor)
        guess = json.loads(json.dumps(result.stats))["guess"]
        assert rejsched.replay(instance, algorithm, epsilon, guess) == result.schedule.accepted
        assert frozenset(result.schedule.accepted) in sets
        cost = truth.cost_of(instance, result.schedule.assignment)
        assert cost <= weighted
        assert float(result.lower_bound) <= float(optimum)
        assert result.status == "guaranteed" or (result.status == "optimal" and cost == optimum)


@pytest.mark.parametrize("algorithm", SCHEMES)
@random_search(70, data=st.data(), epsilon=EPSILONS)
def test_membership_quality_and_factor_in_every_mode(algorithm, data, epsilon):
    check(data.draw(small(algorithm)), algorithm, epsilon)


@pytest.mark.parametrize("algorithm", SCHEMES)
@random_search(50, data=st.data(), epsilon=EPSILONS)
def test_the_search_over_guesses_needs_no_help_from_the_shortcuts(algorithm, data, epsilon):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(GuessSearch, "consider", lambda *_: None)
        patch.setattr(GuessSearch, "all_sets", lambda *_: iter(()))
        check(data.draw(small(algorithm)), algorithm, epsilon, modes=[{"search": "first"}])


@pytest.mark.parametrize(
    ("algorithm", "instance"),
    [
        ("approx1", Instance([10**5, 1, 1, 1], [600, 100, 100, 100], [1])),
        ("approx2", Instance([10**5, 1, 1], [600, 150, 150], [1])),
        ("approx3", Instance([10, 11, 1011], [1000, 1010, 1011], [1], 11)),
        ("ptas", Instance([10, 11, 1011], [1000, 1010, 1011], [1], 11)),
    ],
)
def test_an_optimum_that_no_guess_gives_is_not_returned(algorithm, instance, monkeypatch):
    """Bounds on all sets cannot end these runs, so they go through the guesses' own sets."""
    calls, leaves = [], GuessSearch._by_scale
    monkeypatch.setattr(GuessSearch, "_by_scale", lambda self: calls.append(1) or leaves(self))
    assert rejsched.solve(instance, algorithm, 1).cost > truth.optimum(instance)
    assert calls
    check(instance, algorithm, Fraction(1))


@pytest.mark.parametrize("algorithm", SCHEMES)
@pytest.mark.parametrize(
    "instance",
    [
        Instance([], [], [1]),
        Instance([5], [7], [1, 1, 1], 5),
        Instance([5], [7], [1], 4.999),
        Instance([0, 0], [0, math.inf], [1], 0),
        Instance([0, 100], [5, 0], [1]),
        Instance([3, 4], [math.inf, math.inf], [0, 0], 0),
        Instance([0.1, 0.2, 0.2], [1, 1, 1], [1, 1], 0.3),
        Instance([10**30, 1e-30, 3], [10**30, 10**30, 1e-30], [2, 2]),
    ],
)
def test_corner_cases(algorithm, instance):
    check(instance, algorithm, Fraction(1, 2))


@pytest.mark.parametrize("algorithm", SCHEMES[:3])
@pytest.mark.parametrize("stride", quick_and_slow(7, 1))
def test_reference_intervals(algorithm, generated_data, stride):
    checked, lines = 0, (generated_data / "small.jsonl").read_text().splitlines()
    for number, line in list(enumerate(lines))[::stride]:
        row = json.loads(line)
        for epsilon, (low, high) in row["intervals"].get(algorithm, {}).items():
            for exhaustive in (False, True)[: 1 + (number % 15 == 0)]:
                instance = Instance(**row["instance"])
                result = rejsched.solve(instance, algorithm, epsilon, exhaustive=exhaustive)
                assert result.finished and low <= result.cost <= high + 1e-6, row["name"]
                assert exhaustive or result.cost == result.best_guess_bound == low, row["name"]
                assert result.lower_bound <= row["optimum"]
                checked += 1
    assert checked > 100 // stride


@cache
def forty_jobs():
    rng = random.Random(0)
    times = [rng.randint(500, 1000) for _ in range(40)]
    return Instance(times, [rng.randint(100, 400) for _ in times], [2] * 12, sum(times))


@pytest.mark.parametrize("algorithm", SCHEMES)
@pytest.mark.parametrize("exhaustive", [False, True])
@pytest.mark.parametrize("stopped", [False, True])
def test_a_run_without_time_claims_nothing(algorithm, exhaustive, stopped):
    stop = Event()
    if stopped:
        stop.set()
    limit = None if stopped else 0
    result = rejsched.solve(forty_jobs(), algorithm, 0.1, limit, stop=stop, exhaustive=exhaustive)
    assert not result.finished and result.stats["stopped"] == "time"
    assert result.stats["guess"] is None and result.schedule.accepted == ()
    proven = result.cost <= result.guarantee * result.lower_bound
    assert result.status == ("guaranteed" if proven else "feasible")
    assert algorithm == "approx1" or not proven


@pytest.mark.parametrize("algorithm", SCHEMES)
def test_a_run_stopped_midway_returns_the_set_of_a_guess(algorithm):
    stop, instance = Event(), replace(forty_jobs(), energy_budget=None)
    result = rejsched.solve(
        instance, algorithm, 0.1, progress=lambda *_: stop.set(), stop=stop, exhaustive=True
    )
    assert not result.finished
    guess = result.stats["guess"]
    assert rejsched.replay(instance, algorithm, 0.1, guess) == result.schedule.accepted
    proven = result.cost <= result.guarantee * result.lower_bound
    assert result.status == ("guaranteed" if proven else "feasible")


def test_approx3_refuses_unequal_rates():
    with pytest.raises(rejsched.NotApplicableError, match="equal rates"):
        rejsched.solve(Instance([1], [1], [1, 2]), "approx3")
