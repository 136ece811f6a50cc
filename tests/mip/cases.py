"""Instances and checks that every general-purpose solver is held to."""

import json
import math
import random
from dataclasses import replace
from decimal import Decimal
from threading import Event

import rejsched
from rejsched import Instance
from tests import truth

T = 10**12
AWKWARD = {
    "no jobs": Instance([], [], [1]),
    "more machines than jobs": Instance([5], [9], [3, 0, 2], 0),
    "binds exactly": Instance([4, 7, 3], [9, 2, 6], [2, 1], 10),
    "decimals that fit": Instance([0.1, 0.2], [5, 5], [1], 0.3),
    "over by a hair": Instance([0.1, 0.2], [5, 6], [1], Decimal("0.2999999999999999")),
    "large and over by one": Instance([T + 1, T + 2, T + 4], [3 * T] * 3, [1, 1], 3 * T + 6),
    "large and nearly tied": Instance([T + k for k in (1, 9, 4, 7, 2)], [math.inf] * 5, [1, 2]),
    "large beside small": Instance([T, 3, 5, 4], [T + 6, 2, 7, 3], [1, 3], T + 13),
    "within a solver's tolerance of the budget": Instance(
        [99987, 99984, 99951, 100000, 99982, 99998],
        [99984, 49994, 49976, 49978, 99981, 99981],
        [23009, 9],
        4601986279,
    ),
    "full floats": Instance([1 / 3, 2 / 7, math.pi], [math.e, 0.1, math.inf], [1 / 3, 0.7], 1.3),
}

# Three jobs a machine, to balance within a millionth: far beyond these solvers.
_draw = random.Random(0)
HARD = Instance([_draw.randint(200_000, 999_999) for _ in range(45)], [10**6] * 45, [1] * 14)


def assert_proves_the_optimum(instance, algorithm, **options):
    result = rejsched.solve(instance, algorithm, **options)
    assert truth.cost_of(instance, result.schedule.assignment) == truth.optimum(instance)
    assert (result.status, result.finished, result.lower_bound) == ("optimal", True, result.cost)


def assert_matches_reference(folder, algorithm, **options):
    for line in (folder / "small.jsonl").read_text().splitlines()[::7]:
        case = json.loads(line)
        result = rejsched.solve(Instance(**case["instance"]), algorithm, **options)
        assert (result.cost, result.status) == (case["optimum"], "optimal"), case["name"]


def assert_stops_when_told(algorithm, **options):
    """With no time limit, only the event can end this run."""
    stop, seen = Event(), []

    def progress(cost, bound):
        seen.append((cost, bound))
        if bound:
            stop.set()

    result = rejsched.solve(HARD, algorithm, None, None, progress=progress, stop=stop, **options)
    assert (result.status, result.finished) == ("feasible", False)
    assert 0 < result.lower_bound < result.cost
    assert seen[-1] == (result.cost, result.lower_bound)


def near_tie(seed, size):
    """A few jobs whose times, penalties and release times are all within a unit of `size`."""
    draw = random.Random(seed)
    n, m = draw.randint(3, 4), draw.randint(2, 3)
    times, penalties = ([size - draw.randint(0, 1) for _ in range(n)] for _ in range(2))
    releases = [draw.choice([0, size - 1, size - 1]) for _ in times]
    rates = [draw.randint(1, 3) for _ in range(m)]
    budget = draw.choice([None, None, sum(p * draw.choice(rates) for p in times[1:]) - 1])
    return Instance(times, penalties, rates, budget, release_times=releases)


def one_mandatory(seed, size):
    """A few jobs of up to `size`, of which the first must be accepted."""
    draw = random.Random(seed)
    n, m = draw.randint(2, 4), draw.randint(2, 3)
    times, releases = ([draw.randint(size // 10, size) for _ in range(n)] for _ in range(2))
    penalties = [math.inf, *(draw.randint(size // 10, 5 * size) for _ in range(n - 1))]
    rates = [draw.randint(1, 5) for _ in range(m)]
    budget = draw.choice([None, None, sum(p * draw.choice(rates) for p in times)])
    return Instance(times, penalties, rates, budget, release_times=draw.choice([releases, None]))


def fine_speeds(seed, size):
    """Speeds with four decimals, whose common unit makes large numbers of small times."""
    draw, instance = random.Random(seed), one_mandatory(seed, max(10, math.isqrt(size) // 100))
    speeds = [draw.randint(5000, 15000) / 10**4 for _ in instance.rates]
    return replace(instance, speeds=speeds, energy_budget=None)


def long_waits(seed, size):
    """Three jobs of similar length with release times. One is mandatory, and the others dear."""
    draw = random.Random(seed)
    times = [draw.randint(size // 5, size // 3) for _ in range(3)]
    penalties = [math.inf, *(draw.randint(size // 2, size) for _ in range(2))]
    releases = [draw.randint(0, size // 3) for _ in times]
    return Instance(times, penalties, [1, 2], release_times=releases)


def dear_penalties(seed, size):
    """A knapsack of short jobs, so that only the objective has large and nearly equal numbers."""
    draw = random.Random(seed)
    times = [draw.randint(1, 30) for _ in range(draw.randint(4, 5))]
    penalties = [size // draw.randint(1, 2) - draw.randint(0, 20) for _ in times]
    return Instance(times, penalties, [1, draw.randint(1, 3)], sum(times) // 2)


def brim_budget(seed, size):
    """The budget is within a unit of what some schedule uses."""
    draw = random.Random(seed)
    times = [draw.randint(size // 9, size // 3) for _ in range(draw.randint(4, 5))]
    penalties = [2 * p + draw.randint(0, 2) for p in times]
    used = 2 * times[0] + sum(p * draw.choice([0, 2, 3]) for p in times[1:])
    return Instance(times, penalties, [2, 3], used + draw.randint(-1, 1))


def even_split(seed, size):
    """Mandatory jobs that two machines can share in many ways, a few units apart."""
    draw = random.Random(seed)
    times = [size // draw.randint(1, 3) - draw.randint(0, 9) for _ in range(draw.randint(5, 7))]
    return Instance(times, [math.inf] * len(times), [1, 1])


def mixed_scales(seed, size):
    """Numbers of every magnitude up to `size`, side by side."""
    draw = random.Random(seed)
    times, penalties, releases = (
        [round(size ** min(1, draw.uniform(0, 1.3))) for _ in range(4)] for _ in range(3)
    )
    budget = draw.choice([None, sum(draw.sample(times, 3))])
    return Instance(times, penalties, [1, 2], budget, release_times=draw.choice([releases, None]))


def completion_ties(seed, size):
    """Total completion time, where rejecting a job costs about as much as running it."""
    draw = random.Random(seed)
    times = [size // 3 - draw.randint(0, 3) for _ in range(4)]
    penalties = [p * draw.randint(1, 3) + draw.randint(-1, 1) for p in times]
    budget = draw.choice([None, sum(p * draw.randint(1, 2) for p in times[1:])])
    return Instance(times, penalties, [1, 2], budget, objective="total_completion_time")


#: The kinds of instance on which a solver's arithmetic is most likely to prove something false.
TRAPS = (
    *(near_tie, one_mandatory, fine_speeds, long_waits, dear_penalties),
    *(brim_budget, even_split, mixed_scales, completion_ties),
)


def true_costs(instance):
    """The cost of each feasible assignment of a trap."""
    is_makespan = instance.objective == "makespan"
    return (truth.general_costs if is_makespan else truth.completion_costs)(instance)
