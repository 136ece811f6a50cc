"""The default returns the best guess, and `best_guess_bound` is true wherever the search stops."""

import itertools
import math
from threading import Event

import numpy as np
import pytest
from hypothesis import strategies as st

import rejsched
from generators import generate
from rejsched import Instance
from rejsched.model.instance import integer_form
from rejsched.paper.counting import COUNTED, count_guesses
from rejsched.paper.lp7 import BasicSolution
from rejsched.problems.makespan.bounds import pattern_tree
from rejsched.problems.makespan.bounds.chains import JobCosts, PricedRange
from rejsched.problems.makespan.bounds.fluid import FluidRelaxation
from rejsched.problems.makespan.schemes import best_guess, scan
from rejsched.problems.makespan.schemes.best_guess import BestGuessSearch
from rejsched.problems.makespan.search.incumbent import Incumbent
from tests import truth
from tests.problems.makespan.schemes.cases import (
    EPSILONS,
    SCHEMES,
    all_sets,
    candidates,
    searched,
    small,
)
from tests.problems.searches import random_search
from tests.strategies import corners

#: Each takes methods away from the search, so that the others have to find the best guess alone.
HANDICAPS = {
    "none": [],
    "patterns alone": [
        (BestGuessSearch, "_knapsack_by_scale", lambda *_: iter(())),
        (BestGuessSearch, "_by_open_scale", lambda *_: itertools.repeat(best_guess.Step())),
    ],
    "no patterns": [(pattern_tree, "applies", lambda _: False)],
    "little room": [(best_guess, "_MOST_PAIRS", 1), (scan, "_MOST_PAIRS", 100)],
}


def cost_of_best_guess(instance, algorithm, epsilon):
    sets = all_sets(instance, algorithm, epsilon)
    return min(truth.accepted_set_cost(instance, jobs) for jobs in sets)


@pytest.mark.parametrize("algorithm", SCHEMES)
@random_search(80, st.data(), EPSILONS, st.sampled_from(list(HANDICAPS)))
def test_the_default_is_the_best_guess_by_brute_force(algorithm, data, epsilon, handicap):
    instance = data.draw(small(algorithm))
    with pytest.MonkeyPatch.context() as patch:
        for change in HANDICAPS[handicap] if math.inf not in instance.penalties else []:
            patch.setattr(*change)
        result = rejsched.solve(instance, algorithm, epsilon)
    cost = truth.cost_of(instance, result.schedule.assignment)
    assert cost == cost_of_best_guess(instance, algorithm, epsilon)
    assert result.best_guess_bound == result.cost


@pytest.mark.parametrize("algorithm", SCHEMES)
@pytest.mark.parametrize("handicap", list(HANDICAPS)[1:])
def test_each_method_finds_the_same_best_guess(algorithm, handicap, monkeypatch):
    families = ("independent", "coarse", "heavy_tail", "bulky")
    instances = [generate(family, 14, 4, rates="equal", seed=3) for family in families]
    expected = [rejsched.solve(instance, algorithm, 1).cost for instance in instances]
    for change in HANDICAPS[handicap]:
        monkeypatch.setattr(*change)
    assert [rejsched.solve(i, algorithm, 1).best_guess_bound for i in instances] == expected


@pytest.mark.parametrize("algorithm", SCHEMES)
@random_search(40, st.data(), EPSILONS, st.integers(0, 30))
def test_the_bound_holds_in_every_mode_and_at_any_effort(algorithm, data, epsilon, effort):
    instance = data.draw(small(algorithm) if algorithm == "approx3" else small(algorithm) | corners)
    least = float(cost_of_best_guess(instance, algorithm, epsilon)) if instance.n < 9 else math.inf
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(best_guess, "MOST_EFFORT", effort)
        modes = ({}, {"search": "first"}, {"exhaustive": True})
        results = [rejsched.solve(instance, algorithm, epsilon, **mode) for mode in modes]
    assert results[0].cost <= results[1].cost
    for result in results:
        assert result.finished
        assert float(result.lower_bound) <= float(result.best_guess_bound) <= least


@pytest.mark.parametrize("algorithm", SCHEMES)
@random_search(40, st.data(), EPSILONS)
def test_no_scale_is_bounded_above_one_of_its_sets(algorithm, data, epsilon):
    instance = data.draw(small(algorithm))
    scheme, problem = searched(instance, algorithm, epsilon), integer_form(instance)
    costs = JobCosts(*np.random.default_rng(0).integers(0, 9, (2, problem.n)).astype(float))
    sums, fluid = scheme.least_sums(costs), FluidRelaxation(problem)
    groups = list(enumerate(scheme.scale_groups()))
    for accepted, guess, _ in candidates(instance, algorithm, epsilon):
        number, scale = next(
            (k, s) for k, group in groups for s in group.scales if s.items() <= guess.items()
        )
        own = sum(costs[j not in accepted][j] for j in range(problem.n))
        assert sums[number] <= own
        assert scale in scheme.scale_group(number, costs, own - sums[number]).scales
        if (cost := truth.accepted_set_cost(instance, accepted) / problem.unit) < math.inf:
            family, to_beat = scheme.space(scale).family(), int(cost) + 1
            ranges = [PricedRange(fluid, solution) for solution in fluid.open_ranges(to_beat)]
            assert min(within.bound(family, to_beat, 1000).bound for within in ranges) <= cost


def test_a_run_cut_short_after_the_theorem_keeps_its_guarantee(monkeypatch):
    """The bound on the optimum is too weak to show the factor, so only the search can."""
    instance, stop, run = generate("coarse", 12, 5), Event(), BestGuessSearch.run
    monkeypatch.setattr(BestGuessSearch, "run", lambda self: stop.set() or run(self))
    monkeypatch.setattr(Incumbent, "bound", property(lambda _: 0, lambda *_: None), False)
    result = rejsched.solve(instance, "approx2", 1, stop=stop)
    assert (result.finished, result.lower_bound, result.status) == (False, 0, "guaranteed")


def test_only_a_scheme_has_a_best_guess():
    assert rejsched.solve(Instance([1], [2], [1]), "dp2").best_guess_bound is None


@pytest.mark.parametrize("algorithm", COUNTED)
@random_search(40, st.data(), EPSILONS)
def test_the_count_of_guesses_is_that_of_the_plain_algorithm(algorithm, data, epsilon):
    """Guesses with an infeasible program count too, so here every program is made feasible."""
    instance, nothing = data.draw(small(algorithm)), BasicSolution(np.zeros(0, int), {})
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("rejsched.paper.operation2.solve_lp3", lambda *_: frozenset())
        patch.setattr("rejsched.paper.lp7.Lp7.solve", lambda *_, **__: nothing)
        expected = sum(1 for _ in candidates(instance, algorithm, epsilon))
    log10, is_complete = count_guesses(integer_form(instance), algorithm, epsilon)
    assert is_complete and round(10**log10) == expected
