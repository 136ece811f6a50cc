"""`exact` against brute force, another exact method, and published optima."""

import threading
from fractions import Fraction

import pytest
from hypothesis import strategies as st

import generators
import rejsched
from benchmarks import reference
from rejsched.model.instance import integer_form
from rejsched.problems import find
from rejsched.problems.makespan.exact.solver import ExactSearch
from rejsched.runtime.deadline import NEVER
from rejsched.solving import run_algorithm
from tests import truth
from tests.problems.searches import random_search
from tests.strategies import corners, instances

FAMILIES = ["independent", "correlated", "coarse", "heavy_tail", "bulky"]


def check(instance):
    result = rejsched.solve(instance)
    assert result.status == "optimal" and result.finished
    assert truth.cost_of(instance, result.schedule.assignment) == truth.optimum(instance)
    return result


@random_search(2000, instances() | instances() | corners)
def test_it_agrees_with_brute_force(instance):
    check(instance)


def test_branch_and_price_and_the_local_search_agree_with_the_cheap_tree():
    """Small instances never get past the cheap tree, so here it is given no head start."""
    cases = [
        generators.generate(family, 13, m, seed=seed, floats=seed == 2)
        for family in FAMILIES
        for m in (3, 5)
        for seed in range(3)
    ]
    expected = [rejsched.solve(instance).cost for instance in cases]
    methods = []
    for instance, cost in zip(cases, expected, strict=True):
        search = ExactSearch(integer_form(instance), NEVER, Fraction(1))
        search.head_start = search.delay = 0
        search.run()
        assert float(search.incumbent.bound * search.problem.unit) == cost
        methods.append(search.incumbent.bound_from)
    assert methods.count("patterns") >= 10


@pytest.mark.parametrize("family", FAMILIES)
def test_it_agrees_with_highs(family):
    instance = generators.generate(family, 14, 3)
    peer = rejsched.solve(instance, "milp", solver="highs")
    assert peer.status == "optimal"
    assert rejsched.solve(instance).lower_bound == peer.cost


@pytest.mark.parametrize(("n", "m"), [(60, 6), (2000, 20)])
def test_it_finds_a_planted_optimum(n, m):
    result = rejsched.solve(generators.generate("planted", n, m))
    assert result.cost == result.lower_bound == generators.known_optimum("planted", n, m)


def test_progress_only_narrows_and_a_stop_keeps_the_best_so_far():
    instance, stop, seen = generators.generate("coarse", 100, 30), threading.Event(), []

    def progress(cost, bound):
        seen.append((cost, bound))
        if len(seen) == 4:
            stop.set()

    result = rejsched.solve(instance, time_limit=None, progress=progress, stop=stop)
    costs, bounds = zip(*seen, strict=True)
    assert list(costs) == sorted(costs, reverse=True) and list(bounds) == sorted(bounds)
    assert (result.cost, result.lower_bound) == seen[-1]
    assert result.status == "feasible" and not result.finished


@pytest.mark.parametrize(("folder", "name"), [("generated", "small"), ("published", "knapsack")])
def test_reference_optima(request, folder, name):
    for case in reference.sets(request.getfixturevalue(f"{folder}_data"))[name]:
        result = rejsched.solve(case.instance)
        assert result.cost == result.lower_bound == case.optimum, case.name


def test_published_makespans_are_enclosed(published_data):
    for case in reference.sets(published_data)["pcmax"]:
        result = rejsched.solve(case.instance, time_limit=0.2)
        assert result.lower_bound <= case.optimum <= result.cost, case.name


@random_search(150, instances() | corners, st.sampled_from([1e-9, 0.01, 0.3]))
def test_a_gap_is_proved_exactly(instance, gap):
    run = run_algorithm(find("exact"), instance, {"gap": gap}, None, None)
    cost = truth.cost_of(instance, run.result.schedule.assignment)
    assert run.exact_bound <= truth.optimum(instance)
    assert cost <= (1 + truth.exact(gap)) * run.exact_bound
    assert run.result.finished and run.result.guarantee == float(1 + truth.exact(gap))


def test_a_gap_ends_a_search_on_floats():
    instance = generators.generate("correlated", 300, 20, floats=True)
    result = rejsched.solve(instance, gap="0.0001 %")
    assert (result.status, result.finished, result.guarantee) == ("guaranteed", True, 1.000001)


@pytest.mark.parametrize("gap", [-0.1, 5, "101%", "%", "tiny", "nan", "snan", True, 1e-13, [0.1]])
def test_a_bad_gap_is_refused(gap):
    with pytest.raises(rejsched.RejschedError, match=r"^gap: "):
        rejsched.solve(generators.generate("coarse", 3, 2), gap=gap)


@random_search(150, instances() | corners)
def test_a_start_is_kept_without_time_and_improved_with_it(instance):
    best, other = rejsched.solve(instance), rejsched.solve(instance, "greedy", time_limit=0)
    assert rejsched.solve(instance, start=best.schedule, time_limit=0).cost == best.cost
    assert rejsched.solve(instance, start=other.schedule.assignment).lower_bound == best.cost


@pytest.mark.parametrize(
    ("start", "message"), [([0, 0, 0], "over the budget"), ([0], "1 entries"), ("x", "a list")]
)
def test_a_bad_start_is_refused(start, message):
    with pytest.raises(rejsched.RejschedError, match=f"^start: .*{message}"):
        rejsched.solve(rejsched.Instance([4, 7, 3], [9, 2, 6], [2, 1], 10), start=start)


@pytest.mark.parametrize("family", FAMILIES[:3])
@pytest.mark.parametrize("kind", [{"resolution": 1000}, {"step": 15}, {"tightness": 0.25}])
def test_the_second_prover_confirms_the_hard_kinds(family, kind):
    result = rejsched.solve(generators.generate(family, 16, 4, **kind))
    assert result.status == rejsched.verify_optimal(result.schedule) == "optimal"


def test_a_pattern_bound_may_be_negative():
    times, penalties = [2**50, 27, 82, 18, 42, 25, 73], [10**30, 34, 89, 24, 45, 26, 80]
    instance = rejsched.Instance(times, penalties, [1], 2**50 - 5)
    result = rejsched.solve(instance)
    assert result.status == "optimal"
    assert truth.cost_of(instance, result.schedule.assignment) == truth.optimum(instance)
