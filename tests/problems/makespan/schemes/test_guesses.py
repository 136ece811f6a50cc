"""The guess spaces are the paper's, and the search's pictures of them leave nothing out."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from generators import generate
from rejsched import Instance, replay, solve
from rejsched.paper.guessing import only
from rejsched.paper.powers import ceil_of_power, floor_log
from rejsched.problems.makespan.bounds.fluid import ACCEPT, REJECT
from tests.problems.makespan.schemes import literal
from tests.problems.makespan.schemes.cases import (
    EPSILONS,
    SCHEMES,
    all_sets,
    candidates,
    jobs_of,
    searched,
    small,
)
from tests.problems.searches import random_search


@pytest.mark.parametrize("algorithm", SCHEMES)
@random_search(60, data=st.data(), epsilon=EPSILONS)
def test_the_accepted_sets_are_those_of_the_text(algorithm, data, epsilon):
    """Where no program has two optima, the two assertions say that the collections are equal."""
    instance = data.draw(small(algorithm))
    allowed = literal.outcomes(instance, algorithm, epsilon)
    found = all_sets(instance, algorithm, epsilon)
    assert found <= frozenset().union(*allowed)
    assert all(options & found for options in allowed)


def holds(sets, accepted):
    if (~accepted & (sets.decisions == ACCEPT)).any() or (
        accepted & (sets.decisions == REJECT)
    ).any():
        return False
    free = np.flatnonzero((sets.decisions != ACCEPT) & (sets.decisions != REJECT))
    return not any(
        sets.group[j] == sets.group[k]
        and sets.rank[k] <= sets.rank[j]
        and sets.second_rank[k] <= sets.second_rank[j]
        for j in free[accepted[free]]
        for k in free[~accepted[free]]
    )


@pytest.mark.parametrize("algorithm", SCHEMES)
@random_search(50, data=st.data(), epsilon=EPSILONS)
def test_every_set_is_in_the_searched_family_and_leads_back_to_a_guess(algorithm, data, epsilon):
    instance = data.draw(small(algorithm))
    scheme = searched(instance, algorithm, epsilon)
    scales = [(scale, cover) for group, cover in scheme.scale_groups() for scale in group]
    for candidate in candidates(instance, algorithm, epsilon):
        scale, cover = next(pair for pair in scales if pair[0].items() <= candidate.guess.items())
        space = scheme.space(scale)
        accepted = space.accepted(candidate.guess)
        assert jobs_of(accepted) == candidate.accepted
        assert holds(space.family(), accepted)
        assert cover is None or holds(cover, accepted)
        again = (space.accepted(guess) for guess in space.guesses_for(accepted))
        assert any(np.array_equal(other, accepted) for other in again)


@pytest.mark.parametrize("algorithm", SCHEMES)
@pytest.mark.parametrize(
    ("family", "n", "floats"),
    [
        ("heavy_tail", 300, True),
        ("coarse", 2000, False),
        pytest.param("bulky", 20_000, False, marks=pytest.mark.slow),
    ],
)
def test_the_search_makes_the_papers_set_of_each_guess_on_large_instances(
    algorithm, family, n, floats
):
    instance, rng = generate(family, n, 10, rates="equal", floats=floats), random.Random(n)
    scheme, compared = searched(instance, algorithm, 1), 0
    for share in (0.2, 0.7):
        hint = scheme.problem.penalty_per_time > np.quantile(scheme.problem.penalty_per_time, share)
        hint[rng.sample(range(n), n // 20)] ^= True
        for space in map(scheme.space, itertools.islice(scheme.scales_near(hint), 2)):
            guess = next(space.guesses_for(hint))
            plain, accepted = candidates(instance, algorithm, 1, only(guess)), space.accepted(guess)
            assert [c.accepted for c in plain] == ([] if accepted is None else [jobs_of(accepted)])
            compared += accepted is not None
    assert compared
    # On floats no best guess is proved, and the search for it spends all its effort.
    result = solve(instance, algorithm, 1, search="first" if floats else "best")
    assert replay(instance, algorithm, 1, result.stats["guess"]) == result.schedule.accepted


@pytest.mark.parametrize("power", [1, 3, 9])
@pytest.mark.parametrize("scale", [1, 10**12 + 1, 10**19 + 1])
def test_a_penalty_on_a_border_of_eq_2_is_in_the_lower_class(power, scale):
    q, border = 5**power * scale * 7, 4**power * scale * 7
    instance = Instance([1] * 4, [q, border + 1, border, border - 1], [1])

    def accepted(index):
        return replay(instance, "approx3", 1, {"Q": q, "c": {index: 4}, "l": {}, "t": 0})

    assert accepted(power + 1) == (0, 1)
    assert 1 not in accepted(power)


def test_the_tiny_threshold_is_tiny_and_the_last_class_reaches_down_to_it():
    """γQ = 600·3/12 = 150, and log_1.25(4) = 6.2, so 151 needs the seventh class."""
    instance = Instance([1, 1, 1], [600, 151, 150], [1])
    assert replay(instance, "approx2", 1, {"Q": 600, "c": {}}) == (0, 1)
    assert replay(instance, "approx2", 1, {"Q": 600, "c": {"7": 1}}) == (0,)


def test_a_length_on_a_border_of_eq_6_is_in_the_lower_class():
    instance = Instance([1, 360, 361, 420, 421, 2160, 2161], [2160] + [1] * 6, [1])

    def accepted(long):
        return replay(instance, "approx3", 1, {"Q": 2160, "c": {}, "l": long, "t": 0})

    assert accepted({}) == (0,)
    assert accepted({"6": 2}) == (0, 2, 3)
    assert accepted({"7": 1, "35": 1}) == (0, 4, 5)


def test_a_penalty_on_a_border_of_the_ptas_is_in_the_lower_class():
    """Z = 6·5·36, so w_0 = 36, w_1 = 42 and w_2 = 49."""
    instance = Instance([1080, 1, 1, 1, 1], [math.inf, 36, 42, 43, 49], [1])
    assert replay(instance, "ptas", 1, {"Z": 1080, "k": {}}) == (0, 2, 3, 4)
    assert replay(instance, "ptas", 1, {"Z": 1080, "k": {"0": 100}}) == (0, 3, 4)
    assert replay(instance, "ptas", 1, {"Z": 1080, "k": {"1": 100}}) == (0, 2)


@given(st.integers(4, 600), st.integers(0, 60), st.integers(1, 10**6))
@settings(max_examples=50)
def test_powers_are_exact_where_floats_cannot_tell(k, power, factor):
    base, border = Fraction(k + 1, k), factor * k**power * 10**20
    values = np.array([border - 1, border, border + 1], dtype=object)
    assert floor_log(values, border * base**power, base).tolist() == [power, power, power - 1]
    for nudge, above in ((-1, 0), (0, 0), (1, 1)):
        scale = base**-power * (1 + Fraction(nudge, 10**70))
        assert ceil_of_power(np.array([factor]), scale, base, np.array([power])) == factor + above


def test_the_finest_epsilon_needs_no_power_with_millions_of_digits(monkeypatch):
    """One such power takes seconds, during which no time limit is watched."""
    power = Fraction.__pow__

    def modest(base, exponent):
        assert abs(exponent) < 1000
        return power(base, exponent)

    monkeypatch.setattr(Fraction, "__pow__", modest)
    scheme = searched(Instance(range(1, 5001), [47] * 5000, [1]), "ptas", Fraction(1, 10_000))
    classes = scheme.space({"Z": 47}).operations[0]
    assert classes.level[-1] > 10**14  # beyond what floats can round
    assert (np.diff(classes.level) > 0).all()


def test_the_ptas_never_enumerates_beyond_its_limit_on_the_sum():
    """The limit is what makes it polynomial: here 2^11 outcomes shrink to a few hundred."""
    instance = Instance(
        [1000] + [1] * 11, [math.inf] + [1000 * 5**i // 6**i for i in range(11)], [1]
    )
    tried = []

    def at_one_scale(key, values):
        if key == "Z":
            return [1000]
        tried.extend(values)
        return tried

    sets = [candidate.accepted for candidate in candidates(instance, "ptas", 1, at_one_scale)]
    size = searched(instance, "ptas", 1).space({"Z": 1000}).log10_size()
    assert len(set(sets)) == len(sets) == len(tried) <= 10**size + 1e-6
    assert 11 < len(sets) < 2**9
