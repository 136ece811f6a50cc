"""The search for worst cases, and the construction for Approx1."""

import json
import random
import time
from fractions import Fraction

import pytest

import rejsched
from experiments.algorithms.finding import find_algorithm
from experiments.worst import search_and_save
from experiments.worst.__main__ import main
from experiments.worst.climbing import HillClimber
from experiments.worst.crowded import crowded
from experiments.worst.ratio import RatioMeter
from experiments.worst.space import GroupedInstance, JobType, SearchSpace
from rejsched.model.result import Outcome
from rejsched.runtime.deadline import Deadline
from tests import truth

HERE = "tests.worst.test_worst"


def reject_all(instance):
    return [-1] * instance.n


def one_machine(instance):
    """At most m times the optimum where the budget lets it accept all, and otherwise optimal."""
    best = rejsched.solve(instance, "dp1").schedule.assignment
    cheapest = instance.rates.index(min(instance.rates))
    return [-1 if machine < 0 else cheapest for machine in best]


def broken(instance):
    return [7] * instance.n


def hangs(instance):
    time.sleep(1000)


def meter(algorithm, epsilon=None, **entry):
    return RatioMeter(find_algorithm(algorithm, None), epsilon, **entry)


def test_the_seed_fixes_the_search_and_it_finds_a_known_worst_case():
    """It is bounded by one climb, so that it does not depend on the clock."""

    def climbed():
        space = SearchSpace(rng := random.Random(1), 4, 3, False)
        search = HillClimber(meter(f"{HERE}:one_machine"), space, patience=10, gain=2)
        search.climb(Deadline(), 60)
        return search.worst[1], rng.random()

    (worst, _) = first = climbed()
    assert first == climbed()
    assert 1.9 < worst.ratio <= 3


def test_shrinking_drops_what_does_not_matter():
    search = HillClimber(meter(f"{HERE}:one_machine"), None)
    kinds = (JobType(2, 5173, 912345), JobType(3, 8_123_456, 1))
    point = GroupedInstance(kinds, (3, 5, 4), 9000)
    search.worst = point, search.meter.measure(point.instance(), 60)
    search.shrink(Deadline(), 60)
    case = search.worst[1]
    assert (case.instance.processing_times, case.instance.rates, case.ratio) == ((1, 1), (1, 1), 2)


@pytest.mark.parametrize("algorithm", ["greedy", "dp2", "approx3", f"{HERE}:reject_all"])
def test_the_saved_figures_are_true(tmp_path, algorithm):
    path = search_and_save(tmp_path, algorithm, 0.5, 0.7, 3, max_n=5)
    instance, case = rejsched.read(path), json.loads(path.read_text())["worst_case"]
    assert list((tmp_path / "worst").iterdir()) == [path]
    assert (case["algorithm"], case["seed"]) == (algorithm, 3)
    assert case["epsilon"] == (0.5 if algorithm in ("dp2", "approx3") else None)
    assert case["optimum"] == truth.optimum(instance)
    assert case["cost"] == meter(algorithm, 0.5).run(instance, 60).cost
    assert case["ratio"] == case["cost"] / case["optimum"]


def test_a_broken_guarantee_fails_the_command(tmp_path, monkeypatch, capsys):
    def bad(problem, **_):
        return Outcome(problem.fallback(), 0, True)

    monkeypatch.setattr("rejsched.problems.makespan.heuristics.rounding.rounding", bad)
    assert main(["rounding", "--seconds", "0.5", "-o", str(tmp_path)]) == 1
    assert "PROVEN BOUND VIOLATED" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["aprox1"], "Did you mean 'approx1'"),
        (["dp2", "--epsilon", "2"], "epsilon: '2' is outside"),
        (["dp2", "--seconds", "nan"], "seconds: nan is outside"),
        (["dp2", "--max-n", "0"], "max_n: 0 is outside"),
        (["dp2", "--crowded", "50"], "--crowded is for approx1"),
        (["approx1", "--crowded", "3"], "crowded: 3 is outside"),
        ([f"{HERE}:broken", "--max-m", "2"], '"processing_times"'),
        ([f"{HERE}:hangs", "--seconds", "0.1"], "finished on no instance"),
    ],
)
def test_bad_input_is_named(tmp_path, capsys, arguments, message):
    assert main([*arguments, "-o", str(tmp_path)]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("epsilon", [Fraction(1), Fraction(1, 4)])
def test_the_crowded_instance_has_its_optimum_and_defeats_every_guess(epsilon):
    instance, optimum = crowded(10, epsilon)
    assert rejsched.solve(instance, "dp1").cost == optimum
    result = rejsched.solve(instance, "approx1", epsilon, exhaustive=True)
    assert result.finished
    assert result.cost >= (2 + epsilon / 3) * instance.processing_times[0]


def test_approx1_passes_2_on_many_machines(tmp_path):
    assert main(["approx1", "--crowded", "3000", "-o", str(tmp_path)]) == 0
    (path,) = (tmp_path / "worst").iterdir()
    assert 2 < json.loads(path.read_text())["worst_case"]["ratio"] <= 3


@pytest.mark.parametrize(("claim", "code"), [("1.01", 1), ("2 + epsilon", 0)])
def test_a_claim_is_tried_on_the_crowded_instance(tmp_path, capsys, claim, code):
    assert main(["approx1", "--crowded", "10", "--guarantee", claim, "-o", str(tmp_path)]) == code
    assert ("CLAIMED BOUND VIOLATED" in capsys.readouterr().err) == bool(code)


@pytest.mark.parametrize(
    ("arguments", "factor"),
    [
        (["lpt"], lambda m: (4 * m - 1) / (3 * m)),
        (["greedy", "--no-budget", "--no-rejection"], lambda m: None),
    ],
)
def test_the_search_keeps_to_the_instances_asked_for(tmp_path, arguments, factor):
    assert main([*arguments, "--seconds", "0.5", "-o", str(tmp_path)]) == 0
    (path,) = (tmp_path / "worst").iterdir()
    instance, case = rejsched.read(path), json.loads(path.read_text())["worst_case"]
    assert (instance.energy_budget, set(instance.penalties)) == (None, {float("inf")})
    assert case["guarantee"] == factor(instance.m)


def test_a_bound_broken_on_few_machines_beats_a_larger_legal_ratio():
    search = HillClimber(meter("list", claim="1 + (m - 1)^2/4"), None)
    for m, ratio in ((3, Fraction(5, 3)), (2, Fraction(3, 2))):
        kinds = (JobType(m * (m - 1), 1, 1), JobType(1, m, 1))
        search._excess(GroupedInstance(kinds, (1,) * m, None, False), Deadline(), 60)
        assert (search.worst[1].ratio, search.worst[1].is_violation) == (ratio, m == 2)
