"""The general-purpose solvers, and export, with speeds and release times."""

import json
import math
from dataclasses import replace
from fractions import Fraction
from importlib.util import find_spec

import highspy
import pytest
from hypothesis import given, settings

import rejsched
from rejsched import Instance
from rejsched.cli import main
from rejsched.mip import driver, milp
from rejsched.mip.number_range import Range
from rejsched.model.uniform_instance import UniformInstance
from rejsched.problems.shared.assignment_model import Model
from rejsched.runtime.deadline import Deadline
from tests import truth
from tests.strategies import general_instances

installed = pytest.mark.skipif(not find_spec("ortools"), reason="OR-Tools is not installed")
each_solver = pytest.mark.parametrize(
    ("algorithm", "options"),
    [("milp", {}), ("milp", {"solver": "highs"}), pytest.param("cpsat", {}, marks=installed)],
)


def export(instance, path):
    rejsched.write(instance, file := path.with_suffix(".json"))
    assert main(["export", str(file), "-o", str(path)]) == 0


def reference(folder, step):
    for line in (folder / "general-small.jsonl").read_text().splitlines()[::step]:
        case = json.loads(line)
        yield Instance(**case["instance"]), float(Fraction(case["optimum"]))


@each_solver
@settings(max_examples=30)
@given(instance=general_instances())
def test_against_brute_force(algorithm, options, instance):
    result, costs = rejsched.solve(instance, algorithm, **options), truth.general_costs(instance)
    assert costs[result.schedule.assignment] == min(costs.values())
    assert (result.status, result.lower_bound) == ("optimal", result.cost)


@each_solver
def test_reference_optima(generated_data, algorithm, options):
    for instance, optimum in reference(generated_data, 17):
        result = rejsched.solve(instance, algorithm, **options)
        assert (result.cost, result.status) == (optimum, "optimal")


@pytest.mark.usefixtures("in_this_process")
@settings(max_examples=40)
@given(instance=general_instances(max_jobs=4))
def test_cuts_lead_a_coarse_model_to_the_optimum(instance):
    problem, solver = UniformInstance.of(instance), milp.SOLVERS["cbc"]
    outcome = driver.solve_with(replace(solver, trusted=Range(3, 12)), Model(problem), Deadline())
    assert outcome.finished
    assert outcome.lower_bound * problem.unit == min(truth.general_costs(instance).values())


def test_the_model_stays_sparse():
    n, m = 200, 5
    instance = Instance([3] * n, [900] * n, range(1, m + 1), 700, release_times=range(n))
    rows = Model(UniformInstance.of(instance)).rows(tightened=False)
    assert sum(len(row.terms) for row in rows) < 12 * n * m


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_an_exported_model_has_the_optimum(generated_data, tmp_path, suffix):
    decimals = Instance(
        [4, 7, 0], [9, math.inf, 2], [2, 1], 11, speeds=[2.5, 0.8], release_times=[0.5, 0, 9]
    )
    cases = [(decimals, float(min(truth.general_costs(decimals).values())))]
    for instance, optimum in [*cases, *reference(generated_data, 23)]:
        export(instance, path := tmp_path / f"model{suffix}")
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("mip_rel_gap", 0.0)
        highs.readModel(str(path))
        highs.run()
        assert highs.getObjectiveValue() == pytest.approx(optimum)


@pytest.mark.parametrize("speed", [3, 4])
def test_export_tells_when_a_duration_is_rounded(tmp_path, capsys, speed):
    export(Instance([1], [9], [1], speeds=[speed]), tmp_path / "model.lp")
    assert ("rounded" in capsys.readouterr().err) == (speed == 3)
