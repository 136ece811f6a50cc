"""Instances that reach the schemes' rarer branches, and a look at a scheme's guesses."""

from fractions import Fraction

import numpy as np
from hypothesis import strategies as st

from rejsched import Instance
from rejsched.model.features import Feature
from rejsched.registry import ALGORITHMS
from rejsched.replaying import scheme_of
from tests.strategies import instances

SCHEMES = [name for name, declared in ALGORITHMS.items() if declared.is_scheme]
EPSILONS = st.sampled_from([Fraction(1), Fraction(1), Fraction(1, 2), Fraction(1, 3)])

#: At ε = 1 and Q = 2160, Approx3's tiny jobs have e ≤ 10, and its length classes are 60 wide.
Q = 2160
LENGTHS = st.integers(0, 12) | st.integers(355, 425) | st.sampled_from([360, 420, Q, Q + 1])


@st.composite
def with_tiny_jobs(draw, equal_rates):
    """One job sets Q, and the others' penalties lie around one of the thresholds γQ."""
    top = draw(st.sampled_from([11, 11, 400]))
    jobs = draw(st.lists(st.tuples(LENGTHS, st.integers(0, top)), min_size=3, max_size=5))
    jobs.append(draw(st.sampled_from([(Q, 5 * Q), (5 * Q, Q), (1, Q)])))
    times, penalties = zip(*jobs, strict=True)
    m = draw(st.integers(1, 3))
    rates = [1] * m if equal_rates else [draw(st.integers(1, 3)) for _ in range(m)]
    return Instance(times, penalties, rates, draw(st.none() | st.integers(0, 3 * Q)))


def small(algorithm):
    equal_rates = Feature.UNEQUAL_RATES not in ALGORITHMS[algorithm].handles
    return instances(equal_rates=equal_rates) | with_tiny_jobs(equal_rates)


def jobs_of(mask):
    return frozenset(np.flatnonzero(mask).tolist())


def all_guesses(instance, algorithm, epsilon):
    """The cover, space and accepted mask of each guess that the product can make."""
    scheme = scheme_of(instance, algorithm, epsilon)
    for cover, scales in scheme.scales():
        for space in map(scheme.space, scales):
            for guess in space.guesses():
                if (accepted := space.accepted(guess)) is not None:
                    yield cover, space, accepted


def all_sets(instance, algorithm, epsilon):
    return {jobs_of(accepted) for *_, accepted in all_guesses(instance, algorithm, epsilon)}
