"""The bounds that pruning rests on, each against every completion of a vector."""

import itertools
import math

import numpy as np
import pytest

from rejsched.model.instance import integer_form
from rejsched.problems.makespan.dp import cost_to_go
from rejsched.runtime.deadline import Deadline
from tests.problems.searches import random_search
from tests.strategies import instances


@pytest.mark.parametrize("cells", [20, 10**6])  # a coarse table and a fine one
@random_search(60, instances(max_jobs=4))
def test_no_bound_exceeds_the_cost_of_a_schedule_that_it_stands_for(cells, instance):
    problem = integer_form(instance)
    bounds = cost_to_go.CostToGo(problem, Deadline(), cells)
    p, e, guess_bounds = problem.p.tolist(), problem.e.tolist(), bounds.guess_bounds().tolist()
    for places in itertools.product(range(-1, problem.m), repeat=problem.n):
        if (cost := problem.cost(np.array(places, dtype=int))) is None:
            continue
        vector = np.zeros((problem.m + 1, 1), dtype=problem.p.dtype)
        for layer, job in enumerate(bounds.order, 1):
            vector[places[job]] += p[job] if places[job] >= 0 else e[job]
            assert float(bounds.bounds(layer, vector)[0]) <= cost
        sizes = {j + problem.n * (i < 0): (e if i < 0 else p)[j] for j, i in enumerate(places)}
        largest = max(sizes.values(), default=math.inf)
        assert all(guess_bounds[k] <= cost for k, size in sizes.items() if size == largest)
