"""The audit passes on the real operations, and names the lemma that a broken one violates."""

import json
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import strategies as st

from benchmarks import audit as benchmark
from generators import generate
from rejsched import Instance, NotApplicableError, RejschedError, Schedule, solve
from rejsched.audit import METHODS, audit
from rejsched.paper import approx2, dynamic_programs, operation1, operation2, ptas
from rejsched.paper.lp7 import BasicSolution, Lp7
from rejsched.problems.makespan.placement.phi import Phi
from tests.problems.searches import random_search
from tests.strategies import instances

#: Each has an anchor that makes the others tiny, for Approx3 too.
SHORT = Instance([9000, 2, 2, 3, 3, 1, 5], [3000, 13, 12, 11, 13, 9, 1], [1, 1], 11)
LONG = Instance([9000, 600, 610, 620, 630, 900], [3000, 13, 12, 11, 10, 13], [1] * 2)


def shortest_first(jobs, members):
    return sorted(members, key=jobs.lengths.__getitem__)


def rows(instance, method, epsilon=1):
    best = solve(instance, "dp1")
    assert best.status == "optimal"
    return {row["inequality"]: row for row in audit(instance, best.schedule, method, epsilon)}


def violated(instance, method, epsilon=1):
    return {name for name, row in rows(instance, method, epsilon).items() if not row["holds"]}


@pytest.mark.parametrize("method", METHODS)
@random_search(60, st.data(), st.sampled_from([1, 0.5, 0.1]))
def test_every_inequality_holds(method, data, epsilon):
    instance = data.draw(instances(equal_rates=method == "approx3"))
    found = rows(instance, method, epsilon)
    assert any(name.endswith("cost") for name in found)
    for row in found.values():
        assert row["holds"] and row["slack"] >= 0, row
        assert 1 <= row["proof_ratio"] <= row["guarantee"]


def test_the_figures_of_a_case_worked_by_hand():
    """Z* = 12 + 1 and γQ* = 3·12/(4·3) = 3, so both short jobs are tiny and rejected."""
    found = rows(Instance([100, 1, 1], [12, 3, 3], [2, 1]), "approx2")
    penalty, cost = found["Lemma 8, penalty"], found["Theorem 2, cost"]
    assert (penalty["left"], penalty["right"]) == (18, 1.25 * 12 + 0.75 * 13)
    assert cost == {
        "inequality": "Theorem 2, cost",
        "left": 18,
        "right": 26,
        "slack": 8,
        "holds": True,
        "proof_ratio": 18 / 13,
        "guarantee": 2,
    }


def test_figures_are_in_the_units_of_the_instance():
    found = rows(Instance([0.1, 0.2], [1, 1], [2.5, 0.5], 0.35), "approx1")
    assert found["Theorem 1, cost"]["left"] == 0.2
    assert found["Phi, energy"]["left"] == found["Phi, energy"]["right"] == 0.35


def test_every_lemma_and_theorem_is_covered():
    names = {name.split(",")[0] for method in METHODS for name in rows(SHORT, method)}
    assert names >= {f"Lemma {k}" for k in range(2, 14)} | {f"Theorem {k}" for k in range(1, 5)}


def test_the_linear_programs_and_the_trimming_really_act():
    assert rows(generate("bad_approx1", 6, 2), "approx1")["Lemma 6"]["left"] == 1
    assert rows(SHORT, "approx3")["Lemma 10"]["left"] > 0
    assert rows(SHORT, "dp2")["Lemma 13, coordinates"]["left"] > 0


def many_long_jobs():
    """The optimum accepts 100 long tiny jobs, one a machine, and rejects the anchor."""
    instance = Instance([9000, *range(600, 700)], [3000, *[13] * 100], [1] * 100)
    return instance, Schedule(instance, [-1, *range(100)])


def test_long_tiny_jobs_are_placed_by_class():
    found = {row["inequality"]: row for row in audit(*many_long_jobs(), "approx3", 1)}
    assert all(row["holds"] for row in found.values())
    assert found["Lemma 11, counts"]["right"] > 0
    assert 600 < found["Lemma 12, makespan"]["left"] < 700


@pytest.mark.parametrize(
    ("method", "lemma"),
    [("approx1", "Lemma 4"), ("approx2", "Lemma 8, energy"), ("approx3", "Lemma 5, work")],
)
def test_rejecting_the_shortest_of_a_class_is_caught(monkeypatch, method, lemma):
    instance = Instance([2, 9], [5, 5], [1], 2)
    assert not violated(instance, method)
    monkeypatch.setattr(operation1, "longest_first", shortest_first)
    assert lemma in violated(instance, method)


def test_a_wrong_tiny_threshold_is_caught(monkeypatch):
    split = operation1.critical_and_tiny
    monkeypatch.setattr(approx2, "critical_and_tiny", lambda j, q, _: split(j, q, Fraction(1, 2)))
    assert "Theorem 2, cost" in violated(Instance([99, *[1] * 5], [20, *[10] * 5], [1]), "approx2")


def test_an_lp_that_rejects_too_much_is_caught(monkeypatch):
    monkeypatch.setattr(operation2, "solve_lp3", lambda *_: frozenset())
    assert violated(generate("bad_approx1", 8, 2), "approx1") >= {"Lemma 6", "Lemma 7, penalty"}


def test_an_lp_that_ignores_the_counts_is_caught(monkeypatch):
    monkeypatch.setattr(Lp7, "solve", lambda self, *_, **__: BasicSolution(self.jobs, {}))
    assert violated(LONG, "approx3") >= {"Lemma 11, counts", "Lemma 11, work"}


def test_an_lp_wrongly_called_infeasible_is_caught(monkeypatch):
    monkeypatch.setattr(operation2, "solve_lp3", lambda *_: None)
    row = rows(SHORT, "approx1")["Guess is feasible"]
    assert (row["holds"], row["proof_ratio"]) == (False, None)


def test_a_lazy_phi_is_caught(monkeypatch):
    for step in ("polish", "close_gap"):
        monkeypatch.setattr(Phi, step, lambda *_: None)
    assert "Phi, makespan" in violated(Instance([5] * 3, [math.inf] * 3, [1] * 3), "ptas")


def test_a_ptas_that_rejects_too_many_is_caught(monkeypatch):
    monkeypatch.setattr(ptas, "ceil_of_power", lambda place, *_: np.ones_like(place))
    instance = Instance([99, *[1] * 4], [10] * 5, [1] * 4)
    assert violated(instance, "ptas") >= {"Classes, penalty", "Theorem, cost"}


def test_trimming_to_the_most_energy_is_caught(monkeypatch):
    trim, energy = dynamic_programs.trimmed, dynamic_programs.energy

    def wasteful(*arguments):
        with monkeypatch.context() as inner:
            inner.setattr(dynamic_programs, "energy", lambda *pair: -energy(*pair))
            return trim(*arguments)

    monkeypatch.setattr(dynamic_programs, "trimmed", wasteful)
    instance = Instance([3, 2, 10**6], [math.inf, math.inf, 10**4], [2, 1], 5)
    assert "Lemma 13, energy" in violated(instance, "dp2")


def test_bad_arguments_are_named():
    schedule = solve(SHORT, "dp1").schedule
    with pytest.raises(RejschedError, match="no audit for 'greedy'"):
        audit(SHORT, schedule, "greedy", 1)
    with pytest.raises(RejschedError, match="Schedule of this instance"):
        audit(LONG, schedule, "dp2", 1)
    with pytest.raises(NotApplicableError, match="equal rates"):
        rows(Instance([1], [1], [1, 2]), "approx3")


def test_the_command_names_the_instance_of_a_violation(tmp_path, monkeypatch, capsys):
    fields = {"processing_times": [2, 9], "penalties": [5, 5], "rates": [1], "energy_budget": 2}
    (tmp_path / "small.jsonl").write_text(json.dumps({"name": "two", "instance": fields}))
    assert benchmark.main([str(tmp_path)]) == 0
    monkeypatch.setattr(operation1, "longest_first", shortest_first)
    assert benchmark.main([str(tmp_path)]) == 1
    assert "VIOLATED: Lemma 4 for approx1 at ε = 1 on two" in capsys.readouterr().err
