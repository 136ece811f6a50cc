"""Each argument of the prover for the paper's problem, alone and against brute force."""

import itertools
import math
import random

import pytest

from benchmarks.verification import one_unit_dearer
from rejsched import Instance, Schedule, solve, verify_optimal
from rejsched.verification.makespan import covering, loads, patterns
from rejsched.verification.makespan.patterns import FINE, Case, Hint, Limit
from rejsched.verification.makespan.question import Question
from rejsched.verification.makespan.racing import GaveUp, race
from tests.problems.searches import quick_and_slow


def question_of(lengths, penalties, rates, budget):
    return Question(Schedule(Instance(lengths, penalties, rates, budget), [-1] * len(lengths)))


def loads_of(question, places):
    """The machines' loads. The jobs are in the order of `longest_first`, and place m rejects."""
    every = [0] * (len(question.rates) + 1)
    for job, place in zip(question.longest_first, places, strict=True):
        every[place] += job.length
    return every[:-1]


def energy_of(question, own_loads):
    return sum(rate * load for rate, load in zip(question.rates, own_loads, strict=False))


def schedules(question, rejecting=True):
    """The places and loads of every schedule within the budget."""
    m, n = len(question.rates), len(question.jobs)
    for places in itertools.product(range(m + rejecting), repeat=n):
        if energy_of(question, own := loads_of(question, places)) <= question.budget:
            yield places, own


def random_question(rng, lengths, m):
    rates = [rng.randint(0, 6) for _ in range(m)]
    budget = rng.randint(sum(lengths) * min(rates), sum(lengths) * sum(rates) // m + 1)
    return question_of(lengths, [rng.randint(1, p + 1) for p in lengths], rates, budget)


@pytest.mark.parametrize("count", quick_and_slow(60, 1500))
def test_cover_finds_a_schedule_exactly_from_the_least_makespan_on(count):
    rng = random.Random(count)
    for _ in range(count):
        m, low = rng.randint(1, 4), rng.choice([1, 10, 10**20])
        lengths = [rng.randint(low, 3 * low + 4) for _ in range(rng.randint(1, 9 - max(m, 2)))]
        question = random_question(rng, lengths, m)
        least = min(max(own) for _, own in schedules(question, rejecting=False))
        assert not any(covering.cover(question, question.jobs, least - 1))
        for makespan in (least, least + 1, rng.randint(least, 2 * least)):
            machines = next(filter(None, covering.cover(question, question.jobs, makespan)))
            own = [sum(job.length for job in jobs) for jobs in machines]
            assert sorted(itertools.chain(*machines)) == sorted(question.jobs)
            assert len(own) <= len(question.rates)
            assert max(own) <= makespan
            assert energy_of(question, own) <= question.budget


@pytest.mark.parametrize("count", quick_and_slow(300, 5000))
def test_possible_loads_hold_every_load_of_a_completion(count):
    rng, excluded = random.Random(count), 0
    for _ in range(count):
        m, top, shortest = rng.randint(2, 5), rng.randint(3, 9), rng.randint(1, 3)
        chosen = [rng.randint(1, 12) for _ in range(rng.randint(0, m - 1))]
        rates, work = sorted(rng.choices(range(6), k=m)), rng.randint(1, top * (m - len(chosen)))
        budget = rng.randint(0, 3 * (work + sum(chosen)))
        question = question_of([1] * m, [1] * m, rates, budget)
        ranges = covering.possible_loads(question, chosen, work, top, shortest)
        listed = [x for low, high in ranges for x in range(low, high + 1)]
        assert len(listed) == len(set(listed))
        excluded += 0 < len(listed) < top
        sizes = [0, *range(shortest, top + 1)]
        for rest in itertools.combinations_with_replacement(sizes, m - len(chosen)):
            energy = energy_of(question, sorted([*chosen, *rest], reverse=True))
            if sum(rest) == work and energy <= budget:
                assert set(rest) - {0} <= set(listed)
    assert excluded > count / 10


@pytest.mark.parametrize("most_sums", [8, loads.MOST_SUMS])
@pytest.mark.parametrize("count", quick_and_slow(25, 400))
def test_reachable_loads_allow_every_schedule(count, most_sums, monkeypatch):
    monkeypatch.setattr(loads, "MOST_SUMS", most_sums)
    rng, beats_fluid = random.Random(count), 0
    for _ in range(count):
        step = rng.choice([4, 7, 10])
        lengths = [step * rng.randint(1, 3) for _ in range(3)]
        lengths += [rng.randint(1, 2 * step) for _ in range(rng.randint(0, 3))]
        question = random_question(rng, lengths, rng.randint(1, 3))
        reachable = loads.ReachableLoads(question)
        for work, makespan in {(sum(own), max(own)) for _, own in schedules(question)}:
            assert all(reachable.fits(work, makespan + more) for more in range(step))
            assert reachable.fits(max(0, work - rng.randint(1, step)), makespan)
            beats_fluid += not reachable.fits(question.whole_capacity(makespan), makespan)
    assert beats_fluid > count


def test_machines_do_not_share_an_odd_job():
    question = question_of([10] * 8 + [3], [50] * 9, [1, 1, 1], None)
    reachable = loads.ReachableLoads(question)
    assert [reachable.fits(work, 25) for work in (63, 64)] == [True, False]
    assert [reachable.fits(work, 22) for work in (60, 61)] == [True, False]


def keeps(limit, places):
    tally = sum(places[j] >= limit.machine for j in limit.jobs)
    return limit.sign * (tally - limit.bound) <= 0


def holds(case, places, own_loads):
    m = len(own_loads)
    return (
        case.low <= max(own_loads) <= case.high
        and all(places[j] < m for j in case.accepted)
        and all(places[j] == m for j in case.rejected)
        and all(keeps(limit, places) for limit in case.limits)
    )


@pytest.mark.parametrize("count", quick_and_slow(25, 400))
def test_no_prices_and_no_split_lose_a_schedule_that_meets_the_target(count):
    rng, narrowings, n = random.Random(count), 0, 5
    for _ in range(count):
        question = random_question(rng, [rng.randint(2, 9) for _ in range(n)], rng.randint(1, 3))
        jobs, m, every = question.longest_first, len(question.rates), list(schedules(question))
        for places, own in rng.choices(every, k=40):
            paid = sum(job.penalty for job, place in zip(jobs, places, strict=True) if place == m)
            question.target = max(own) + paid
            limits = []
            for _ in range(rng.randint(0, 3)):
                counted, machine = frozenset(rng.sample(range(n), 3)), rng.randint(0, m)
                tally = sum(places[j] >= machine for j in counted)
                limits.append(Limit(counted, machine, tally, rng.choice([1, -1])))
            decided = rng.sample(range(n), rng.randint(0, n))
            accepted = frozenset(j for j in decided if places[j] < m)
            low, high = max(0, max(own) - rng.randint(0, 9)), max(own) + rng.randint(0, 9)
            case = Case(low, high, accepted, frozenset(decided) - accepted, tuple(limits))
            on_jobs = tuple(rng.randint(-1, 2 * job.penalty) * FINE // 2 for job in jobs)
            on_limits = tuple(rng.randint(0, 3) * FINE for _ in limits)
            hint = Hint(on_jobs, rng.randint(0, 2) * FINE // 8, on_limits, ())
            left = patterns.narrowed(question, case, hint)
            assert holds(left, places, own)
            narrowings += left != case
            for split in (
                ("makespan", rng.randint(low - 2, high + 2)),
                ("job", rng.randrange(n)),
                ("tally", frozenset(decided), rng.randint(0, m), rng.randint(-1, n)),
            ):
                assert sum(holds(half, places, own) for half in patterns.halves(left, split)) == 1
    assert narrowings > 5 * count


def giving_up():
    yield None
    raise GaveUp


def test_a_search_that_gives_up_does_not_end_a_race():
    assert "find" in race(iter([None] * 9 + ["find"]), giving_up(), 0, 10**9)
    assert "find" in race(giving_up(), iter([None] * 9 + ["find"]), 10**9, 1)
    with pytest.raises(GaveUp):
        list(race(giving_up(), giving_up(), 0, 1))


def test_cover_gives_up_on_too_many_subsets(monkeypatch):
    monkeypatch.setattr(covering, "MOST_SUBSETS", 50)
    question = question_of([5] * 12, [1] * 12, [1, 1], math.inf)
    with pytest.raises(GaveUp):
        list(covering.cover(question, question.jobs, 30))


@pytest.mark.parametrize("seed", range(4))
def test_completion_times_with_many_free_positions_between_the_taken_ones(seed):
    rng = random.Random(seed)
    lengths = [rng.randint(1, 30) for _ in range(24)]
    penalties = [rng.choice([math.inf, rng.randint(p, 12 * p)]) for p in lengths]
    instance = Instance(
        lengths,
        penalties,
        [1, 4, 9],
        sum(lengths),
        speeds=[1, 2, 3],
        objective="total_completion_time",
    )
    result = solve(instance, "dp1", time_limit=None)
    assert result.status == verify_optimal(result.schedule, None) == "optimal"
    assert verify_optimal(one_unit_dearer(result.schedule), None) == "not_optimal"
