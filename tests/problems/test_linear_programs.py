"""Our simplex method against HiGHS, through changes such as a search makes."""

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from rejsched.problems.shared.linear_program import LinearProgram
from rejsched.runtime.deadline import Deadline, LimitReached


@pytest.mark.parametrize("seed", range(20))
def test_it_agrees_with_highs_as_columns_come_and_go_and_bounds_change(seed):
    rng, m = np.random.default_rng(seed), 3 + seed
    sides = rng.integers(0, 3, m)  # at least, at most, or equal
    limit = rng.integers(0, 4, m).astype(float)
    rows = np.where(sides == 1, -np.inf, limit), np.where(sides == 0, np.inf, limit)
    lp, columns, cost = LinearProgram(*rows), np.zeros((0, m)), np.zeros(0)
    outcomes = []
    for _ in range(15):
        new = rng.integers(-1, 3, (m, m)) * (rng.random((m, m)) < 0.3) * 1.0
        columns, cost = np.r_[columns, new], np.r_[cost, rng.integers(0, 5, m)]  # with many ties
        lp.add(new, cost[-m:])
        lower = 1.0 * (rng.random(len(cost)) < 0.03)
        upper = lower + rng.choice([0, 1, np.inf], len(cost))
        lp.bound(slice(m, len(lp)), lower, upper)
        truth = milp(
            cost, constraints=LinearConstraint(columns.T, *rows), bounds=Bounds(lower, upper)
        )
        outcomes.append(lp.solve(Deadline()))
        assert outcomes[-1] == truth.success
        if truth.success:
            x, duals = lp.solution[m:], lp.tableau.duals
            assert cost @ x == pytest.approx(truth.fun, abs=1e-6) == lp.objective
            assert np.allclose(np.clip(x, lower, upper), x, atol=1e-7)
            assert np.allclose(np.clip(x @ columns, *rows), x @ columns, atol=1e-7)
            reduced = cost - columns @ duals
            assert (reduced[x < upper - 1e-6] > -1e-6).all()
            assert (reduced[x > lower + 1e-6] < 1e-6).all()
        kept = lp.tableau.is_basic[m : len(lp)] | (rng.random(len(cost)) < 0.8)
        lp.keep(np.r_[np.ones(m, bool), kept])
        columns, cost = columns[kept], cost[kept]
    assert any(outcomes)


def test_a_program_with_too_many_rows_is_refused():
    with pytest.raises(LimitReached, match="memory"):
        LinearProgram(np.zeros(9000), np.ones(9000))
