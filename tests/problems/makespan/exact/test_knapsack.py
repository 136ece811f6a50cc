"""The parts of the knapsack relaxation, each alone against brute force."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import strategies as st

import generators
from rejsched import Instance
from rejsched.model.instance import integer_form
from rejsched.problems.makespan.bounds import knapsack
from rejsched.problems.makespan.bounds.cardinality import cardinality_bound
from rejsched.problems.makespan.bounds.fluid import FluidRelaxation
from rejsched.problems.makespan.bounds.knapsack import KnapsackSettings
from rejsched.problems.makespan.bounds.reachable import can_hold, least_makespan, reachable_loads
from rejsched.runtime.deadline import NEVER
from tests.problems.makespan.exact.test_bounds import least, outcomes
from tests.problems.searches import random_search
from tests.strategies import corners, instances, stepped_instance

ANY = instances() | corners
STEPPED = st.integers(0, 10**6).map(stepped_instance)


def fluid_of(instance):
    return FluidRelaxation(integer_form(instance))


@random_search(200, (ANY | STEPPED).map(fluid_of).filter(knapsack.applies))
def test_reachable_loads_allow_every_schedule(fluid):
    loads = reachable_loads(fluid.problem.p, fluid.capacity)
    for mask, span, _ in outcomes(fluid.problem):
        assert can_hold(loads, float(span), float(fluid.problem.p[list(mask)].sum()))


@pytest.mark.parametrize(
    ("times", "rates", "budget", "fluid_makespan", "makespan"),
    [
        ([15] * 7 + [16], [1, 1, 1], None, 41, 45),  # only one machine can pass 30 before 45
        ([50, 51, 53, 57], [1, 1, 3], 221, 103, 106),  # the budget buys no job on the third
    ],
)
def test_reachable_loads_raise_the_fluid_makespan(times, rates, budget, fluid_makespan, makespan):
    fluid = fluid_of(Instance(times, times, rates, budget))
    loads = reachable_loads(fluid.problem.p, fluid.capacity)
    assert fluid.capacity.makespan(sum(times)) == fluid_makespan
    assert least_makespan(loads, float(sum(times)), 0.0, 1000.0) == makespan


@random_search(200, ANY.map(fluid_of).filter(knapsack.applies))
def test_the_cardinality_bound_holds(fluid):
    assert cardinality_bound(fluid, fluid.solve(1.0), NEVER) <= least(fluid.problem)


def test_the_cardinality_bound_closes_a_strongly_correlated_knapsack():
    lengths = list(range(10, 30))
    fluid = fluid_of(Instance(lengths, [2 * p + 50 for p in lengths], [1], 70))
    optimum = 2 * sum(lengths) + 50 * 20 - 70 - 5 * 50  # five jobs fit, and can fill the budget
    assert fluid.lower_bound(NEVER) < optimum == cardinality_bound(fluid, fluid.solve(1.0), NEVER)


@pytest.mark.parametrize(("few", "most"), [(10**4, 10**4), (0, 10**4), (0, 2)])
@random_search(
    150, instance=ANY | STEPPED, gap=st.sampled_from([0, 0, Fraction(1, 20)]), small=st.booleans()
)
def test_the_bound_holds_in_one_pass_in_many_and_when_cut_short(few, most, instance, gap, small):
    """On numbers of any size."""
    fluid = fluid_of(instance)
    best = least(fluid.problem)
    given = KnapsackSettings(int(gap * best), small, few, most)
    assert knapsack.knapsack_bound(fluid, 2 * best + 1, NEVER, given)[0] <= best


@pytest.mark.parametrize("seed", range(9))
def test_many_passes_reach_what_one_pass_does(seed):
    family = ["independent", "correlated", "coarse"][seed % 3]
    fluid = fluid_of(generators.generate(family, 90, 1 + seed % 2, seed=seed, resolution=10))
    problem, costs = fluid.problem, set()
    for few in (10**7, 0, 40):
        given = KnapsackSettings(few_states=few)
        bound, jobs = knapsack.knapsack_bound(fluid, int(problem.e.sum()), NEVER, given)
        costs |= {
            bound,
            fluid.capacity.makespan(int(problem.p[jobs].sum())) + problem.e[~jobs].sum(),
        }
    assert len(costs) == 1


def test_rounding_floats_down_loses_next_to_nothing():
    rng = np.random.default_rng(0)
    fluid = fluid_of(Instance(rng.uniform(1, 9, 10), rng.uniform(5, 30, 10), [1], 20))
    best = least(fluid.problem)
    assert not knapsack.applies(fluid)
    assert (
        best * (1 - 1e-9)
        < knapsack.knapsack_bound(fluid, 2 * best, NEVER, KnapsackSettings())[0]
        <= best
    )
