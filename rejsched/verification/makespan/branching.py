"""Complete branching on which jobs to accept."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

from rejsched.verification.makespan.question import Job
from rejsched.verification.makespan.racing import Search
from rejsched.verification.makespan.relaxations import MakespanRange

MOST_CACHED_JOBS = 1_000_000


class BranchNode(NamedTuple):
    """A decision on the first `depth` jobs in doubt."""

    depth: int
    work: int
    penalty: int
    cheapest: int  # the least penalty among those of them that are accepted
    slack: int  # what is left of the range's slack, times the denominator of its price
    high: int  # no longer makespan meets the target


def by_sets(span: MakespanRange, place: Callable[[list[Job]], Search]) -> Search:
    """Search the schedules of a range. A set that no bound rules out goes to `place`.

    The jobs in doubt are decided from the longest on. One is never rejected if an earlier one with
    no higher penalty is accepted: exchanging the two raises no load and no penalty, so some
    optimal schedule has no such pair, and it is found in the range of its own makespan.
    """
    question = span.question
    accepted, doubtful, penalty = span.split_jobs()
    order = sorted(doubtful, key=lambda job: (-job.length, job.penalty))
    depths = {job: depth for depth, job in enumerate(order)}
    above, below = span.price.as_integer_ratio()

    @lru_cache(MOST_CACHED_JOBS // (len(order) + 1))
    def undecided(depth: int) -> tuple[list[Job], list[int], list[int]]:
        jobs = [job for job in doubtful if depths[job] >= depth]
        lengths = [0, *accumulate(job.length for job in jobs)]
        return jobs, lengths, [0, *accumulate(job.penalty for job in jobs)]

    def least_penalty(depth: int, room: int) -> int:
        """Dantzig's bound: no jobs that fit the room save more than those of the best ratios."""
        jobs, lengths, penalties = undecided(depth)
        if (whole := bisect_right(lengths, room) - 1) == len(jobs):
            return 0
        part = (room - lengths[whole]) * jobs[whole].penalty // jobs[whole].length
        return penalties[-1] - penalties[whole] - part

    def longest_makespan(node: BranchNode) -> int:
        """An upper bound on the makespan below this node, or -1 if nothing meets the target.

        A makespan of at most `high` forces some penalties, and the target less these is again an
        upper bound. Any number of rounds is valid. At a leaf the result meets the target.
        """
        depth, work, penalty, _, _, high = node
        for _ in range(16):
            if high < span.low or (room := question.whole_capacity(high) - work) < 0:
                return -1
            left = question.round_down(question.target - penalty - least_penalty(depth, room))
            if left >= high:
                break
            high = left
        return high

    def children(node: BranchNode) -> Iterator[BranchNode]:
        """While the child that accepts the next job is explored, `accepted` holds that job."""
        depth, work, penalty, cheapest, slack, high = node
        job = order[depth]
        gain = below * job.penalty - above * job.length  # as in `split_jobs`
        for accept in (gain > 0, gain <= 0):
            if accept:
                accepted.append(job)
                least, left = min(cheapest, job.penalty), slack + min(gain, 0)
                yield BranchNode(depth + 1, work + job.length, penalty, least, left, high)
                accepted.pop()
            elif job.penalty < cheapest:
                left = slack - max(gain, 0)
                yield BranchNode(depth + 1, work, penalty + job.penalty, cheapest, left, high)

    work, slack = sum(job.length for job in accepted), int(span.slack * below)
    stack = [iter([BranchNode(0, work, penalty, question.total_penalty + 1, slack, span.high)])]
    while stack:
        yield None
        if (node := next(stack[-1], None)) is None:
            stack.pop()
        elif node.slack >= 0 and (high := longest_makespan(node)) >= span.low:
            if node.depth < len(order):
                stack.append(children(node._replace(high=high)))
            else:
                yield from place(accepted)
