"""Each bad family gives the ratio that docs/families.md claims, in both modes."""

from fractions import Fraction

import pytest

import rejsched
from generators import generate, known_optimum

CLAIMS = {
    "approx1": lambda n, epsilon: epsilon / 2,
    "approx2": lambda n, epsilon: 3 * epsilon / 4 * (n - 1) / n,
    "ptas": lambda n, epsilon: epsilon / 6 * (n - 1) / n,
    "approx3": lambda n, epsilon: epsilon / 4 * (k := (n - 1) // 2) / (n - k + epsilon / 4),
}


@pytest.mark.parametrize("algorithm", CLAIMS)
@pytest.mark.parametrize("asked", [1, 0.5, 0.3, 0.1, 0.02])
@pytest.mark.parametrize(
    ("n", "m", "exhaustive"),
    [(4, 1, True), (7, 3, True), (4, 1, False), (7, 3, False), (10, 2, False), (201, 5, False)],
)
@pytest.mark.slow
def test_the_scheme_falls_into_its_trap(algorithm, asked, n, m, exhaustive):
    family, epsilon = f"bad_{algorithm}", Fraction(1, {0.3: 4}.get(asked, round(1 / asked)))
    instance = generate(family, n, m, target_epsilon=asked)
    result = rejsched.solve(instance, algorithm, asked, time_limit=None, exhaustive=exhaustive)
    excess = Fraction(result.cost, known_optimum(family, n, m, target_epsilon=asked)) - 1
    assert result.finished
    assert float(excess / CLAIMS[algorithm](n, epsilon)) == pytest.approx(1, abs=0.001)
