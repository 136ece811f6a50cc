"""DP1 and DP2, in both modes, against brute force."""

import json
import math
import random
from fractions import Fraction
from threading import Event

import pytest
from hypothesis import example
from hypothesis import strategies as st

from generators import generate
from rejsched import Instance, solve
from rejsched.problems import find
from rejsched.problems.makespan.dp import pruned
from rejsched.runtime.deadline import Deadline
from rejsched.solving import run_algorithm
from tests import truth
from tests.problems.searches import random_search
from tests.strategies import instances

MODES = pytest.mark.parametrize("exhaustive", [False, True])


def awkward(test):
    for instance in (
        Instance([], [], [1, 2], 0),
        Instance([5], [9], [3, 1, 2], 5),
        Instance([0, 4], [3, 0], [1]),  # costs nothing, so Q = 0
        Instance([0.1, 0.2], [1, 1], [1], 0.3),
        Instance([7, 7, 7], [math.inf] * 3, [0, 5], 35),
        Instance([10**12, 10**12 + 1, 3], [3 * 10**12] * 3, [10**9, 1 / 3], 10**21 + 10**12),
        Instance([1e-20, 1e20, 0.1 + 0.2], [1e25, 1e-25, 1], [1e-10, 1e10], 1),
    ):
        test = example(instance=instance)(test)
    return test


def check(instance, result, factor):
    optimum = truth.optimum(instance)
    assert result.finished
    assert optimum <= truth.cost_of(instance, result.schedule.assignment) <= factor * optimum
    assert float(result.lower_bound) <= float(optimum)
    if result.status == "optimal":
        assert truth.cost_of(instance, result.schedule.assignment) == optimum


@MODES
@random_search(150, instance=instances())
@awkward
def test_dp1_is_exact(instance, exhaustive):
    result = solve(instance, "dp1", exhaustive=exhaustive)
    check(instance, result, 1)
    assert result.status == "optimal"


@MODES
@pytest.mark.parametrize("epsilon", [Fraction(1), Fraction(1, 10)])
@random_search(75, instance=instances())
@awkward
def test_dp2_keeps_theorem_4(instance, epsilon, exhaustive):
    check(instance, solve(instance, "dp2", epsilon, exhaustive=exhaustive), 1 + epsilon)


@random_search(100, instances(max_machines=4), st.sampled_from(["dp1", "dp2"]))
def test_a_pass_that_left_vectors_out_is_never_taken_as_complete(instance, algorithm):
    """Passes start with one vector a layer, so that small instances need several."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pruned, "FIRST_CHILDREN", 0)
        result = solve(instance, algorithm, 0.1)
    check(instance, result, 1 if algorithm == "dp1" else Fraction(11, 10))


@MODES
def test_trimming_acts_on_large_numbers_and_can_lose_the_optimum(exhaustive):
    """The anchor makes Q, and so the boxes, large beside the other jobs."""
    rng, lost = random.Random(0), 0
    for _ in range(5):
        times = [rng.randint(100, 999) for _ in range(6)]
        instance = Instance([10**5, *times], [10**4, *(3 * p for p in times)], [1, 2])
        result = solve(instance, "dp2", 1, exhaustive=exhaustive)
        check(instance, result, 2)
        assert result.stats["states_trimmed"] > 0
        lost += result.cost > truth.optimum(instance)
    assert lost


@MODES
def test_a_box_keeps_its_vector_of_least_energy(exhaustive):
    """All vectors without the anchor share one box, and only one of them meets the budget."""
    instance = Instance([10**6, 3, 2, 2], [10**4, *[math.inf] * 3], [2, 1], 8)
    result = solve(instance, "dp2", 1, exhaustive=exhaustive)
    assert result.schedule.assignment == (-1, 1, 1, 1)


def test_small_numbers_are_not_trimmed():
    instance = Instance([4, 7, 3, 5], [8, 2, 6, 7], [2, 1], 15)
    result = solve(instance, "dp2", 1, exhaustive=True)
    assert (result.stats["states_trimmed"], result.cost) == (0, truth.optimum(instance))


def test_line_by_line_keeps_every_vector():
    """One guess is possible, and powers of two make all 2 + 4 + 8 vectors differ."""
    result = solve(Instance([1, 2, 4], [math.inf] * 3, [1, 1]), "dp1", exhaustive=True)
    assert (result.stats["guesses_tried"], result.stats["states_kept"]) == (1, 14)


@pytest.mark.parametrize("family", ["independent", "correlated", "coarse", "heavy_tail", "bulky"])
def test_pruning_keeps_the_answer_with_far_fewer_vectors(family):
    instance = generate(family, 9, 2, seed=1)
    fast, slow = (solve(instance, "dp1", exhaustive=mode) for mode in (False, True))
    assert fast.cost == slow.cost
    assert fast.stats["states_kept"] < slow.stats["states_kept"]


@MODES
@pytest.mark.parametrize("algorithm", ["dp1", "dp2"])
def test_the_memory_cap_ends_a_run_honestly(algorithm, exhaustive):
    instance = generate("coarse", 13, 3, floats=True, tightness=None)
    optimum = solve(instance, "dp1").cost
    limits = Deadline(memory=20_000)
    options = {"exhaustive": exhaustive}
    result = run_algorithm(find(algorithm), instance, options, 0.001, None, limits=limits).result
    assert (result.finished, result.stats["stopped"]) == (False, "memory")
    assert result.status == "feasible"
    assert result.lower_bound <= optimum <= result.cost


@MODES
@pytest.mark.parametrize("algorithm", ["dp1", "dp2"])
def test_stopping_returns_the_best_schedule_so_far(algorithm, exhaustive):
    instance, stop, costs = generate("bulky", 8, 3, dear_share=0.8, tightness=None), Event(), []

    def progress(cost, _):
        costs.append(cost)
        stop.set()

    result = solve(instance, algorithm, 0.01, progress=progress, stop=stop, exhaustive=exhaustive)
    assert result.cost == costs[0] < sum(instance.penalties)
    assert not solve(instance, algorithm, stop=stop, exhaustive=exhaustive).finished


def test_reference_optima(generated_data):
    for line in (generated_data / "small.jsonl").read_text().splitlines():
        case = json.loads(line)
        instance = Instance(**case["instance"])
        assert solve(instance, "dp1").cost == case["optimum"], case["name"]
        assert case["optimum"] <= solve(instance, "dp2", 0.25).cost <= 1.25 * case["optimum"]
