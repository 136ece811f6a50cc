"""A bound that is NaN proves nothing. With NaN injected, no search may lose a best schedule."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

import rejsched
from generators import generate
from rejsched.model.instance import integer_form
from rejsched.model.uniform_instance import UniformInstance
from rejsched.problems.completion_time import energy_price, relaxation
from rejsched.problems.makespan.bounds import capacity, chains, fluid_tree, knapsack_core
from rejsched.problems.makespan.bounds.fluid import FluidRelaxation, exact_bound
from rejsched.problems.makespan.bounds.knapsack import KnapsackSettings, knapsack_bound
from rejsched.problems.makespan.bounds.master import MasterProblem
from rejsched.problems.makespan.bounds.pattern_steering import Tuning
from rejsched.problems.makespan.bounds.pattern_tree import PatternTree
from rejsched.problems.makespan.dp.cost_to_go import CostToGo
from rejsched.problems.speeds_releases import exact
from rejsched.problems.speeds_releases.building import Builder
from rejsched.problems.speeds_releases.candidates import Candidates
from rejsched.problems.speeds_releases.cuts import Cuts
from rejsched.problems.speeds_releases.earnings import Groups
from rejsched.problems.speeds_releases.float_instance import in_floats
from rejsched.problems.speeds_releases.master import PatternMaster
from rejsched.problems.speeds_releases.steering import Steering
from rejsched.problems.speeds_releases.tail_program import TailProgram
from rejsched.problems.speeds_releases.tree import Tree
from rejsched.runtime.best_so_far import BestSoFar
from rejsched.runtime.deadline import NEVER
from tests import truth

pytestmark = [
    pytest.mark.filterwarnings("ignore:invalid value:RuntimeWarning"),
    pytest.mark.parametrize("seed", range(3)),
]
ONE = Fraction(1)


def spoil(monkeypatch, owner, method, change, every=1):
    """Pass every so many results of a method through `change`."""
    original, calls = getattr(owner, method), itertools.count()

    def spoiled(*arguments):
        result = original(*arguments)
        return result if next(calls) % every else change(result)

    monkeypatch.setattr(owner, method, spoiled)


def nan(values):
    return values * math.nan


def nan_in(name):
    return lambda record: record._replace(**{name: nan(getattr(record, name))})


def makespan_case(seed):
    instance = generate("correlated", 6, 2, seed=seed)
    return instance, FluidRelaxation(integer_form(instance)), truth.optimum(instance)


def cost(instance, accepted):
    return truth.accepted_set_cost(instance, np.flatnonzero(accepted).tolist())


@pytest.mark.parametrize("every", [1, 2])
@pytest.mark.parametrize(
    ("method", "change"),
    [
        *(("prices", nan_in(name)) for name in ("job", "energy", "tally")),
        ("counts", lambda counts: [*map(nan, counts)]),
    ],
)
def test_the_pattern_tree_reaches_a_best_set(monkeypatch, seed, method, change, every):
    instance, fluid, best = makespan_case(seed)
    spoil(monkeypatch, MasterProblem, method, change, every)
    best_whole, reached = best / fluid.problem.unit, False
    tree = PatternTree(fluid, ONE, lambda: int(best_whole) + 1, NEVER, Tuning())
    for proposal in tree.proposals():
        if proposal and proposal.is_leaf and cost(instance, proposal.accepted) == best:
            reached |= exact_bound(proposal.bound, ONE) <= best_whole
        assert reached or exact_bound(tree.bound, ONE) <= best_whole
    assert reached


def test_the_fluid_tree_reaches_a_best_set(seed):
    instance, fluid, best = makespan_case(seed)
    to_beat = int(best / fluid.problem.unit) + 1
    fluid.data = fluid.data._replace(e=nan(fluid.e))
    leaves = fluid_tree.promising(fluid, fluid_tree.undominated(fluid), ONE, lambda: to_beat)
    assert best in [cost(instance, leaf) for leaf in leaves if leaf is not None]
    assert fluid.open_ranges(to_beat) and fluid.lower_bound(NEVER) < to_beat


def test_the_knapsack_bounds_hold(monkeypatch, seed):
    _, fluid, best = makespan_case(seed)
    best, to_beat = best / fluid.problem.unit, 10 * int(best / fluid.problem.unit)
    assert capacity.least_net_cost(fluid.data.pieces, 1.0, math.nan, 0.0, 9.0) == -math.inf
    spoil(monkeypatch, knapsack_core.CoreSearch, "_cost_if_changed", nan)
    assert knapsack_bound(fluid, to_beat, NEVER, KnapsackSettings())[0] <= best
    within = chains.PricedRange(fluid, fluid.solve(1.0))
    assert within.cost_bounds(np.array([math.nan])) <= 0


def test_the_dynamic_program_finds_the_optimum(monkeypatch, seed):
    instance, _, best = makespan_case(seed)
    proven = CostToGo._proven
    monkeypatch.setattr(CostToGo, "_proven", lambda self, bounds: proven(self, nan(bounds)))
    result = rejsched.solve(instance, "dp1")
    assert result.cost == result.lower_bound == best


@pytest.mark.parametrize("every", [1, 2])
@pytest.mark.parametrize(
    ("owner", "method", "change"),
    [
        (PatternMaster, "best_prices", lambda found: (nan_in("work")(found[0]), math.nan)),
        (PatternMaster, "best_prices", lambda found: (nan_in("energy")(found[0]), math.nan)),
        (PatternMaster, "rejected_shares", nan),
        (Groups, "capacities", nan),
        (TailProgram, "solve", lambda split: split._replace(prices=nan_in("work")(split.prices))),
        (TailProgram, "solve", lambda split: split._replace(prices=nan_in("energy")(split.prices))),
        (Cuts, "bounds", nan),
    ],
)
def test_the_tree_for_release_times_lists_a_best_set(
    monkeypatch, seed, owner, method, change, every
):
    instance = generate("correlated", 5, 2, seed=seed, release_spread=0.5)
    problem, costs = UniformInstance.of(instance), truth.general_costs(instance)
    places = min(costs, key=costs.get)
    best, optimum = BestSoFar(problem, NEVER), int(costs[places] / problem.unit)
    best.cost = optimum + 1
    sets = Candidates(best, Builder(best, Cuts(problem, in_floats(problem), best.cost, NEVER)))
    spoil(monkeypatch, owner, method, change, every)
    tree = Tree(sets, Steering(sets, exact.Tuning()))
    while tree.bound < best.cost:
        tree.step()
        assert min(tree.bound, sets.bound) <= optimum
    optimal = {tuple(np.array(own) >= 0) for own, cost in costs.items() if cost == costs[places]}
    assert any(tuple(one.accepted) in optimal for one in sets.waiting)


@pytest.mark.parametrize("algorithm", ["exact", "dp1"])
def test_total_completion_time_finds_the_optimum(monkeypatch, seed, algorithm):
    instance = generate("correlated", 6, 2, seed=seed, objective="total_completion_time")
    spoil(monkeypatch, relaxation.Relaxation, "choose", nan_in("least_value"))
    spoil(monkeypatch, relaxation.Relaxation, "flips", lambda both: [*map(nan, both)])
    spoil(monkeypatch, energy_price.Scaled, "limit", nan)
    result = rejsched.solve(instance, algorithm)
    assert result.cost == result.lower_bound == min(truth.completion_costs(instance).values())
