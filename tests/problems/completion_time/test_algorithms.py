"""Total completion time, against brute force and the reference optima."""

import json
import math
import random
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from threading import Event

import pytest
from hypothesis import strategies as st

import generators
import rejsched.audit
from rejsched import Instance, Schedule, read, solve, verify_optimal
from rejsched.model.schedule import exact_cost
from rejsched.problems.completion_time import exact
from rejsched.problems.completion_time.form import CompletionInstance
from rejsched.runtime.best_so_far import BestSoFar
from rejsched.runtime.deadline import Deadline
from tests import truth
from tests.mip.test_speeds_and_releases import each_solver
from tests.problems.searches import random_search

OBJECTIVE = "total_completion_time"
NUMBERS = {
    "small, with zeros and ties": lambda draw: draw.randint(0, 4),
    "whole": lambda draw: draw.randint(1, 1000),
    "decimal": lambda draw: round(draw.uniform(0, 9), 3),
    "huge and nearly tied": lambda draw: 10**24 + draw.randint(0, 3),
    "of any size": lambda draw: draw.randint(1, 9) * 10 ** draw.randint(0, 25),
}


def drawn(kind, seed, most_jobs=6):
    draw = random.Random(seed)
    n, m = draw.randint(0, most_jobs), draw.randint(1, 3)
    times = [NUMBERS[kind](draw) for _ in range(n)]
    penalties = [draw.choice([math.inf, 1, 1, 2, 2, 3]) * (NUMBERS[kind](draw) or 1) for _ in times]
    penalties = [0 if draw.random() < 0.05 else e for e in penalties]
    rates = [draw.randint(0, 5) for _ in range(m)]
    speeds = draw.choice([[1] * m, [draw.choice([1, 2, 3, 0.799]) for _ in rates]])
    uses = [Fraction(r) / truth.exact(s) for r, s in zip(rates, speeds, strict=True)]
    used = sum(
        truth.exact(p) * draw.choice(uses if e == math.inf else [0, *uses])
        for p, e in zip(times, penalties, strict=True)
    )
    budget = draw.choice([None, *[math.ceil(used)] * 3])
    return Instance(times, penalties, rates, budget, speeds=speeds, objective=OBJECTIVE)


instances = st.builds(drawn, st.sampled_from(list(NUMBERS)), st.integers(0, 2**32))


def reference(folder, name):
    for case in map(json.loads, (folder / f"completion-{name}.jsonl").read_text().splitlines()):
        yield Instance(**case["instance"]), case


@random_search(120, instances, st.sampled_from([1, 0.5, 0.1]))
def test_against_brute_force(instance, epsilon):
    costs = truth.completion_costs(instance)
    optimum = min(costs.values())
    for name, options in [("exact", {}), ("dp1", {}), ("dp1", {"exhaustive": True})]:
        result = solve(instance, name, **options)
        assert (costs[result.schedule.assignment], result.status) == (optimum, "optimal"), name
    for name, options, factor in [
        ("dp2", {"epsilon": epsilon}, 1 + truth.exact(epsilon)),
        ("dp2", {"epsilon": epsilon, "exhaustive": True}, 1 + truth.exact(epsilon)),
        ("exact", {"gap": 0.1}, Fraction(11, 10)),
        ("greedy", {}, None),
    ]:
        result = solve(instance, name, **options)
        cost = costs[result.schedule.assignment]
        assert exact_cost(result.schedule) == cost and result.finished
        assert factor is None or cost <= factor * optimum
        is_optimal = result.status == "optimal"
        assert cost == optimum if is_optimal else truth.exact(result.lower_bound) <= optimum


@random_search(150, instances)
def test_narrow_passes_and_splitting_keep_the_optimum(instance):
    best = BestSoFar(CompletionInstance.of(instance), Deadline())
    exact.Search(best, Fraction(1), exact.Widths(first=1, split=0)).run()
    assert (
        best.cost
        == best.bound
        == min(truth.completion_costs(instance).values()) / best.problem.unit
    )


@random_search(300, instances, st.sampled_from([0, 1024]))
def test_branching_on_the_machines_of_the_longest_jobs_keeps_the_optimum(instance, split):
    def has_a_job_left(search, over, within):
        return len(search.jobs.head.machines) < min(3, over.accepted.sum(), within.accepted.sum())

    best = BestSoFar(CompletionInstance.of(instance), Deadline())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(exact, "first_schedule", lambda jobs, best: 0.0)
        patch.setattr(exact, "offer", lambda *arguments: None)
        patch.setattr(exact.Search, "_splits_a_giant", has_a_job_left)
        exact.Search(best, Fraction(1), exact.Widths(first=1, split=split)).run()
    optimum = min(truth.completion_costs(instance).values()) / best.problem.unit
    assert best.cost == best.bound == optimum


def test_giants_that_fit_only_the_free_machine_need_few_nodes():
    result = solve(read(Path(__file__).parents[2] / "data/faults/proofs/completion-giants.json"))
    assert (result.cost, result.status) == (255480.8, "optimal")  # as HiGHS proves
    assert result.stats["nodes"] + result.stats["passes"] < 20


@pytest.mark.parametrize("seed", range(12))
def test_exact_agrees_with_the_second_prover_past_brute_force(seed):
    family = ["independent", "correlated", "coarse"][seed % 3]
    options = {"speeds": ["equal", "mixed"][seed % 2], "rate_max": 3, "tightness": 0.4}
    instance = generators.generate(family, 24, 4, seed=seed, objective=OBJECTIVE, **options)
    best = BestSoFar(CompletionInstance.of(instance), Deadline())
    exact.Search(best, Fraction(1), exact.Widths(first=1, split=0)).run()
    result = solve(instance)
    assert exact_cost(result.schedule) == best.cost * best.problem.unit
    assert (result.status, verify_optimal(result.schedule)) == ("optimal", "optimal")


@each_solver
@random_search(
    25, instance=st.builds(drawn, st.sampled_from(list(NUMBERS)), st.integers(0, 2**32), st.just(4))
)
def test_general_solvers_against_brute_force(algorithm, options, instance):
    result, costs = solve(instance, algorithm, **options), truth.completion_costs(instance)
    if result.status == "optimal":
        assert costs[result.schedule.assignment] == min(costs.values())
    else:
        assert "digits" in result.stats["stopped"]
        assert truth.exact(result.lower_bound) <= min(costs.values())


def test_reference_optima(generated_data):
    for instance, case in reference(generated_data, "small"):
        for name in ("exact", "dp1"):
            result = solve(instance, name)
            assert (exact_cost(result.schedule), result.status) == (
                Fraction(case["optimum"]),
                "optimal",
            )
        assert verify_optimal(result.schedule) == "optimal"


@each_solver
def test_general_solvers_on_reference_optima(generated_data, algorithm, options):
    for instance, case in list(reference(generated_data, "small"))[::13]:
        result = solve(instance, algorithm, **options)
        assert (exact_cost(result.schedule), result.status) == (
            Fraction(case["optimum"]),
            "optimal",
        )


def test_the_suite_is_proved_within_its_known_bounds(generated_data):
    for instance, case in reference(generated_data, "suite"):
        result = solve(instance)
        assert result.status == "optimal"
        assert (
            Fraction(case["lower_bound"])
            <= exact_cost(result.schedule)
            <= Fraction(case["best_known"])
        )
        assert (quick := solve(instance, "greedy")).lower_bound <= result.cost <= quick.cost


@random_search(120, instances)
def test_the_second_prover_confirms_the_optimum_and_no_near_miss(instance):
    costs = truth.completion_costs(instance)
    by_cost = {cost: places for places, cost in costs.items()}
    for rank, cost in enumerate(sorted(by_cost)[:2]):
        answer = verify_optimal(Schedule(instance, by_cost[cost]))
        assert answer == ("not_optimal" if rank else "optimal")


@pytest.mark.parametrize(
    "shop",
    [
        ([10**25 + j % 2 for j in range(120)], [20 * 10**25] * 120, [1, 2, 3]),
        ([10**15 + j for j in range(40)], [math.inf] * 40, [1, 2, 3, 4]),
        (
            [*(k * 10**22 for k in (1, 2, 9)), *range(10, 50)],
            [*[math.inf] * 3, *(x * x // 2 for x in range(10, 50))],
            [1],
        ),
    ],
)
def test_without_a_budget_huge_numbers_need_no_search(shop):
    result = solve(Instance(*shop, objective=OBJECTIVE))
    assert result.status == "optimal"
    assert (result.stats["nodes"] <= 1, result.stats["passes"]) == (True, 0)


def test_a_start_is_kept_at_a_stop():
    instance = generators.generate("coarse", 60, 4, objective=OBJECTIVE)
    start, stop = solve(instance).schedule, Event()
    stop.set()
    result = solve(instance, start=start, stop=stop)
    assert (result.cost, result.finished) == (start.cost, False)


@pytest.mark.parametrize("name", ["approx1", "ptas", "rounding", "lpt"])
def test_other_algorithms_say_what_to_use(name):
    with pytest.raises(rejsched.NotApplicableError, match=r"needs the makespan.*Use .*dp2"):
        solve(Instance([1], [math.inf], [1], objective=OBJECTIVE), name)


def test_nothing_of_the_makespan_is_borrowed():
    instance = Instance([1, 2], [9, 9], [1], objective=OBJECTIVE)
    with pytest.raises(rejsched.NotApplicableError):
        rejsched.minimize_makespan(instance)
    with pytest.raises(rejsched.NotApplicableError):
        rejsched.audit.audit(instance, solve(instance).schedule, "dp2", 1)
    assert solve(replace(instance, objective="makespan")).cost == 3
