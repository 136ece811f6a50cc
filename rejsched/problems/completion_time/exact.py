"""`exact` for total completion time: branch and bound over accepted sets, least bound first."""

import heapq
import itertools
import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from rejsched.model.integer_instance import Indices, Mask
from rejsched.model.result import Outcome
from rejsched.problems.completion_time.energy_price import Choice, Limits, Scaled
from rejsched.problems.completion_time.form import CompletionInstance
from rejsched.problems.completion_time.greedy import first_schedule, offer
from rejsched.problems.completion_time.placing import Placing
from rejsched.problems.completion_time.relaxation import ACCEPT, OPEN, REJECT, Relaxation
from rejsched.problems.shared.presolve import presolved
from rejsched.runtime.best_so_far import BestSoFar
from rejsched.runtime.deadline import Deadline, LimitReached, noting_limit

_MOST_CHILDREN = 32
#: A giant is among so many longest jobs, and so many times as long as the median. More giants give
#: stronger bounds, but each multiplies the nodes by up to m.
_MOST_GIANTS, _GIANT = 6, 8


class Widths(NamedTuple):
    """Numbers of labels to a layer."""

    first: int = 64  # in a set's first pass
    split: int = 1024  # above which a set is split by the numbers of jobs on the machines
    most: int = 2**18


class Node(NamedTuple):
    """The schedules that agree with some decisions. With no job open, it is one accepted set."""

    bound: int
    serial: int
    jobs: Scaled  # with the machines that the node has chosen for its longest jobs
    decided: Indices  # held in bytes
    price: float  # of energy, from which the search for the best one starts
    limits: Limits | None = None
    width: int = 0  # for the next pass over a set; 0 before its first
    reach: int = 0  # how far above the bound that pass looks


def exact(
    problem: CompletionInstance, deadline: Deadline, gap: float = 0, start: Indices | None = None
) -> Outcome:
    """A schedule within `gap` of the optimum, or at the deadline the best one so far."""
    return presolved(_solve, problem, deadline, gap, start)


def _solve(
    problem: CompletionInstance, deadline: Deadline, factor: Fraction, start: Indices | None
) -> Outcome:
    best = BestSoFar(problem, deadline)
    if start is not None:
        best.offer(start)
    with noting_limit(best.stats):
        deadline.check()
        Search(best, factor, Widths()).run()
    return best.outcome()


class Search:
    def __init__(
        self, best: BestSoFar[CompletionInstance], factor: Fraction, widths: Widths
    ) -> None:
        self.widths = widths
        self.best, self.deadline, self.jobs = best, best.deadline, Scaled(best.problem)
        self.factor, self.serials = factor, itertools.count(0, -1)
        self.waiting: list[Node] = []
        self.given_up = best.cost  # the least bound of a set that needs too many labels
        problem, order = best.problem, self.jobs.order.tolist()
        penalties = sorted(set(problem.penalties))
        ranks = {penalty: rank for rank, penalty in enumerate(penalties)}
        self.worth = np.array([ranks[problem.penalties[j]] for j in order])
        # By rising length, and among equals by falling penalty.
        self.shortness = np.argsort(
            sorted(range(problem.n), key=lambda k: problem.lengths[order[k]])
        )
        best.stats |= {"nodes": 0, "passes": 0}

    @property
    def cutoff(self) -> int:
        """A node with this bound is of no interest."""
        return math.ceil(self.best.cost / self.factor)

    def run(self) -> None:
        best, waiting = self.best, self.waiting
        price = first_schedule(self.jobs, best)
        self._add(best.bound, np.where(self.jobs.must, ACCEPT, OPEN), price)
        while waiting and waiting[0].bound < self.cutoff:
            best.raise_bound(min(waiting[0].bound, self.given_up))
            if len(waiting) * (best.problem.n + 400) > self.deadline.memory // 3:
                raise LimitReached("memory")
            node = heapq.heappop(waiting)
            self.jobs = node.jobs  # which the node's children get too
            (self._branch if OPEN in node.decided else self._place)(node)
        best.raise_bound(min(self.cutoff, self.given_up))
        if self.given_up < self.cutoff:
            raise LimitReached("memory")

    def _add(self, bound: int, decided: Indices, price: float, *settings: Any) -> None:
        if bound < self.cutoff:
            serial = next(self.serials)
            node = Node(bound, serial, self.jobs, decided.astype(np.int8), price, *settings)
            heapq.heappush(self.waiting, node)

    def _fits(self, accepted: Mask) -> bool:
        """False only if the jobs surely break the budget even on the cheapest machine."""
        least = self.jobs.cheapest(accepted).energy
        return not (least > self.jobs.budget * (1 + 3 * self.jobs.error))

    def _branch(self, node: Node) -> None:
        jobs, best, decided = self.jobs, self.best, node.decided.astype(np.int64)
        if not self._fits(decided == ACCEPT):
            return
        relaxation = Relaxation(jobs, decided, self.deadline)
        over, within, top = jobs.bracket(
            relaxation.choose, jobs.cheapest(relaxation.required), node.price, self.cutoff
        )
        bound, price = max(node.bound, jobs.bound(top.least_value, top.price)), top.price
        best.stats["nodes"] += 1
        offer(jobs, best, within)
        if best.stats["nodes"] == 1:
            best.raise_bound(min(bound, self.cutoff))
        if bound < self.cutoff and best.stats["nodes"].bit_count() == 1:
            choice = jobs.place(within.accepted, price, self.deadline)[2]
            Placing(jobs, choice, jobs.no_limits.most, best).search(
                self.cutoff - 1, self.widths.first
            )
        if bound >= self.cutoff:
            return
        if self._splits_a_giant(over, within):
            return self._place_next(bound, decided, price)
        if_accepted, if_rejected = relaxation.flips(price)
        limit, was_open = jobs.limit(self.cutoff - 1, price), decided == OPEN
        decided[was_open & (if_accepted > limit)] = REJECT
        decided[was_open & (if_rejected > limit)] = ACCEPT
        if within.price == 0 and self._ends_without_budget(decided):
            return
        in_doubt = (decided == OPEN) & (over.accepted != within.accepted)
        flipped = np.where(within.accepted, if_rejected, if_accepted)
        open_jobs = np.flatnonzero(in_doubt if in_doubt.any() else decided == OPEN)
        ranked = open_jobs[np.argsort(flipped[open_jobs], kind="stable")]
        # Each child differs from the relaxation's set in one job, and agrees in those before it.
        for job in ranked[: 1 if in_doubt.any() else _MOST_CHILDREN].tolist():
            if decided[job] == OPEN:
                child = self._with(decided, job, not within.accepted[job])
                self._add(max(bound, jobs.bound(flipped[job], price)), child, price)
                decided = self._with(decided, job, within.accepted[job])
        self._add(bound, decided, price)

    def _splits_a_giant(self, over: Choice, within: Choice) -> bool:
        """Whether the bound shares a giant between machines that differ in energy."""
        jobs, both = self.jobs, (over.accepted & within.accepted)[:_MOST_GIANTS]
        giants = np.flatnonzero(both)
        giants = giants[jobs.lengths[giants] > _GIANT * jobs.lengths[len(jobs.lengths) // 2 :][:1]]
        first, second = (
            jobs.energies[own.slots.machines[own.accepted[:_MOST_GIANTS].cumsum()[giants] - 1]]
            for own in (over, within)
        )
        return bool((first != second).any())

    def _place_next(self, bound: int, decided: Indices, price: float) -> None:
        """Branch on the longest job after the head: it is rejected, or runs on some machine."""
        jobs = self.jobs
        job = int(np.flatnonzero(decided != REJECT)[len(jobs.head.machines)])
        if decided[job] == OPEN:
            self._add(bound, self._with(decided, job, False), price)
            decided = self._with(decided, job, True)
        for machine in np.flatnonzero(~jobs.alike).tolist():
            self.jobs = jobs.with_next_on(machine)
            self._add(bound, decided, price)

    def _with(self, decided: Indices, job: int, accepted: bool) -> Indices:
        """Some optimum accepts a job only with all that are no longer and no cheaper to reject."""
        sign = ACCEPT if accepted else REJECT
        follow = sign * self.shortness <= sign * self.shortness[job]
        follow &= sign * self.worth >= sign * self.worth[job]
        return np.where(follow & (decided == OPEN), sign, decided)

    def _ends_without_budget(self, decided: Indices) -> bool:
        """Whether the optimum without a budget fits it. Integers tell even close costs apart."""
        solved = Relaxation(self.jobs, decided, self.deadline).without_budget()
        self.best.offer(assignment := self.jobs.assignment(*solved))
        return self.best.problem.cost(assignment) is not None

    def _place(self, node: Node) -> None:
        """A narrow pass first. Then passes that reach twice as far, or that are wider."""
        jobs, limits, width, reach = self.jobs, node.limits, node.width, node.reach
        if not self._fits(accepted := node.decided == ACCEPT):
            return
        over, within, choice = jobs.place(accepted, node.price, self.deadline, limits)
        node = node._replace(price=choice.price)
        if (bound := jobs.bound(choice.least_value, choice.price)) > node.bound:
            return self._add(bound, node.decided, node.price, limits, width, reach)
        if not (limits or width) and self._splits_a_giant(over, within):
            return self._place_next(node.bound, node.decided, node.price)
        is_free = not (limits or width or node.price)
        if is_free and self._ends_without_budget(node.decided.astype(np.int64)):
            return
        if (limits.fewest < limits.most).any() if limits else width > self.widths.split:
            return self._split(node, choice.slots.machines)
        target = min(self.cutoff - 1, node.bound + reach if width else self.cutoff)
        placing = Placing(jobs, choice, (limits or jobs.no_limits).most, self.best)
        bound, sufficed = placing.search(target, width or self.widths.first)
        bound, per_label = max(node.bound, bound), 20 * len(accepted) + 100 * len(jobs.paces)
        self.best.stats["passes"] += 1
        if not width:
            width, reach = 4 * self.widths.first, (self.cutoff - bound) >> 8
        elif sufficed:
            reach = 2 * reach + 1
        elif (
            4 * width <= min(self.widths.most, self.deadline.memory // 2 // per_label) or not limits
        ):
            width, reach = 4 * width, reach // 2
        elif reach:
            reach //= 4
        else:
            self.given_up = min(self.given_up, bound)
            return
        self._add(bound, node.decided, node.price, limits, width, reach)

    def _split(self, node: Node, machines: Indices) -> None:
        """Branch on how many jobs each machine gets, since one more moves much energy at once."""
        counts = np.bincount(machines, minlength=len(self.jobs.paces))
        fewest, most = (own.copy() for own in node.limits or self.jobs.no_limits)
        for i, count in enumerate(counts):
            for low, high in (fewest[i], count - 1), (count + 1, most[i]):
                self.deadline.check()
                child = Limits(fewest.copy(), most.copy())
                child.fewest[i], child.most[i] = low, high
                if self.jobs.alike[i]:  # of equal machines, the first has the most jobs
                    child.most[i] = min(high, counts[i - 1])
                if low <= child.most[i] and child.fewest.sum() <= len(machines) <= child.most.sum():
                    self._add(node.bound, node.decided, node.price, child)
            fewest[i] = most[i] = count
        self._add(node.bound, node.decided, node.price, Limits(fewest, most))
