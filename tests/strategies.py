"""Small instances with the awkward cases well represented."""

import math
import random
from dataclasses import replace
from decimal import ROUND_CEILING, Decimal, localcontext
from importlib.util import find_spec

import pytest
from hypothesis import strategies as st

from rejsched import Instance
from rejsched.model.algorithm import Restriction
from rejsched.problems import ALGORITHMS

KINDS = [
    st.integers(0, 6),  # zeros and ties
    st.integers(1, 60),
    st.integers(1, 3000),
    st.integers(0, 40).map(lambda k: k / 10),
    st.floats(0.001, 50),
    st.integers(0, 9).map(lambda k: 10**12 + k) | st.integers(1, 10**12),
]
RATES = st.integers(0, 5) | st.sampled_from([0.1, 0.3, 2.5, 1 / 3])


@st.composite
def instances(draw, max_jobs=6, max_machines=3, equal_rates=False, must_accept=False):
    kind = draw(st.sampled_from(KINDS))
    penalty = st.just(math.inf) if must_accept else kind | kind | kind | st.integers(0, 2)
    if not must_accept and draw(st.integers(0, 3)) == 0:
        penalty |= st.just(math.inf)
    n, m = draw(st.integers(0, max_jobs)), draw(st.integers(1, max_machines))
    times = [draw(kind) for _ in range(n)]
    penalties = [draw(penalty) for _ in range(n)]
    rates = [draw(RATES)] * m if equal_rates else [draw(RATES) for _ in range(m)]
    if draw(st.integers(0, 4)) == 0:
        return Instance(times, penalties, rates)
    # The energy of some schedule, so that the budget can bind exactly.
    machines = [draw(st.integers(0 if e == math.inf else -1, m - 1)) for e in penalties]
    with localcontext(prec=60):
        budget = sum(
            Decimal(str(p)) * Decimal(str(rates[i]))
            for p, i in zip(times, machines, strict=True)
            if i >= 0
        )
    return Instance(times, penalties, rates, budget)


SPEEDS = st.integers(1, 4) | st.sampled_from([0.5, 0.3, 2.5, 1.1, 1 / 3, 1000])


@st.composite
def general_instances(draw, max_jobs=5, max_machines=3):
    """With speeds, release times or both, and a budget at or a hair from some schedule's energy."""
    plain = draw(instances(max_jobs, max_machines))
    times, rates, which = plain.processing_times, plain.rates, draw(st.integers(0, 3))
    speeds = [draw(SPEEDS) if which != 0 else 1 for _ in rates]
    release = st.sampled_from([0, *times, *(2 * p for p in times)]) | st.integers(0, 9)
    releases = [draw(release) if which != 1 else 0 for _ in times]
    budget = None
    if plain.energy_budget is not None:
        machines = [draw(st.integers(-(e != math.inf), plain.m - 1)) for e in plain.penalties]
        with localcontext(prec=55, rounding=ROUND_CEILING):
            used = [(p, i) for p, i in zip(times, machines, strict=True) if i >= 0]
            budget = sum(_typed(p) * _typed(rates[i]) / _typed(speeds[i]) for p, i in used)
            if math.inf not in plain.penalties and draw(st.integers(0, 3)) == 0:
                budget *= 1 - Decimal("1e-25")
    return Instance(times, plain.penalties, rates, budget, speeds=speeds, release_times=releases)


def _instance(jobs, rates, budget):
    """With the budget raised, if need be, to what the required jobs use."""
    times, penalties = zip(*jobs, strict=True)
    required = sum(_typed(p) for p, e in jobs if e == math.inf)
    budget = max(budget, _typed(min(rates)) * required)
    return Instance(times, penalties, rates, budget if budget <= 10**30 else None)


def _typed(number):
    return Decimal(str(number))


def _at_a_corner(rng):
    """The budget keeps the cheapest machines busy until a float or two from a job's length less 1.

    A range of makespans ends there, so a piece of the fluid capacity is as narrow as it can be.
    """
    dearest = rng.choice([7 / 3, rng.randrange(10**14, 10**15)])
    rates = [*sorted(rng.choice([0, 1, 2, 0.1 / 3]) for _ in range(2)), dearest]
    lengths = [rng.randint(5, 25) for _ in range(4)]
    jobs = [(p, round(p * rng.uniform(0.22, 0.36))) for p in lengths]  # e/p near 1/m
    jobs += [(25, math.inf), (rng.randint(60, 1000), 1)]
    end = jobs[-1][0] - 1
    makespan = Decimal(end + rng.choice([-1, -1, -1, -1, -2, 0, 1]) * math.ulp(end))
    busy = rates[: rng.choice([3, 3, 3, 3, 2])]
    return _instance(jobs, rates, makespan * sum(map(_typed, busy)))


def _nearly_equal_rates(rng):
    """Many machines whose rates differ in the last digits, and a budget at the last corner."""
    m, base = rng.choice([14, 15, 16]), rng.randrange(10**15, 10**16)
    step, p = rng.randint(20, 500), rng.randrange(10**11, 10**12)
    rates = [base, *[base + step] * (m - 2), base + step + 1]
    jobs = [(p, math.inf)] * m + [(1, round(base / step * rng.uniform(1, 1.5)))]
    return _instance(jobs, rates, base * (m * p + 1) + rng.choice([0, rng.randrange(base)]))


def _large_numbers(rng):
    """Thirds, or values whose sums pass 2^53 or 2^63, with zeros among lengths and rates."""
    unit = rng.choice([1, 1, 1, 1, 2**53 // 64, 2**53 // 8, 2**63 // 64, 2**63 // 8])

    def number(most):
        whole = rng.randint(1, most) * unit + rng.randint(0, 1)
        return rng.choice([whole, whole, whole, rng.randint(1, 4) / 3 if unit == 1 else 1003])

    jobs = [(number(25), rng.choice([number(70), number(70), math.inf])) for _ in range(4)]
    jobs += [(0, rng.choice([0, 0, 1]))] * rng.choice([0, 1, 1])
    rates = [rng.choice([0, 1, 1, 2, 1 / 3]) for _ in range(rng.randint(1, 3))]
    energy = sum(_typed(p) * _typed(rng.choice([0, *rates])) for p, _ in jobs)
    return _instance(jobs, rates, energy + rng.choice([0, 0, 1, -1]) * energy.scaleb(-16))


def stepped_instance(seed):
    """Lengths with a common step but for one or two, and the energy of some schedule."""
    rng = random.Random(seed)
    step = rng.choice([6, 15, 10**9 + 7])
    lengths = [step * rng.randint(1, 5) for _ in range(8)]
    for j in range(rng.randint(0, 2)):
        lengths[j] += rng.randrange(step)
    jobs = [(p, rng.choice([math.inf, rng.randint(1, p)])) for p in lengths]
    rates = [rng.randint(0, 4) for _ in range(3)]
    return _instance(jobs, rates, sum(p * rng.choice([0, *rates]) for p in lengths))


def fine_instance(seed):
    """Lengths with many digits that nearly fill three machines evenly, and a short job or two."""
    rng = random.Random(seed)
    load = rng.choice([10**3, 10**6, 2**51 // 3, 2**53, 10**20])
    lengths = []
    for _ in range(3):
        cuts = sorted(rng.randrange(1, load) for _ in range(rng.randint(1, 2)))
        ends = [*cuts, load + rng.randint(0, rng.choice([2, load // 30]))]
        lengths += [b - a for a, b in zip([0, *cuts], ends, strict=True)]
    lengths += [rng.randint(1, load // 4) for _ in range(rng.randint(0, 9 - len(lengths)))]
    rates = sorted(rng.randint(1, 5) for _ in range(rng.randint(3, 4)))
    energy = load * sum(rates[:3]) + max(0, sum(lengths) - 3 * load) * rates[-1]
    budget = energy + rng.choice([0, 1, load // 50, load // 3, -load // 50])
    return _instance([(p, math.inf) for p in lengths], rates, budget)


#: The kinds of instance on which rounding is most likely to mislead a bound.
CORNERS = {
    "at a corner": _at_a_corner,
    "nearly equal rates": _nearly_equal_rates,
    "large numbers": _large_numbers,
}


def corner_instance(kind, seed):
    with localcontext(prec=55):
        return CORNERS[kind](random.Random(seed))


corners = st.builds(corner_instance, st.sampled_from(list(CORNERS)), st.integers(0, 2**32))


def within_scope(instance, algorithm):
    """The instance without the features that the algorithm of this name does not handle."""
    without = {
        Restriction.NO_BUDGET: {"energy_budget": None},
        Restriction.EQUAL_RATES: {"rates": (min(instance.rates),) * instance.m},
        Restriction.NO_REJECTION: {"penalties": (math.inf,) * instance.n},
    }
    for restriction in ALGORITHMS[algorithm].needs:
        instance = replace(instance, **without[restriction])
    return instance


def skip_if_not_installed(algorithm):
    if algorithm == "cpsat" and not find_spec("ortools"):
        pytest.skip("OR-Tools is not installed")
