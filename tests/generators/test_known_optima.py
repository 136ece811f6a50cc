"""Planted and bad-by-construction instances have the optimum that they claim."""

import pytest

import rejsched
from generators import FAMILIES, generate, known_optimum
from tests import truth

BAD = [name for name in FAMILIES if "target_epsilon" in FAMILIES[name].parameters]


@pytest.mark.parametrize("rates", ["mixed", "equal"])
@pytest.mark.parametrize(
    "case",
    [
        {"tightness": 0.2},
        {"tightness": 0.5, "margin": 0, "p_mean": 3},
        {"tightness": 0.8, "rate_min": 0, "rate_max": 2, "margin": 1},
        {"tightness": 1},
        {"tightness": None, "margin": 0},
        {"tightness": None, "rejection": False},
        {"tightness": 1, "rejection": False},
    ],
    ids=str,
)
def test_planted_optimum_is_the_brute_force_optimum(case, rates):
    for n, m in [(1, 1), (1, 3), (2, 1), (3, 3), (3, 4), (4, 3), (5, 1), (6, 3), (7, 2)]:
        for seed in range(3):
            given = {"seed": seed, "rates": rates, **case}
            instance = generate("planted", n, m, **given)
            assert known_optimum("planted", n, m, **given) == truth.optimum(instance)


def test_planted_budget_usually_matters():
    """Otherwise the family would say nothing about energy."""
    binds = 0
    for seed in range(10):
        tight = generate("planted", 8, 2, seed=seed)
        free = rejsched.Instance(tight.processing_times, tight.penalties, tight.rates)
        binds += truth.optimum(free) < known_optimum("planted", 8, 2, seed=seed)
    assert binds >= 7


@pytest.mark.parametrize("family", BAD)
@pytest.mark.parametrize("epsilon", [1, 0.3])
def test_bad_optimum_is_the_brute_force_optimum(family, epsilon):
    for n, m in [(1, 1), (2, 2), (4, 1), (5, 3), (7, 2)]:
        instance = generate(family, n, m, target_epsilon=epsilon)
        assert known_optimum(family, n, m, target_epsilon=epsilon) == truth.optimum(instance)


def test_random_families_claim_no_optimum():
    assert known_optimum("independent", 5, 2) is None
