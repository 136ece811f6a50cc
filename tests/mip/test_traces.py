"""A solver's trace holds its own schedules, at the times when it found them."""

import time
from dataclasses import replace

import pytest

import generators
import rejsched
from rejsched.mip import cbc, milp
from rejsched.problems import find
from rejsched.solving import run_algorithm
from tests.mip.fakes import answer
from tests.mip.test_cbc import INSTANCE, OPTIMUM
from tests.mip.test_speeds_and_releases import each_solver


def test_a_bound_is_progress_and_puts_no_fallback_in_the_trace(in_this_process, monkeypatch):
    def solver(call):
        call.proved(3)
        answer(call, [0, -1, 1])
        return False

    monkeypatch.setitem(milp.SOLVERS, "cbc", replace(milp.SOLVERS["cbc"], run=solver))
    seen = []
    run = run_algorithm(find("milp"), INSTANCE, {}, None, 60, progress=lambda *x: seen.append(x))
    assert seen[0] == (17, 3)
    assert [cost for _, cost in run.trace] == [6]


@pytest.mark.parametrize(("values", "seconds"), [("9 6", 20), ("6 9", 100), ("6e+00", 100)])
def test_cbc_s_schedule_is_timed_by_its_log_only_if_the_values_agree(
    in_this_process, monkeypatch, values, seconds
):
    def run(command, call):
        (call.folder / command[-1]).write_text(f"Stopped on time - objective value 6.0\n{OPTIMUM}")
        monkeypatch.setattr(time, "perf_counter", lambda: 100)
        return 0, list(zip((10, 20), values.split(), strict=False))

    rejsched.solve(INSTANCE, "milp")  # so that nothing starts while the clock stands
    monkeypatch.setattr(cbc, "_run", run)
    monkeypatch.setattr(time, "perf_counter", lambda: 0)
    assert run_algorithm(find("milp"), INSTANCE, {}, None, 1000).trace == [(seconds, 6)]


@each_solver
def test_a_real_solver_s_trace_lies_within_its_run(algorithm, options):
    instance = generators.generate("coarse", 12, 3, seed=1)
    run = run_algorithm(find(algorithm), instance, options, None, 60)
    times, costs = zip(*run.trace, strict=True)
    assert 0 < times[0] <= times[-1] < run.result.runtime and costs[-1] == run.result.cost
    assert options.get("solver") == "highs" or algorithm == "cpsat" or len(costs) == 1
