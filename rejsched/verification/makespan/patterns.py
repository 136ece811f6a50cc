"""Branching with the pattern bound, on hints that are not trusted.

For each case an adviser suggests prices and a split. Any prices give a valid bound, which is worked
out here, and the two halves of any split hold the whole case. So a hint can only cost time.

Jobs are numbered from the longest on, as in `Question.longest_first`, and machines by rising rate.
A rejected job counts as being on machine m, after the last.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import compress, pairwise
from typing import Any, NamedTuple

from rejsched.verification.makespan.question import Job, Question
from rejsched.verification.makespan.racing import GaveUp, Search
from rejsched.verification.shared import undominated

FINE = 2**100  # prices are whole multiples of 1 / FINE
MOST_LOADS, MOST_CASES = 1_000_000, 10_000


class Limit(NamedTuple):
    """sign · (tally − bound) ≤ 0. The tally is how many of `jobs` are on `machine` or after it."""

    jobs: frozenset[int]
    machine: int
    bound: int
    sign: int


class Case(NamedTuple):
    """The schedules with a makespan from `low` to `high`, within these decisions and limits."""

    low: int
    high: int
    accepted: frozenset[int] = frozenset()
    rejected: frozenset[int] = frozenset()
    limits: tuple[Limit, ...] = ()


class Hint(NamedTuple):
    job_prices: tuple[int, ...]
    energy_price: int
    limit_prices: tuple[int, ...]
    #: ("makespan", T), ("job", j), ("tally", jobs, machine, bound), or () for the prover's choice.
    split: tuple[Any, ...]
    note: object = None  # handed back to the adviser with each half


def by_patterns(
    question: Question, low: int, high: int, adviser: Any, place: Callable[[list[Job]], Search]
) -> Search:
    """Search the schedules of a range of makespans. A set that no bound rules out goes to `place`.

    `adviser(jobs, rates, budget, target, high)` gives a function from a case and a note to a hint.
    """
    jobs = question.longest_first
    advise = _untrusted(
        adviser, jobs, tuple(question.rates), question.budget, question.target, high
    )
    required = frozenset(j for j, job in enumerate(jobs) if job.penalty > question.target)
    waiting: list[tuple[Case, object]] = [(Case(low, high, required), None)]
    while waiting:
        yield None
        if len(waiting) > MOST_CASES:
            raise GaveUp
        case, note = waiting.pop()
        if _is_empty(case := with_dominance(jobs, case)):
            continue
        hint = _untrusted(_checked, _untrusted(advise, case, note), question, case)
        if left := narrowed(question, case, hint):
            undecided = set(range(len(jobs))) - left.accepted - left.rejected
            if hint.split or undecided:
                split = hint.split or ("job", min(undecided))
                waiting += [(half, hint.note) for half in halves(left, split)]
            else:
                yield from place([jobs[j] for j in left.accepted])


def halves(case: Case, split: tuple[Any, ...]) -> list[Case]:
    """Two cases, one of which holds each schedule of this one."""
    match split:
        case "makespan", cut:
            below, above = min(case.high, cut), max(case.low, cut + 1)
            return [case._replace(high=below), case._replace(low=above)]
        case "job", j:
            accepted, rejected = case.accepted | {j}, case.rejected | {j}
            return [case._replace(accepted=accepted), case._replace(rejected=rejected)]
    _, jobs, machine, bound = split
    both = Limit(jobs, machine, bound, 1), Limit(jobs, machine, bound + 1, -1)
    return [case._replace(limits=(*case.limits, limit)) for limit in both]


def narrowed(question: Question, case: Case, hint: Hint) -> Case | None:
    """The case without what these prices rule out, or None if that is all of it.

    Add to the penalties the price times (energy − budget), and each limit's price times its left
    side. None of these is positive. Then a rejected job pays its penalty and its `surcharges`. An
    accepted job pays its price, less what its machine earns by it. A job in doubt pays at least the
    lesser of the two, and deciding it the other way adds their difference to the bound.
    """
    jobs, extra = question.longest_first, _surcharges(case, hint, len(question.rates))
    owed = -hint.energy_price * question.budget
    for limit, price in zip(case.limits, hint.limit_prices, strict=True):
        owed -= price * limit.sign * limit.bound
    gains = {}  # by accepting a job in doubt
    for j, price in enumerate(hint.job_prices):
        if_rejected = FINE * jobs[j].penalty + extra[j]
        if j in case.accepted or j in case.rejected:
            owed += price if j in case.accepted else if_rejected
        else:
            owed, gains[j] = owed + min(price, if_rejected), if_rejected - price

    rises: Counter[int] = Counter({case.low: 0})
    for load, rise in _earnings(question, case, hint):
        rises[max(load, case.low)] += rise
    room, open_ranges, slack = FINE * question.target - owed, [], 0
    for start, after in pairwise([*sorted(rises), case.high + 1]):
        room += rises[start]  # for the makespan, from `start` to before `after`
        if room >= FINE * start:
            open_ranges.append((start, min(after - 1, room // FINE)))
            slack = max(slack, room - FINE * start)
    if not open_ranges:
        return None
    accepted = case.accepted | {j for j, gain in gains.items() if gain > slack}
    rejected = case.rejected | {j for j, gain in gains.items() if gain < -slack}
    return Case(open_ranges[0][0], open_ranges[-1][1], accepted, rejected, case.limits)


def _earnings(question: Question, case: Case, hint: Hint) -> Iterator[tuple[int, int]]:
    """Pairs of a load and a rise. Within a makespan, the machines together earn at most the rises
    of the loads up to it, even if each may take any jobs that are not rejected.

    A machine earns a job's price, less its surcharge and the price of its energy. Machines that
    the limits treat alike share a list of the subsets that no shorter one matches in earnings on
    the cheapest of them. A higher rate only favours the shorter subset more.
    """
    rates, jobs = question.rates, question.longest_first
    firsts = {limit.machine for limit in compress(case.limits, hint.limit_prices)}
    for first, after in pairwise(sorted({0, len(rates), *firsts})):
        extra, subsets = _surcharges(case, hint, first), [(0, 0)]  # load, −earnings
        for j, (length, _, _) in enumerate(question.timed(jobs)):
            earned = hint.job_prices[j] - extra[j] - hint.energy_price * rates[first] * length
            if earned > 0 and j not in case.rejected:
                room = case.high - length
                more = [(load + length, loss - earned) for load, loss in subsets if load <= room]
                if len(subsets := undominated(subsets + more)) > MOST_LOADS:
                    raise GaveUp
        for rate, machines in question.timed(Counter(rates[first:after]).items()):
            toll, most = hint.energy_price * (rate - rates[first]), 0
            for load, loss in subsets:
                if (earned := -loss - toll * load) > most:
                    yield load, machines * (earned - most)
                    most = earned


def _surcharges(case: Case, hint: Hint, machine: int) -> dict[int, int]:
    """What each job adds to the limits' priced left sides if it is on this machine."""
    extra: dict[int, int] = defaultdict(int)
    for limit, price in zip(case.limits, hint.limit_prices, strict=True):
        if price and machine >= limit.machine:
            for j in limit.jobs:
                extra[j] += price * limit.sign
    return extra


def with_dominance(jobs: Sequence[Job], case: Case) -> Case:
    """Accepting a job accepts each later one with no lower penalty, for the reason in `by_sets`."""
    accepted, rejected = set(case.accepted), set(case.rejected)
    for j in case.accepted:
        accepted.update(k for k in range(j, len(jobs)) if jobs[k].penalty >= jobs[j].penalty)
    for k in case.rejected:
        rejected.update(j for j in range(k) if jobs[k].penalty >= jobs[j].penalty)
    return case._replace(accepted=frozenset(accepted), rejected=frozenset(rejected))


def _is_empty(case: Case) -> bool:
    """Every tally counts its rejected jobs, so those alone can break an upper limit."""
    is_over = any(len(own.jobs & case.rejected) > own.bound for own in case.limits if own.sign > 0)
    return is_over or case.low > case.high or not case.accepted.isdisjoint(case.rejected)


def _checked(hint: Hint, question: Question, case: Case) -> Hint:
    """A copy of a hint in plain integers, if it has all that the arguments above assume."""
    on_jobs, on_limits = tuple(map(_whole, hint.job_prices)), tuple(map(_whole, hint.limit_prices))
    on_energy, n, split = _whole(hint.energy_price), len(question.jobs), tuple[Any, ...]()
    match hint.split:
        case "makespan", cut:
            split = "makespan", _whole(cut)
        case "job", j if _whole(j) in range(n):
            split = "job", j
        case "tally", jobs, machine, bound if _whole(machine) in range(len(question.rates) + 1):
            split = "tally", frozenset(map(_whole, jobs)), machine, _whole(bound)
    if (len(on_jobs), len(on_limits)) != (n, len(case.limits)) or min((on_energy, *on_limits)) < 0:
        raise GaveUp
    return Hint(on_jobs, on_energy, on_limits, split, hint.note)


def _whole(number: object) -> int:
    if type(number) is not int:
        raise GaveUp
    return number


def _untrusted(function: Any, *arguments: object) -> Any:
    """Call what is, or touches, the adviser's code. Whatever it is given must be immutable."""
    try:
        return function(*arguments)
    except Exception as error:
        raise GaveUp from error
