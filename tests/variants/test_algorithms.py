"""The three algorithms that every variant gets, and `check_variant`."""

import csv
import itertools
import json
import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pulp
import pytest

import generators
import rejsched
from examples.variants.order_acceptance import read_published
from rejsched import InfeasibleError, Instance, NotApplicableError, RejschedError, Variant
from rejsched.model.plan import Rules
from rejsched.problems import ALGORITHMS
from rejsched.problems.variants.enumeration import plans, schedule_count
from rejsched.problems.variants.small_instances import SmallInstances
from tests.variants import cases
from tests.variants.cases import THREE, OrderAcceptance, PenaltyCap, Weighted

slow = pytest.mark.slow


@pytest.mark.parametrize("variant", cases.EXAMPLES)
@pytest.mark.parametrize("count", [4, pytest.param(25, marks=slow)])
def test_each_algorithm_finds_the_optimum_of_brute_force(variant, count):
    traits = {"mandatory_share": 0.2, "speeds": True, "release_times": variant is OrderAcceptance}
    source = SmallInstances(variant, np.random.default_rng(count), **traits)
    runs = [("exact", {}), ("local_search", {}), ("milp", {}), ("milp", {"solver": "highs"})]
    for k in range(count):
        costs = cases.costs(instance := source.draw(1 + k % 4, 1 + k % 3, 20))
        for name, options in runs:
            if not costs:
                with pytest.raises(InfeasibleError):
                    rejsched.solve(instance, name, **options)
                continue
            result, best = rejsched.solve(instance, name, **options), min(costs.values())
            assert costs[result.schedule.sequences] == best and result.finished
            assert result.lower_bound == (result.cost if name == "exact" else 0)
            assert name != "milp" or Fraction(result.stats["claimed_bound"]) == best


@pytest.mark.parametrize(("n", "m"), [(0, 1), (3, 1), (3, 3), (4, 2)])
@pytest.mark.parametrize("any_order", [False, True])
def test_every_schedule_is_enumerated_once(n, m, any_order):
    rules = Rules(Instance(range(n), range(n), [1] * m, variant=Variant, release_times=range(n)))
    found = list(plans(rules, any_order))
    assert len({plan.sequences for plan in found}) == len(found) == schedule_count(n, m, any_order)
    assert all(plan == rules.plan(plan.sequences) for plan in found)


@pytest.mark.parametrize("name", ["small", "general-small"])
@pytest.mark.parametrize("most", [1000, pytest.param(20_000, marks=slow)])
def test_a_variant_that_overrides_nothing_has_the_built_in_optimum(generated_data, name, most):
    class Same(Variant):
        pass

    count = 0
    for case in map(json.loads, (generated_data / f"{name}.jsonl").read_text().splitlines()):
        fields = {k: v for k, v in case["instance"].items() if k != "format_version"}
        fields["penalties"] = [math.inf if e is None else e for e in fields["penalties"]]
        instance = Instance(**fields, variant=Same)
        if (instance.m + 1) ** instance.n <= most:
            result, count = rejsched.solve(instance), count + 1
            assert (result.cost, result.status) == (float(Fraction(case["optimum"])), "optimal")
    assert count > 10


def test_every_other_algorithm_refuses_a_variant_and_exact_a_large_one():
    for name in ALGORITHMS.keys() - {"exact", "local_search", "milp"}:
        with pytest.raises(NotApplicableError, match="the variant examples"):
            rejsched.solve(THREE, name)
    schedule = rejsched.solve(THREE).schedule
    for call in (
        lambda: rejsched.minimize_makespan(THREE),
        lambda: rejsched.verify_optimal(schedule),
    ):
        with pytest.raises(NotApplicableError):
            call()
    for n, variant in (16, Weighted), (10, OrderAcceptance), (10_000, Weighted):
        with pytest.raises(NotApplicableError, match="up to 20,000,000"):
            rejsched.solve(generators.generate("independent", n, 2, variant=variant))
    with pytest.raises(NotApplicableError, match="needs the method model"):
        rejsched.solve(Instance([1], [1], [1], variant=Variant), "milp")


@pytest.mark.parametrize("name", ["exact", "local_search"])
def test_no_time_gives_a_schedule_and_no_proof(name):
    instance = generators.generate("independent", 12, 2, variant=Weighted)
    result = rejsched.solve(instance, name, time_limit=0)
    assert (result.finished, result.status, result.lower_bound) == (False, "feasible", 0)


def test_exact_calls_nothing_optimal_if_it_sees_that_the_order_is_not():
    late = Instance([1, 9], [99, 999], [1], None, None, None, release_times=[20, 0])
    with pytest.raises(RejschedError, match="order is not optimal"):
        rejsched.solve(replace(late, variant=Weighted, data={"weights": [1, 1]}))


def test_local_search_is_seeded():
    instance = generators.generate("independent", 4, 2, variant=OrderAcceptance)
    moves = []

    class Watched(OrderAcceptance):
        def cost(self, instance, plan):
            moves[-1].append(plan.sequences)
            return super().cost(instance, plan)

    for seed in (1, 1, 2):
        moves.append([])
        rejsched.solve(replace(instance, variant=Watched), "local_search", seed=seed)
    assert moves[0] == moves[1] != moves[2]


def test_local_search_copes_where_few_schedules_are_feasible():
    """One order of 12! meets the deadlines, and only a few of 2^30 sets keep to the cap."""
    n, order = 12, np.random.default_rng(0).permutation(12)
    dates = {"due_dates": 2 * order + 2, "deadlines": 2 * order + 2, "weights": [1] * n}
    data = dates | {"first_setups": [1] * n, "setups": np.ones((n, n))}
    tight = Instance([1] * n, [math.inf] * n, [1], variant=OrderAcceptance, data=data)
    result = rejsched.solve(tight, "local_search", time_limit=0.5)
    assert result.schedule.sequences == (tuple(order.argsort()),)
    capped = Instance([2] * 30, range(1, 31), [1, 5], 54, variant=PenaltyCap, data={"cap": 6})
    assert rejsched.solve(capped, "local_search", time_limit=0.5).schedule.rejected == (0, 1, 2)
    with pytest.raises(InfeasibleError, match="does not prove that there is none"):
        rejsched.solve(
            Instance([2], [9], [1], 1, variant=PenaltyCap, data={"cap": 6}), "local_search"
        )


def changed_model(change):
    class Changed(Weighted):
        def model(self, instance):
            problem, read = super().model(instance)
            return change(problem) or problem, read

    return Changed


def adding(amount):
    return changed_model(lambda problem: problem.setObjective(problem.objective + amount))


def _forbid_first_job(problem):
    problem += problem.variablesDict()["x_0_0"] == 0


@pytest.mark.parametrize("solver", ["cbc", "highs"])
@pytest.mark.parametrize(
    ("variant", "words"),
    [
        (adding(1), "disagrees with the cost"),
        (adding(-0.01), "disagrees with the cost"),
        (changed_model(lambda p: setattr(p, "sense", pulp.LpMaximize)), "has to minimise"),
        (changed_model(lambda p: "text"), "is no pulp.LpProblem"),
        (changed_model(lambda p: p.setObjective(p.add_variable("free"))), "unbounded|HiGHS ended"),
    ],
)
def test_a_faulty_model_is_an_error(variant, words, solver):
    with pytest.raises(RejschedError, match=words):
        rejsched.solve(replace(THREE, variant=variant), "milp", solver=solver)


def test_no_bound_is_claimed_past_the_solvers_range():
    large = replace(THREE, processing_times=(4e6, 7e6, 3e6), energy_budget=14e6)
    result = rejsched.solve(large, "milp", solver="highs")
    assert "claimed_bound" not in result.stats and "digits" in result.stats["no_bound"]


@slow
@pytest.mark.parametrize("name", ["local_search", "milp"])
def test_the_published_optima_of_order_acceptance(published_data, name):
    folder = published_data / "order-acceptance"
    rows = list(csv.DictReader((folder / "optima.csv").read_text().splitlines()))
    for row in rows[12::3]:
        result = rejsched.solve(read_published(folder / row["file"]), name, time_limit=None)
        assert result.cost == pytest.approx(float(row["optimum"]), abs=1e-9)


class LongestFirst(Weighted):
    def order(self, instance, job, machine):
        return -instance.processing_times[job]


class Drifting(Variant):
    calls = itertools.count()

    def cost(self, instance, plan):
        return plan.penalty + next(self.calls)


class Remembering(Variant):
    def __init__(self):
        self.seen = 0

    def duration(self, instance, job, machine, previous):
        self.seen += 1
        return self.seen


@pytest.mark.parametrize(
    ("variant", "words", "n"),
    [
        (LongestFirst, "order is not optimal", 2),
        (Drifting, "cost changes between calls", 1),
        (Remembering, "duration changes between calls", 2),
        (adding(1), "model disagrees with the cost", 1),
        (changed_model(_forbid_first_job), "model misses the optimum", 1),
    ],
)
def test_check_variant_shows_a_smallest_instance(variant, words, n):
    with pytest.raises(RejschedError, match=words) as caught:
        rejsched.check_variant(variant, seconds=60)
    names = {"rejsched": rejsched, "math": math, variant.__name__: variant}
    instance = eval(str(caught.value).splitlines()[-1], names)
    assert (instance.n, instance.m, instance.energy_budget) == (n, 1, None)


@pytest.mark.slow
def test_check_variant_looks_only_at_the_traits_that_it_is_told():
    assert rejsched.check_variant(Weighted, seconds=0.5, speeds=True, mandatory=True) > 0
    with pytest.raises(RejschedError, match=r"Weighted\.(order|model)"):
        rejsched.check_variant(Weighted, seconds=60, release_times=True)


def test_check_variant_notices_a_misspelt_method():
    with pytest.raises(RejschedError, match=r"costs overrides nothing.* Did you mean cost"):
        rejsched.check_variant(type("Typo", (Variant,), {"costs": lambda *_: 0}))


def test_a_cost_that_is_made_of_an_instances_decimals_is_exact():
    class Dearest(Variant):
        def cost(self, instance, plan):
            return plan.makespan + max((instance.penalties[j] for j in plan.rejected), default=0)

    assert rejsched.solve(Instance([0.1, 5], [1, 0.7], [1], variant=Dearest)).cost == 0.8
