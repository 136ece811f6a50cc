"""Each bound on its own against brute force: one that is too high would corrupt every table."""

import itertools
import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rejsched import Instance
from rejsched.bounds import knapsack, tree
from rejsched.bounds.branching import PatternTree
from rejsched.bounds.capacity import FluidCapacity, most_work
from rejsched.bounds.fluid import FluidRelaxation, exact_bound
from rejsched.bounds.knapsack import knapsack_bound
from rejsched.bounds.master import Prices
from rejsched.bounds.patterns import Patterns
from rejsched.makespan.completion import Completion
from rejsched.makespan.phi import Phi, Placer
from rejsched.model.deadline import Deadline
from rejsched.model.instance import problem_of
from rejsched.model.numbers import ROUNDING
from tests import truth
from tests.strategies import CORNERS, corner_instance, corners, instances

STRETCHES = st.sampled_from([Fraction(1), Fraction(5, 4), Fraction(61, 60)])


def outcomes(problem):
    """The least makespan and the penalty of every feasible set, in the problem's units."""
    p, e = problem.p.tolist(), problem.e.tolist()
    for mask in itertools.product(*([True] if must else [False, True] for must in problem.must)):
        span = truth.least_makespan(itertools.compress(p, mask), problem.rates, problem.budget)
        if span is not None:
            yield mask, span, sum(e) - sum(itertools.compress(e, mask))


def least(problem, stretch=1):
    return min(stretch * span + penalty for _, span, penalty in outcomes(problem))


@settings(max_examples=300)
@given(instances() | corners, STRETCHES)
def test_the_fluid_bound_holds(instance, stretch):
    fluid = FluidRelaxation(problem_of(instance))
    bound = fluid.best_range(float(stretch), Deadline()).bound
    assert exact_bound(bound, stretch) <= least(fluid.problem, stretch)


@settings(max_examples=300)
@given(instances().filter(lambda instance: knapsack.applies(FluidRelaxation(problem_of(instance)))))
def test_the_knapsack_bound_holds_and_is_exact_on_one_machine(instance):
    problem = problem_of(instance)
    total, best = int(problem.p.sum()) + int(problem.e.sum()), least(problem)
    bound, _ = knapsack_bound(FluidRelaxation(problem), total + 1, Deadline())
    allowed = int(4 * ROUNDING * total) if problem.m == 1 else best
    assert best - allowed <= bound <= best


@pytest.mark.parametrize("kind", CORNERS)
def test_both_bounds_hold_where_rounding_misleads(kind):
    for seed in range(600):
        problem = problem_of(corner_instance(kind, seed))
        fluid, best = FluidRelaxation(problem), least(problem)
        assert fluid.lower_bound(Deadline()) <= best, seed
        if knapsack.applies(fluid):
            assert knapsack_bound(fluid, best + 1, Deadline())[0] <= best, seed


@settings(max_examples=200)
@given(instances() | corners, st.data())
def test_the_capacity_in_floats_errs_on_the_safe_side_of_pouring(instance, data):
    problem = problem_of(instance)
    capacity = FluidCapacity(problem.rates, problem.budget)
    makespan = data.draw(st.integers(0, int(problem.p.sum())))
    work, left = Fraction(0), Fraction(problem.budget)
    for rate in problem.rates:
        load = min(makespan, left / rate) if rate else makespan
        work, left = work + load, left - rate * load
    assert capacity.work(makespan) == math.floor(work)
    assert work <= most_work(capacity.pieces, float(makespan)) <= work * (1 + 2 * ROUNDING)
    exact = capacity.makespan(math.floor(work))
    assert float(capacity.makespans(np.array([float(math.floor(work))]))[0]) <= exact <= makespan
    assert exact == 0 or capacity.work(exact - 1) < math.floor(work)


def test_a_leaf_that_clipping_moves_out_of_its_node_does_not_take_its_bound(monkeypatch):
    fluid = FluidRelaxation(problem_of(Instance([5, 6, 7], [4, 4, 4], [1, 1])))
    patterns = PatternTree(fluid, Fraction(1), lambda: 100, Deadline())
    node = patterns.heap.pop()
    node.limits = replace(node.limits, fewest_in_all=1)
    solve = patterns.lp.solve
    monkeypatch.setattr(patterns.lp, "solve", lambda *a: replace(solve(*a), rejected=np.zeros(3)))
    candidate = patterns._visit(node)
    assert candidate.accepted.all() and not candidate.leaf


@pytest.mark.parametrize("seed", range(12))
def test_the_knapsack_bound_matches_a_plain_table_over_many_batches(seed):
    rng = np.random.default_rng(seed)
    p = rng.integers(20, 90, 260)
    e = 2 * p + 11 + rng.integers(0, 1 + seed % 3, len(p))
    capacity = int(p.sum() * rng.uniform(0.3, 0.7))
    saved = np.zeros(capacity + 1, int)
    for length, gain in zip(p, e - p, strict=True):
        saved[length:] = np.maximum(saved[length:], saved[:-length] + gain)
    problem = problem_of(Instance(p, e, [1], capacity))
    bound, accepted = knapsack_bound(FluidRelaxation(problem), int(e.sum()), Deadline())
    assert bound == e.sum() - saved[-1] == p[accepted].sum() + e[~accepted].sum()
    assert p[accepted].sum() <= capacity


@settings(max_examples=150)
@given(instances().filter(lambda instance: instance.n), st.integers(0, 10**6))
def test_any_prices_give_a_valid_pattern_bound_at_every_makespan(instance, seed):
    problem, rng = problem_of(instance), np.random.default_rng(seed)
    ones, longest = np.ones(problem.n, np.int64), int(problem.p.sum())
    lp = Patterns(problem.p.tolist(), problem.e_float, ones, problem.rates, problem.budget, longest)
    best = lp.solve(int(rng.integers(lp.top + 1)), lp.whole(), math.inf, -1, Deadline()).prices
    noisy = Prices(best.job * rng.uniform(0, 2, problem.n), best.energy / 2, rng.normal(), ones)
    for prices in (best, noisy):
        bounds = lp.bounds(prices, lp.whole(), lp.top)
        assert all(bounds[span // lp.scale] <= penalty for _, span, penalty in outcomes(problem))


@settings(max_examples=150)
@given(
    instances().filter(lambda instance: instance.n) | corners,
    STRETCHES,
    st.sampled_from([0, 0.05, 0.5]),
)
def test_both_trees_reach_a_best_set(instance, stretch, room):
    problem = problem_of(instance)
    costs = {mask: stretch * span + penalty for mask, span, penalty in outcomes(problem)}
    best = min(costs.values())
    to_beat, fluid = math.floor(best * (1 + Fraction(room))) + 1, FluidRelaxation(problem)
    leaves = tree.promising(fluid, tree.undominated(fluid), stretch, lambda: to_beat)
    assert best in [costs.get(tuple(leaf)) for leaf in leaves if leaf is not None]

    patterns, reached = PatternTree(fluid, stretch, lambda: to_beat, Deadline()), False
    for candidate in patterns.candidates():
        if candidate and candidate.leaf:
            cost = costs.get(tuple(candidate.accepted), math.inf)
            assert cost >= to_beat or exact_bound(candidate.bound, stretch) <= cost
            reached |= cost == best
        assert reached or exact_bound(patterns.bound, stretch) <= best
    assert reached


@settings(max_examples=400)
@given(instances(max_jobs=7, max_machines=4, must_accept=True))
def test_each_bound_on_a_makespan_holds_and_the_search_is_exact(instance):
    problem = problem_of(instance)
    task = Placer(problem, Deadline()).phi(problem.must).task
    best = truth.least_makespan(problem.p.tolist(), problem.rates, problem.budget)
    assert task.quick_bound() <= best
    if not task.n:
        return
    assert not task.rules_out(best)
    phi = Phi(task, Deadline())
    phi._relax(best + best // 3)
    assert phi.lower <= best
    for target in (best, max(best - 1, int(task.p[0]))):
        search = Completion(task, target)
        while not search.run(50, Deadline()):  # in small steps, to test resuming too
            pass
        assert (search.schedule is not None) == (target == best)
