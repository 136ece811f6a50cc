"""The family `shops`."""

import itertools
import math

import pytest

from generators import generate
from generators.shops import TRAITS


def test_the_defaults_draw_every_kind_of_release_time_and_requirement():
    drawn = [generate("shops", 60, 4, seed=seed) for seed in range(60)]
    releases = [one.release_times or [0] for one in drawn]
    assert {1, 5} < {len(set(times)) for times in releases}
    assert any(min(times) >= 500_000 for times in releases)
    assert {math.inf, 10**9} < {max(one.penalties) for one in drawn}
    assert {one.speeds is None for one in drawn} == {True, False}
    assert {one.energy_budget is None for one in drawn} == {True, False}


@pytest.mark.parametrize(("n", "m"), [(1, 1), (2, 5), (40, 3)])
def test_every_pair_of_traits_gives_an_instance(n, m):
    values = [(trait, value) for trait in TRAITS for value in TRAITS[trait]]
    for pair in itertools.combinations(values, 2):
        instance = generate("shops", n, m, **dict(pair))
        assert (instance.n, instance.m) == (n, m)


def test_a_parameter_fixes_its_trait():
    instance = generate("shops", 200, 4, lengths="quarters", rates="free", required="half")
    assert math.gcd(*instance.processing_times) == 15 and min(instance.rates) == 0
    assert 70 < instance.penalties.count(math.inf) < 130
    p = generate("shops", 200, 4, lengths="giant").processing_times
    assert min(p[:2]) > 10 * max(p[2:])
    assert len(set(generate("shops", 200, 4, lengths="products").processing_times)) <= 6
