"""Speeds and release times in the families."""

import math
from fractions import Fraction

import pytest

from generators import FAMILIES, generate
from rejsched import RejschedError

RANDOM = [name for name, family in FAMILIES.items() if "release_spread" in family.parameters]
BOTH = {"speeds": "mixed", "release_spread": 0.8}


@pytest.mark.parametrize("floats", [False, True])
@pytest.mark.parametrize("family", RANDOM)
def test_an_extension_changes_no_other_draw(family, floats):
    plain, fast, late, both = (
        generate(family, 200, 4, floats=floats, **given)
        for given in ({}, {"speeds": "mixed"}, {"release_spread": 0.8}, BOTH)
    )
    assert len({(x.processing_times, x.penalties, x.rates) for x in (plain, fast, late, both)}) == 1
    assert plain == generate(family, 200, 4, floats=floats, speeds="equal", release_spread=0)
    assert (plain.speeds, plain.release_times, late.speeds, fast.release_times) == (None,) * 4
    assert (both.speeds, both.energy_budget) == (fast.speeds, fast.energy_budget)
    assert late.energy_budget == plain.energy_budget
    for instance, speed in ((late, 4), (both, sum(both.speeds))):
        horizon = 0.8 * sum(instance.processing_times) / speed
        assert 0.9 * horizon < max(instance.release_times) <= horizon
        assert sum(instance.release_times) / 200 == pytest.approx(horizon / 2, rel=0.2)


@pytest.mark.parametrize("m", [1, 2, 5])
def test_mixed_speeds_and_their_budget(m):
    for seed in range(30):
        instance = generate("coarse", 9, m, seed=seed, speeds="mixed", tightness=0.25)
        speeds = instance.speeds
        assert set(speeds) <= {1, 2, 3, 4}
        assert len(set(speeds)) >= min(m, 2)
        load = Fraction(sum(instance.processing_times), sum(speeds))
        assert instance.energy_budget == math.floor(sum(r * load for r in instance.rates) / 4)


def test_without_rejection_the_tightest_budget_is_just_feasible():
    for seed in range(30):
        instance = generate("coarse", 9, 3, seed=seed, rejection=False, tightness=0, **BOTH)
        work, machines = sum(instance.processing_times), (instance.rates, instance.speeds)
        least = min(Fraction(r * work, s) for r, s in zip(*machines, strict=True))
        assert instance.energy_budget == math.ceil(least)


@pytest.mark.parametrize("key", BOTH)
@pytest.mark.parametrize("family", [name for name in FAMILIES if FAMILIES[name].knows_optimum])
def test_a_family_with_a_known_optimum_refuses_them(family, key):
    with pytest.raises(RejschedError, match=f"{family} has no parameter '{key}'"):
        generate(family, 9, 2, **{key: BOTH[key]})
