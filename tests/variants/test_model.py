"""A variant's instances, schedules and files."""

import json
import math
import pickle
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import generators
import rejsched
from rejsched import Field, InfeasibleError, Instance, RejschedError, Schedule, Variant
from rejsched.cli import main
from tests.variants.cases import THREE, OrderAcceptance, Unrelated, Weighted


def test_sequences_are_scored_as_given_and_an_assignment_in_the_variants_order():
    given = Schedule(THREE, [[2, 0], []])
    assert (given.sequences, given.assignment) == (((2, 0), ()), (0, -1, 0))
    assert (given.terms, given.cost, given.energy) == ({"waiting": 13, "penalty": 20}, 33, 14)
    assert (given.starts, given.ends, given.loads) == ((3, None, 0), (7, None, 3), (7, 0))
    assert Schedule(THREE, [0, -1, 0]) == given
    assert Schedule(THREE, [[0, 2], []]).cost == 38


def test_every_problem_has_sequences_and_terms():
    late = Instance([4, 7, 3], [9, 2, 6], [1, 1], release_times=[5, 0, 1])
    usual, poor = Schedule(late, [0, -1, 0]), Schedule(late, [[0, 2], []])
    assert (usual.sequences, usual.terms) == (((2, 0), ()), {"makespan": 9, "penalty": 2})
    assert (poor.cost, poor.ends) == (14, (9, None, 12))
    assert [rejsched.verify_optimal(s) for s in (usual, poor)] == ["not_optimal"] * 2
    waiting = Instance([1, 5], [99, 99], [1], objective="total_completion_time")
    assert Schedule(waiting, [[1, 0]]).terms == {"total_completion_time": 11, "penalty": 0}
    verdicts = [rejsched.verify_optimal(Schedule(waiting, [jobs])) for jobs in ([0, 1], [1, 0])]
    assert verdicts == ["optimal", "not_optimal"]


@pytest.mark.parametrize(
    ("sequences", "words"),
    [
        ([[0]], "1 lists of jobs for 2 machines"),
        ([[0], [0]], "job 0 runs twice"),
        ([[3], []], "3 is no job"),
        ([[-1], []], "-1 is no job"),
        ([[0], 1], "expected a list"),
        ([[0, 1], []], "over the budget"),
    ],
)
def test_bad_sequences_are_named(sequences, words):
    with pytest.raises(RejschedError, match=words):
        Schedule(THREE, sequences)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"data": None}, "'weights' is missing"),
        ({"data": {"weight": [1, 2, 3]}}, "no field 'weight'. Did you mean 'weights'"),
        ({"data": {"weights": [1, 2]}}, "2 values where 3"),
        ({"data": {"weights": 1}}, "expected a list"),
        ({"data": {"weights": [1, math.nan, 3]}}, r"\['weights'\]\[1\]: nan is not a finite"),
        ({"data": {"weights": [1, "x", 3]}}, "'x' is not a finite number"),
        ({"variant": None}, "only a variant has any"),
        ({"variant": dict}, "no subclass of rejsched.Variant"),
        ({"variant": Weighted()}, "no subclass of rejsched.Variant"),
        ({"objective": "total_completion_time"}, "a variant has its own cost"),
    ],
)
def test_bad_data_is_named(change, words):
    with pytest.raises(RejschedError, match=words):
        replace(THREE, **change)


@pytest.mark.parametrize("arguments", [("jobs", 1, 2), ("job", 2, 1), ("job", 0.5, 1), (3, 1, 2)])
def test_a_bad_field_is_refused(arguments):
    with pytest.raises(RejschedError, match="Field"):
        Field(*arguments)


def test_data_is_exact_read_only_and_survives_a_file(tmp_path):
    times = np.array([[0.1, 2], [3, 4]])
    instance = Instance([1, 1], [5, 5], [1, 1], variant=Unrelated, data={"times": times})
    assert instance.data["times"] == ((Fraction(1, 10), 2), (3, 4))
    with pytest.raises(TypeError):
        instance.data["times"] = None
    for own in instance, replace(THREE, data={"weights": [Fraction(1, 3), -2.5, 10**40]}):
        rejsched.write(own, file := tmp_path / "x.json")
        assert {rejsched.read(file, variant=own.variant), pickle.loads(pickle.dumps(own))} == {own}


def test_no_format_drops_the_data_and_no_file_is_imported_from(tmp_path, monkeypatch, capsys):
    for suffix in ("csv", "tsv", "xlsx"):
        with pytest.raises(RejschedError, match=r"only a \.json file"):
            rejsched.write(THREE, tmp_path / f"x.{suffix}")
    rejsched.write(THREE, file := tmp_path / "x.json")
    with pytest.raises(RejschedError, match="not of Unrelated"):
        rejsched.read(file, variant=Unrelated)
    (tmp_path / "trap.py").write_text("raise SystemExit('imported')")
    monkeypatch.syspath_prepend(tmp_path)
    file.write_text(json.dumps(json.loads(file.read_text()) | {"variant": "trap:Weighted"}))
    assert main(["solve", str(file)]) == 2
    assert "'trap:Weighted' is only a name" in capsys.readouterr().err
    assert rejsched.read(file, variant=Weighted) == THREE


def test_a_family_keeps_its_jobs_and_loses_its_optimum():
    plain = generators.generate("planted", 9, 2, seed=3)
    own = generators.generate("planted", 9, 2, seed=3, variant=OrderAcceptance)
    assert replace(own, variant=None, data=None) == plain
    assert own == generators.generate("planted", 9, 2, seed=3, variant=OrderAcceptance)
    assert all(1 <= s <= 10 for row in own.data["setups"] for s in row)
    assert all(map(int.__gt__, own.data["due_dates"], plain.processing_times))
    assert generators.known_optimum("planted", 9, 2, seed=3, variant=OrderAcceptance) is None


def test_a_variants_own_durations_decide_whether_mandatory_jobs_fit():
    data = {"variant": Unrelated, "data": {"times": [[2]]}}
    assert rejsched.solve(Instance([100], [math.inf], [1], 5, **data)).cost == 2
    with pytest.raises(InfeasibleError, match="no schedule is feasible"):
        rejsched.solve(Instance([1], [math.inf], [1], 1, **data))


@pytest.mark.parametrize(
    ("method", "answer", "words"),
    [
        ("cost", lambda *_: {}["gone"], r"raised KeyError: 'gone' \(test_model.py, line \d+\)"),
        ("cost", lambda *_: -1, "Faulty.cost: -1 is negative"),
        ("cost", lambda *_: None, "Faulty.cost: None is not a finite number"),
        ("cost", lambda *_: math.inf, "inf is not a finite number"),
        ("cost", lambda self: 0, "raised TypeError"),
        ("duration", lambda *_: -1, "duration of job . on machine .: -1 is negative"),
        ("order", lambda *_: object(), "order gives no keys"),
    ],
)
def test_a_fault_in_the_users_code_is_named(method, answer, words):
    faulty = type("Faulty", (Variant,), {method: answer})
    with pytest.raises(RejschedError, match=words):
        rejsched.solve(Instance([1, 2], [3, 4], [1], variant=faulty))
