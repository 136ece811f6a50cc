"""Each algorithm for speeds and release times, against brute force."""

import json
import math
import random
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction
from threading import Event

import pytest

import rejsched
from benchmarks.verification import one_unit_dearer
from generators import generate
from rejsched import Instance, NotApplicableError
from rejsched.model.schedule import exact_cost
from rejsched.model.uniform_instance import UniformInstance
from rejsched.problems import find
from rejsched.problems.speeds_releases.building import Builder
from rejsched.problems.speeds_releases.candidates import Candidates
from rejsched.problems.speeds_releases.cuts import Cuts
from rejsched.problems.speeds_releases.exact import search
from rejsched.problems.speeds_releases.float_instance import in_floats
from rejsched.problems.speeds_releases.greedy import Greedy
from rejsched.problems.speeds_releases.placing import Placement
from rejsched.problems.speeds_releases.steering import Tuning
from rejsched.problems.speeds_releases.unequal_speeds import PairSolver
from rejsched.runtime.best_so_far import BestSoFar
from rejsched.runtime.deadline import NEVER
from rejsched.solving import run_algorithm
from tests import truth
from tests.problems.searches import quick_and_slow, random_search
from tests.strategies import general_instances, instances

RUNS = [
    ("exact", {}, 1),
    ("dp1", {}, 1),
    ("dp2", {}, Fraction(3, 2)),
    ("rounding", {}, 2),
    ("greedy", {}, None),
]
PLAIN_RUNS = [("dp1", {"exhaustive": True}, 1), ("dp2", {"exhaustive": True}, Fraction(3, 2))]


def check(instance, optimum, name, options, factor):
    result, bound, *_ = run_algorithm(find(name), instance, options, 0.5, 20)
    cost = exact_cost(result.schedule)
    assert result.finished and bound <= optimum <= cost, name
    assert factor is None or (cost <= factor * optimum and result.status != "feasible"), name
    assert name != "rounding" or cost <= 2 * bound
    json.dumps(result.stats)
    return result


@random_search(150, general_instances())
def test_each_algorithm_keeps_its_factor(instance):
    optimum = min(truth.general_costs(instance).values())
    for run in RUNS + PLAIN_RUNS:
        check(instance, optimum, *run)


@pytest.mark.parametrize("run", RUNS, ids=lambda run: run[0])
@pytest.mark.parametrize("stride", quick_and_slow(15, 3))
def test_the_small_reference_instances(generated_data, run, stride):
    for line in (generated_data / "general-small.jsonl").read_text().splitlines()[::stride]:
        case = json.loads(line)
        check(Instance(**case["instance"]), Fraction(case["optimum"]), *run)


class NoBuilder(Builder):
    def fit(self, *_):
        self.cuts.work += 10_000

    step = fit


def searched(instance, change=lambda candidates: None):
    """The cost and the bound at which the search of `exact` ends without any heuristic."""
    best = BestSoFar(UniformInstance.of(instance), NEVER)
    cuts = Cuts(best.problem, in_floats(best.problem), best.cost, NEVER)
    change(candidates := Candidates(best, NoBuilder(best, cuts)))
    search(candidates, Fraction(1))
    return best.cost * best.problem.unit, best.bound * best.problem.unit


@random_search(100, general_instances())
def test_exact_needs_no_heuristic(instance):
    """With a good first schedule, a search that cuts off the optimum would go unnoticed."""
    assert searched(instance) == (min(truth.general_costs(instance).values()),) * 2


@pytest.mark.parametrize("seed", range(6))
def test_the_search_alone_and_the_second_prover_agree_with_the_dynamic_program(seed):
    family, speeds = ["independent", "coarse", "bulky"][seed % 3], ["equal", "mixed"][seed % 2]
    instance = generate(family, 10, 2 + seed // 3, seed=seed, speeds=speeds, release_spread=0.9)
    optimal = rejsched.solve(instance, "dp1").schedule
    assert searched(instance) == (exact_cost(optimal),) * 2
    assert rejsched.verify_optimal(optimal) == "optimal"
    assert rejsched.verify_optimal(one_unit_dearer(optimal)) == "not_optimal"


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(k, marks=pytest.mark.slow) for k in range(1, 8))]
)
def test_of_equal_jobs_only_the_dearest_are_tried(seed):
    rng = random.Random(seed)
    jobs = [(*rng.choice([(7, 3), (7, 0), (11, 3)]), rng.choice([5, 5, 6, 8])) for _ in range(16)]
    lengths, releases, penalties = zip(*jobs, strict=True)
    instance = Instance(lengths, penalties, [1, 2, 3], 90, speeds=[1, 2, 3], release_times=releases)
    assert searched(instance) == (exact_cost(rejsched.solve(instance, "dp1").schedule),) * 2
    assert rejsched.solve(instance).stats["sets_tried"] < 50


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("traits", [{"penalties": "flat"}, {"lengths": "products"}], ids=str)
def test_the_search_alone_on_equal_penalties_and_equal_jobs(traits, seed):
    instance = generate("shops", 11, 2, seed=seed, releases="daily", budget="tight", **traits)
    assert searched(instance) == (exact_cost(rejsched.solve(instance, "dp1").schedule),) * 2


def test_a_node_that_needs_more_cuts_than_are_kept_goes_on():
    p = [355, 1570, 2870, 2556, 1728, 2411, 1532, 2795, 1891, 2323, 2936, 360, 1650]
    e = [1485, 1570, math.inf, 3284, 1728, 2411, 557, 2795, 4834, 1673, 3787, 360, 0]
    a = [380, 3056, 1819, 2681, 1273, 2953, 5830, 1572, 329, 1050, 2805, 2185, 1052]
    found = searched(
        Instance(p, e, [6], 87642, release_times=a), lambda sets: setattr(sets.cuts, "most", 4)
    )
    assert found == (22031, 22031)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_node_that_decides_a_late_job_both_ways_is_dropped(monkeypatch):
    tuning = Tuning(listed=(1, 0, 1), most_sets=1, near=5)
    monkeypatch.setattr("rejsched.problems.speeds_releases.exact.Tuning", lambda: tuning)
    p, e = [15, 16, 3, 25, 18, 23, 23, 17, 23, 23], [20, 16, 14, 13, 19, 15, 7, 7, 10, 20]
    a = [22, 6, 44, 20, 5, 48, 16, 17, 31, 46]
    assert searched(Instance(p, e, [1, 2], 74, speeds=[1, 2], release_times=a)) == (110, 110)


def test_a_list_among_tied_jobs_reaches_a_set_that_fits():
    """With three penalties for a unit of length, dozens of jobs have a regret of about 0."""
    result = rejsched.solve(generate("shops", 300, 2, seed=8801, repeat=1), time_limit=300)
    assert result.status == "optimal" and result.stats["nodes"] < 60


def test_exact_goes_on_if_a_placement_is_useless():
    def useless_at_first(candidates):
        real = candidates.placer.decide
        candidates.placer.decide = lambda accepted, makespan, prices, effort: (
            real(accepted, makespan, prices, effort) if effort else Placement(accepted * 0 - 1)
        )

    instance = Instance([4, 7, 3], [90, 20, 60], [1, 3], 15, speeds=[1, 2])
    assert searched(instance, useless_at_first)[0] == min(truth.general_costs(instance).values())


@pytest.mark.parametrize("family", ["independent", "heavy_tail", "bulky"])
def test_exact_is_within_a_factor_of_2_before_it_searches_and_reports_each_gain(family):
    instance, stop, seen = generate(family, 60, 6, speeds="mixed", release_spread=1), Event(), []

    def progress(cost, bound):
        seen.append(cost)
        if cost <= 2 * bound:
            stop.set()

    result = rejsched.solve(instance, progress=progress, stop=stop)
    assert seen[-1] == result.cost <= 2 * result.lower_bound
    assert seen == sorted(seen, reverse=True) and not result.stats["nodes"]


def test_exact_falls_back_on_rounding_if_first_fit_finds_nothing(monkeypatch):
    instance = generate("independent", 60, 6, release_spread=0.1, rejection=False, tightness=None)
    monkeypatch.setattr(Greedy, "scan", lambda self: None)
    monkeypatch.setattr("rejsched.problems.speeds_releases.exact.search", lambda *arguments: None)
    assert rejsched.solve(instance).cost == rejsched.solve(instance, "rounding").cost


def test_greedy_is_near_the_optimum_on_the_small_reference_instances(generated_data):
    cases = map(json.loads, (generated_data / "general-small.jsonl").read_text().splitlines())
    ratios = [
        rejsched.solve(Instance(**case["instance"]), "greedy").cost / Fraction(case["optimum"])
        for case in cases
    ]
    assert sum(ratios) / len(ratios) < 1.01 and max(ratios) < 1.15


@random_search(100, instances())
def test_rounding_on_the_papers_problem(instance):
    check(instance, truth.optimum(instance), "rounding", {}, 2)


def test_rounding_claims_nothing_if_the_lp_solver_fails(monkeypatch):
    monkeypatch.setattr(PairSolver, "_solve", lambda *_: None)
    instance = Instance([4, 7, 3], [90, 20, 60], [1, 3], 15, speeds=[1, 2])
    result = rejsched.solve(instance, "rounding")
    assert (result.status, result.finished) == ("feasible", False)
    assert result.stats["stopped"] == "precision"


def test_rounding_with_a_budget_that_floats_cannot_tell_from_a_schedules_energy():
    budget = Decimal("0.52121212121212119999999994787878787878788")
    extensions = {"speeds": [1.1, 2.5], "release_times": [0.8, 0.8]}
    instance = Instance([0.4, 0.4], [2, 2], [1 / 3, 2.5], budget, **extensions)
    check(instance, min(truth.general_costs(instance).values()), "rounding", {}, 2)


def test_speeds_whose_common_multiple_is_too_large_for_a_float():
    speeds = [1 + math.sqrt(k) / 7 for k in range(2, 30)]
    instance = Instance([4, 7], [9, 9], range(1, 29), 15, speeds=speeds, release_times=[1, 0])
    for run in RUNS:
        check(instance, min(truth.general_costs(instance).values()), *run)


@pytest.mark.parametrize("run", RUNS, ids=lambda run: run[0])
def test_no_time_still_gives_a_schedule(run):
    instance = Instance([4, 7, 3], [9, math.inf, 6], [1, 3], speeds=[1, 2])
    result = rejsched.solve(instance, run[0], time_limit=0)
    assert (result.finished, result.status) == (False, "feasible")


def test_a_refusal_names_what_applies():
    with pytest.raises(NotApplicableError, match=r"ptas needs no speeds, .* Use dp2\."):
        rejsched.solve(Instance([1], [1], [1], speeds=[2]), "ptas")


def test_rounding_needs_no_solver_and_no_kernel_on_the_papers_problem():
    code = (
        "import rejsched, sys; rejsched.solve(rejsched.Instance([4], [9], [1]), 'rounding');"
        "print({'numba', 'highspy', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_exact_takes_a_start_and_a_gap():
    instance = Instance([4, 7, 3], [9, 9, 6], [3, 1], speeds=[1, 2], release_times=[0, 1, 2])
    assert rejsched.solve(instance, start=[0, 1, 1], time_limit=0).schedule.assignment == (0, 1, 1)
    check(instance, min(truth.general_costs(instance).values()), "exact", {"gap": 0.5}, 1.5)


@pytest.mark.parametrize("run", RUNS, ids=lambda run: run[0])
def test_penalties_beyond_64_bits_beside_small_times(run):
    instance = Instance([1, 2], [10**19, 2 * 10**19], [1], 2, release_times=[1, 0])
    check(instance, min(truth.general_costs(instance).values()), *run)


def test_a_machine_far_too_dear_for_the_budget_does_not_weaken_the_cuts():
    lengths = [39117, 100493, 840321, 175023, 69915, 634519, 361358]
    penalties = [27381, 100493, 672256, 157520, 55932, 697970, 325222]
    dear, dearer = (
        rejsched.solve(rejsched.Instance(lengths, penalties, [2, r, 1], 1776596, speeds=[2, 2, 1]))
        for r in (10**6, 10**9)
    )
    assert dear.cost == dearer.cost == dearer.lower_bound
    assert dearer.stats["nodes"] < 2 * dear.stats["nodes"]
