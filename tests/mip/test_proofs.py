"""No bound is false, at the edge of a solver's range or past it."""

from fractions import Fraction

import pytest

import generators
import rejsched.cli
from rejsched.mip import cpsat, milp
from rejsched.mip.number_range import rounded
from rejsched.problems import problem_of
from rejsched.problems.completion_time import positional_model
from rejsched.problems.shared import assignment_model
from tests import truth
from tests.mip import cases
from tests.mip.test_speeds_and_releases import each_solver


@each_solver
@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("cpsat-speeds", Fraction(8695139, 649)),
        ("cpsat-large", 9358939631),
        ("cpsat-three-jobs", 156905579432),
        ("highs-near-tie", 1999999),
    ],
)
def test_instances_on_which_default_settings_prove_a_false_optimum(
    generated_data, algorithm, options, name, optimum
):
    instance = rejsched.read(generated_data / "faults" / "proofs" / f"{name}.json")
    result = rejsched.solve(instance, algorithm, **options)
    assert (result.cost, result.status) == (float(optimum), "optimal")


@each_solver
@pytest.mark.parametrize("trap", cases.TRAPS)
@pytest.mark.parametrize("size", [10**6, 10**9, 10**11, 10**14])
@pytest.mark.slow
def test_no_bound_is_above_the_optimum(algorithm, options, trap, size):
    # Without its range, HiGHS errs on 1% of the near ties: here on seeds 207 and 209.
    for seed in range(205, 211) if trap is cases.near_tie else range(8):
        instance = trap(seed, size)
        result, costs = (
            rejsched.solve(instance, algorithm, **options),
            cases.true_costs(instance),
        )
        if result.status == "optimal":
            assert costs[result.schedule.assignment] == min(costs.values()), seed
        else:
            assert truth.exact(result.lower_bound) <= min(costs.values()), seed
            assert "digits" in result.stats["stopped"]


@pytest.mark.parametrize(
    ("solver", "family", "n", "m", "seed", "resolution"),
    [
        ("highs", "heavy_tail", 50, 5, 7090, 1),  # false with an integer tolerance of 1e-9
        ("highs", "independent", 20, 3, 7071, 1000),  # false with a whole objective
        ("highs", "correlated", 20, 3, 7179, 1000),
    ],
)
@pytest.mark.slow
def test_proofs_past_brute_force_agree_with_exact(solver, family, n, m, seed, resolution):
    instance = generators.generate(family, n, m, seed=seed, resolution=resolution)
    result = rejsched.solve(instance, "milp", solver=solver)
    assert (result.cost, result.status) == (rejsched.solve(instance).cost, "optimal")


@pytest.mark.slow
def test_cbc_has_a_true_bound_where_coefficients_of_500_000_give_a_false_one():
    """Rounded to CBC's range, these numbers are too coarse for a proof in this time."""
    instance = generators.generate("coarse", 30, 2, seed=7307, resolution=1000)
    optimum = rejsched.solve(instance).cost
    assert 0.99 * optimum < rejsched.solve(instance, "milp", time_limit=10).lower_bound <= optimum


def test_a_bound_is_rounded_down_wherever_it_is_shown(generated_data, capsys):
    file, optimum = generated_data / "faults/proofs/bound-rounds-up.json", 66666666666666685
    seen = []
    result = rejsched.solve(rejsched.read(file), "rounding", progress=lambda *x: seen.append(x[1]))
    assert all(max(bound, truth.exact(bound)) <= optimum for bound in (*seen, result.lower_bound))
    assert rejsched.cli.main(["solve", str(file), "-a", "rounding"]) == 0
    assert "lower bound 6.666666666e+16" in capsys.readouterr().out


@each_solver
def test_a_solver_that_is_not_started_says_so(algorithm, options):
    instance = rejsched.Instance([1] * 10_000, [2] * 10_000, [1] * 201)
    result = rejsched.solve(instance, algorithm, **options)
    assert (result.cost, result.finished, result.stats["fallback"]) == (20_000, False, True)
    assert "job-machine pairs" in result.stats["stopped"]


@pytest.mark.parametrize(
    "solver", [*milp.SOLVERS.values(), cpsat.CPSAT], ids=["cbc", "highs", "cp"]
)
@pytest.mark.parametrize("trap", cases.TRAPS)
def test_no_solver_sees_a_number_past_its_range(solver, trap):
    for size in (5 * solver.trusted.each, 10**14):
        instance = trap(0, size)
        form = problem_of(instance).form(instance)
        model = assignment_model if instance.objective == "makespan" else positional_model
        program = rounded(model.Model(form), form.cost(form.fallback()), solver.trusted, True)
        for terms in (program.objective(), *(row.terms for row in program.rows())):
            assert all(abs(coefficient) <= solver.trusted.each for _, coefficient in terms)
        assert program.largest <= solver.trusted.total <= 10**9


def test_cbc_proves_an_optimum_that_its_cuts_lose_with_five_digit_coefficients():
    instance = cases.fine_speeds(1379, 10**5)
    result, costs = rejsched.solve(instance, "milp"), cases.true_costs(instance)
    assert (result.status, costs[result.schedule.assignment]) == ("optimal", min(costs.values()))
