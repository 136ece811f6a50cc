"""Placing a set where machines have few jobs: list the subsets that one could run, and cover.

With little time or energy to spare, few subsets have a load that leaves room for the other jobs.
A subset of n jobs is one integer: its load times 2**n, plus a bit for each job. So disjoint
subsets can be added, and a list of them sorts by load.
"""

from bisect import bisect_left
from operator import mul

from rejsched.verification.makespan.question import Job, Question
from rejsched.verification.makespan.racing import GaveUp, Search

MOST_JOBS, MOST_SUBSETS = 100, 500_000


def cover(question: Question, jobs: list[Job], makespan: int) -> Search:
    """Search for each machine's jobs, within the makespan and the budget."""
    if not 0 < (n := len(jobs)) <= MOST_JOBS:
        raise GaveUp
    singles = sorted((job.length << n | 1 << k for k, job in enumerate(jobs)), reverse=True)
    ranges = possible_loads(question, [], sum(singles) >> n, makespan, singles[-1] >> n)
    subsets = _subsets(question, singles, [(low << n, high + 1 << n) for low, high in ranges])
    lengths = [subset >> n for subset in subsets]
    # Bit i of `having[k]` is set if subset i has job k. That is a column of this table of digits.
    digits = "".join(f"{subset % 2**n:0{n}b}" for subset in reversed(subsets))
    having = [int("0" + digits[n - 1 - k :: n], 2) for k in range(n)]

    def between(low: int, high: int) -> int:
        return (1 << bisect_left(lengths, high + 1)) - 1 & -1 << bisect_left(lengths, low)

    def extend(chosen: list[int], left: int, usable: int) -> Search:
        """Cover the jobs `left` with the subsets whose bits are set in `usable`.

        Some subset holds any given job, and some subset has the highest load, which is too high
        for most. The shortest such list is tried, and each subset is given up after its turn.
        """
        yield None
        if not left:
            order = sorted(chosen, reverse=True)
            yield [[job for k, job in enumerate(jobs) if own >> k & 1] for own in order]
        if not usable:
            return
        loads, work, top = [own >> n for own in chosen], left >> n, lengths[usable.bit_length() - 1]
        ranges = possible_loads(question, loads, work, top, singles[-1] >> n)
        usable &= sum(between(low, high) for low, high in ranges)
        highest = bisect_left(lengths, True, key=lambda own: affordable(question, loads, work, own))
        lists = [usable & having[k] for k in range(n) if left >> k & 1]
        tries = min(usable >> highest << highest, *lists, key=int.bit_count)
        while tries:
            i = tries.bit_length() - 1
            tries, usable = tries ^ 1 << i, usable ^ 1 << i
            disjoint = usable
            for k in range(n):
                if subsets[i] >> k & 1:
                    disjoint &= ~having[k]
            yield from extend([*chosen, subsets[i]], left - subsets[i], disjoint)

    yield from extend([], sum(singles), (1 << len(subsets)) - 1)


def affordable(question: Question, loads: list[int], work: int, top: int) -> bool:
    """Whether these loads, and further work in loads of at most `top`, could meet the budget.

    The energy is least with higher loads on cheaper machines. It then never rises if work moves
    from a lower load to a higher one, so the further work is best in as many loads of `top` as fit.
    """
    if work > top * (len(question.rates) - len(loads)):
        return False
    every = sorted([*loads, *[top] * (work // top), work % top], reverse=True)
    return sum(map(mul, every, question.rates)) <= question.budget


def possible_loads(
    question: Question, loads: list[int], work: int, top: int, shortest: int
) -> list[tuple[int, int]]:
    """Disjoint ranges that hold each load x for which the rest of the work is `affordable`.

    Let the work be some loads of `top` and a last one of r, from 1 to `top`. For x ≥ r, the rest
    is best as loads of `top` and one of top + r − x. The nearer x is to that one, the more energy
    they take, so a range in the middle is impossible. An x below r needs one more machine, and then
    the energy is least if a machine has just the `shortest` length.
    """
    if not affordable(question, loads, work, top):
        return []
    last = (work - 1) % top + 1
    is_roomy = last > shortest and affordable(question, [*loads, shortest], work - shortest, top)
    if is_roomy or work <= top:
        return [(1 if is_roomy else last, min(work, top))]
    low, high = (top + last + 1) // 2, top
    while low < high:
        x = (low + high) // 2
        low, high = (low, x) if affordable(question, [*loads, x], work - x, top) else (x + 1, high)
    return [(last, min(top + last - high, high - 1)), (high, top)]


def _subsets(question: Question, singles: list[int], ranges: list[tuple[int, int]]) -> list[int]:
    """The subsets in these half-open ranges. Each is a sum of one from either half of the jobs."""
    halves, end = ([0], [0]), max((high for _, high in ranges), default=0)
    for k, single in enumerate(question.timed(singles)):
        half = halves[k % 2]
        half += [subset + single for subset in half if subset + single < end]
        if len(half) > MOST_SUBSETS:
            raise GaveUp
    others, found = sorted(halves[1]), []
    for low, high in ranges:
        for own in question.timed(halves[0]):
            fitting = others[bisect_left(others, low - own) : bisect_left(others, high - own)]
            found += [own + other for other in fitting]
            if len(found) > MOST_SUBSETS:
                raise GaveUp
    return sorted(found)
