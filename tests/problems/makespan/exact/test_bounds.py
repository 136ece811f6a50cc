"""Each bound on its own against brute force: one that is too high would corrupt every table."""

import itertools
import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import strategies as st
from scipy.optimize import linprog

from rejsched import Instance
from rejsched.model.instance import integer_form
from rejsched.model.numbers import ROUNDING
from rejsched.problems.makespan.bounds import fluid_tree, knapsack
from rejsched.problems.makespan.bounds.capacity import FluidCapacity, most_work
from rejsched.problems.makespan.bounds.column_generation import ColumnGeneration
from rejsched.problems.makespan.bounds.fluid import FluidRelaxation, exact_bound
from rejsched.problems.makespan.bounds.knapsack import KnapsackSettings, knapsack_bound
from rejsched.problems.makespan.bounds.master import Prices
from rejsched.problems.makespan.bounds.pattern_steering import Tuning
from rejsched.problems.makespan.bounds.pattern_tree import PatternTree
from rejsched.problems.makespan.bounds.patterns import PatternRelaxation
from rejsched.problems.makespan.placement.partition_search import PartitionSearch
from rejsched.problems.makespan.placement.phi import Phi, Placer
from rejsched.runtime.deadline import Deadline
from tests import truth
from tests.problems.searches import quick_and_slow, random_search
from tests.strategies import CORNERS, corner_instance, corners, instances

STRETCHES = st.sampled_from([Fraction(1), Fraction(5, 4), Fraction(61, 60)])


def outcomes(problem):
    """The least makespan and the penalty of every feasible set, in the problem's units."""
    p, e = problem.p.tolist(), problem.e.tolist()
    for mask in itertools.product(*([True] if must else [False, True] for must in problem.must)):
        span = truth.least_makespan(itertools.compress(p, mask), problem.rates, problem.budget)
        if span is not None:
            yield mask, span, sum(e) - sum(itertools.compress(e, mask))


def least(problem, makespan_weight=1):
    return min(makespan_weight * span + penalty for _, span, penalty in outcomes(problem))


@random_search(300, instances() | corners, STRETCHES)
def test_the_fluid_bound_holds(instance, makespan_weight):
    fluid = FluidRelaxation(integer_form(instance))
    bound = fluid.best_range(float(makespan_weight), Deadline()).bound
    assert exact_bound(bound, makespan_weight) <= least(fluid.problem, makespan_weight)


@random_search(
    300,
    instances().filter(lambda instance: knapsack.applies(FluidRelaxation(integer_form(instance)))),
)
def test_the_knapsack_bound_holds_and_is_exact_on_one_machine(instance):
    problem = integer_form(instance)
    total, best = int(problem.p.sum()) + int(problem.e.sum()), least(problem)
    bound, _ = knapsack_bound(FluidRelaxation(problem), total + 1, Deadline(), KnapsackSettings())
    allowed = int(4 * ROUNDING * total) if problem.m == 1 else best
    assert best - allowed <= bound <= best


@pytest.mark.parametrize("kind", CORNERS)
@pytest.mark.parametrize("seeds", quick_and_slow(120, 600))
def test_both_bounds_hold_where_rounding_misleads(kind, seeds):
    for seed in range(seeds):
        problem = integer_form(corner_instance(kind, seed))
        fluid, best = FluidRelaxation(problem), least(problem)
        assert fluid.lower_bound(Deadline()) <= best, seed
        if knapsack.applies(fluid):
            assert knapsack_bound(fluid, best + 1, Deadline(), KnapsackSettings())[0] <= best, seed


@random_search(200, instances() | corners, st.data())
def test_the_capacity_in_floats_errs_on_the_safe_side_of_pouring(instance, data):
    problem = integer_form(instance)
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


@pytest.mark.parametrize("seed", range(25))
def test_any_prices_give_a_valid_pattern_bound_within_limits_on_the_tallies(seed):
    """The limits are drawn around one schedule, and the bound must spare all that keep to them."""
    rng = np.random.default_rng(seed)
    p, e = np.r_[rng.integers(3, 7, 3), rng.integers(11, 15, 2)], rng.integers(1, 30, 5)
    rates, budget = [1, 2, 2 + seed % 2], int(rng.integers(20, 70))
    lp = PatternRelaxation(p.tolist(), e * 1.0, np.ones(5, int), rates, budget, 50, for_tree=True)
    groups, found = np.r_[np.unique(rates, return_inverse=True)[1], len(set(rates))], []
    for places in map(np.array, itertools.product(range(4), repeat=5)):
        loads = np.bincount(places, p, 4)[:3].astype(int)
        if loads @ rates <= budget:
            counted = lp.tallies.kinds * (groups[places] >= lp.tallies.groups[:, None])
            found.append((counted.sum(axis=1).astype(int), loads.max(), e[places == 3].sum()))
    tallies, span, _ = found[rng.integers(len(found))]
    wider = rng.integers(0, 3, (2, len(tallies)))
    limits = replace(
        lp.whole(), lowest=np.maximum(0, tallies - wider[0]), highest=tallies + wider[1]
    )
    best = ColumnGeneration(lp).solve(span // lp.scale, limits, math.inf, -1, Deadline()).prices
    for prices in best, best._replace(tally=rng.normal(0, 5, len(tallies))):
        bounds = lp.bounds(prices, limits, lp.top)
        for own, span, penalty in found:
            if ((limits.lowest <= own) & (own <= limits.highest)).all():
                assert bounds[span // lp.scale] <= penalty


@pytest.mark.parametrize("seed", range(10))
def test_generating_loads_reaches_the_value_of_the_program_with_all_loads(seed):
    rng = np.random.default_rng(seed)
    p, e, counts = rng.integers(5, 30, 6), rng.integers(1, 60, 6), rng.integers(1, 3, 6)
    rates, budget, makespan = [1, 2, 5], int(rng.integers(60, 300)), 43
    loads = np.array(list(itertools.product(*(range(c + 1) for c in counts))))
    loads = loads[loads @ p <= makespan]
    rows = [
        np.c_[-np.eye(6), np.tile(-loads.T, 3)],
        np.c_[np.zeros((3, 6)), np.kron(np.eye(3), np.ones(len(loads)))],
        np.r_[np.zeros(6), np.kron(rates, loads @ p)],
    ]
    costs = np.r_[e, np.zeros(3 * len(loads))]
    truth = linprog(costs, np.vstack(rows), np.r_[-counts, 1, 1, 1, budget]).fun
    lp = PatternRelaxation(p.tolist(), e * 1.0, counts, rates, budget, makespan)
    prices = ColumnGeneration(lp).solve(lp.top, lp.whole(), math.inf, -1, Deadline()).prices
    assert lp.bounds(prices, lp.whole(), lp.top)[-1] == pytest.approx(truth, abs=1e-3)


@pytest.mark.parametrize("seed", range(12))
def test_the_knapsack_bound_matches_a_plain_table_over_many_batches(seed):
    rng = np.random.default_rng(seed)
    p = rng.integers(20, 90, 260)
    e = 2 * p + 11 + rng.integers(0, 1 + seed % 3, len(p))
    capacity = int(p.sum() * rng.uniform(0.3, 0.7))
    saved = np.zeros(capacity + 1, int)
    for length, gain in zip(p, e - p, strict=True):
        saved[length:] = np.maximum(saved[length:], saved[:-length] + gain)
    problem = integer_form(Instance(p, e, [1], capacity))
    bound, accepted = knapsack_bound(
        FluidRelaxation(problem), int(e.sum()), Deadline(), KnapsackSettings()
    )
    assert bound == e.sum() - saved[-1] == p[accepted].sum() + e[~accepted].sum()
    assert p[accepted].sum() <= capacity


@random_search(150, instances().filter(lambda instance: instance.n), st.integers(0, 10**6))
def test_any_prices_give_a_valid_pattern_bound_at_every_makespan(instance, seed):
    problem, rng = integer_form(instance), np.random.default_rng(seed)
    ones, longest = np.ones(problem.n, np.int64), int(problem.p.sum())
    lp = PatternRelaxation(
        problem.p.tolist(), problem.e_float, ones, problem.rates, problem.budget, longest
    )
    best = (
        ColumnGeneration(lp)
        .solve(int(rng.integers(lp.top + 1)), lp.whole(), math.inf, -1, Deadline())
        .prices
    )
    noisy = Prices(best.job * rng.uniform(0, 2, problem.n), best.energy / 2, rng.normal(size=1))
    for prices in (best, noisy):
        bounds = lp.bounds(prices, lp.whole(), lp.top)
        assert all(bounds[span // lp.scale] <= penalty for _, span, penalty in outcomes(problem))


@random_search(
    150,
    instances().filter(lambda instance: instance.n) | corners,
    STRETCHES,
    st.sampled_from([0, 0.05, 0.5]),
)
def test_both_trees_reach_a_best_set(instance, makespan_weight, room):
    problem = integer_form(instance)
    costs = {mask: makespan_weight * span + penalty for mask, span, penalty in outcomes(problem)}
    best = min(costs.values())
    to_beat, fluid = math.floor(best * (1 + Fraction(room))) + 1, FluidRelaxation(problem)
    leaves = fluid_tree.promising(
        fluid, fluid_tree.undominated(fluid), makespan_weight, lambda: to_beat
    )
    assert best in [costs.get(tuple(leaf)) for leaf in leaves if leaf is not None]

    patterns, reached = (
        PatternTree(fluid, makespan_weight, lambda: to_beat, Deadline(), Tuning()),
        False,
    )
    for candidate in patterns.proposals():
        if candidate and candidate.is_leaf:
            is_best = costs.get(tuple(candidate.accepted)) == best
            reached |= is_best and exact_bound(candidate.bound, makespan_weight) <= best
        assert reached or exact_bound(patterns.bound, makespan_weight) <= best
    assert reached


@random_search(400, instances(max_jobs=7, max_machines=4, must_accept=True))
def test_each_bound_on_a_makespan_holds_and_the_search_is_exact(instance):
    problem = integer_form(instance)
    jobs = Placer(problem, Deadline()).phi(problem.must).jobs
    best = truth.least_makespan(problem.p.tolist(), problem.rates, problem.budget)
    assert jobs.quick_bound() <= best
    if not jobs.n:
        return
    assert not jobs.rules_out(best)
    phi = Phi(jobs, Deadline())
    phi._relax(best + best // 3)
    assert phi.lower <= best
    for target in (best, max(best - 1, int(jobs.p[0]))):
        search = PartitionSearch(jobs, target)
        while not search.run(50, Deadline()):  # in small steps, to test resuming too
            pass
        assert (search.schedule is not None) == (target == best)
