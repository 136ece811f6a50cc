"""The heuristic: always feasible, never worse than LPT, and a serious rival."""

import json
import math
import statistics
from threading import Event

import pytest
from hypothesis import strategies as st

from generators import generate, known_optimum
from rejsched import Instance, solve
from tests import truth
from tests.problems.searches import random_search
from tests.strategies import RATES, instances


@random_search(200, instances())
def test_the_schedule_is_feasible_and_the_bound_true(instance):
    result, optimum = solve(instance, "greedy"), truth.optimum(instance)
    assert truth.cost_of(instance, result.schedule.assignment) >= optimum
    assert float(result.lower_bound) <= float(optimum)
    assert result.finished and result.guarantee is None


@random_search(
    100,
    st.lists(st.integers(0, 100) | st.floats(0.01, 100), max_size=40),
    st.lists(RATES, min_size=1, max_size=6),
)
def test_no_worse_than_lpt_without_rejection_or_budget(times, rates):
    loads = [0] * len(rates)
    for p in sorted(map(truth.exact, times), reverse=True):
        loads[loads.index(min(loads))] += p
    instance = Instance(times, [math.inf] * len(times), rates)
    assert truth.cost_of(instance, solve(instance, "greedy").schedule.assignment) <= max(loads)


def test_exchanges_repair_the_textbook_case_for_lpt():
    result = solve(Instance([3, 3, 2, 2, 2], [math.inf] * 5, [1, 1]), "greedy")
    assert (result.cost, result.stats["exchanges"]) == (6, 1)


def test_one_long_job_is_rejected_although_it_ranks_first():
    result = solve(Instance([100, *[4] * 10], [60, *[2] * 10], [1] * 10), "greedy")
    assert result.schedule.rejected == (0,)


@pytest.mark.parametrize("tightness", [0.3, 0.8, None])
def test_near_a_planted_optimum_and_repeatable(tightness):
    instance = generate("planted", 2000, 20, tightness=tightness)
    result = solve(instance, "greedy")
    assert result.cost <= 1.01 * known_optimum("planted", 2000, 20, tightness=tightness)
    assert result.schedule == solve(instance, "greedy").schedule


def test_near_the_reference_optima(generated_data):
    cases = map(json.loads, (generated_data / "small.jsonl").read_text().splitlines())
    ratios = [solve(Instance(**c["instance"]), "greedy").cost / c["optimum"] for c in cases]
    assert 1 <= statistics.mean(ratios) <= 1.02


def test_a_stopped_run_says_so():
    stop = Event()
    stop.set()
    assert not solve(generate("independent", 50, 3), "greedy", stop=stop).finished
