"""`local_search`: simulated annealing on a variant, of which it knows only the cost.

It works in rounds, each twice as long as the one before, so a time limit cuts off at most half of
its work. Until it has a feasible schedule, it wanders among those that are nearest to the budget.
"""

import math
import random
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from rejsched.model.errors import RejschedError, shown
from rejsched.model.plan import Rules
from rejsched.model.result import Outcome
from rejsched.model.variant import has_optimal_order
from rejsched.problems.variants.enumeration import schedule_count
from rejsched.problems.variants.form import BestPlan, VariantForm
from rejsched.runtime.deadline import Deadline, noting_limit

_LEAST_MOVES_PER_JOB = 4000  # more finds better schedules, and makes every run longer
_PATIENCE = 3  # it stops once it has made this many times the moves that found its best schedule
_HOTTEST, _COOLING = 0.5, 0.02  # of a typical rise in cost, and of a round's first temperature
_FURTHER_MOVE = 0.3  # the chance of one more move in a step, which leaps over infeasible schedules
_SWAP = 0.4  # the share of moves that exchange two jobs, rather than move one

Lanes = list[list[int]]  # each machine's jobs, and last the rejected ones


class _Point(NamedTuple):
    """Points compare by their distance from being feasible, and then by their cost."""

    breach: float  # 0 if feasible, 1 if the variant refuses it, and more if it is over budget
    cost: float
    lanes: Lanes


def local_search(problem: VariantForm, deadline: Deadline, seed: object = 0) -> Outcome:
    if not isinstance(seed, int):
        raise RejschedError(f"seed: {shown(seed)} is not a whole number")
    search = _Annealing(Rules(problem.instance), deadline, random.Random(seed))
    with noting_limit(search.best.stats):
        search.run()
    search.best.stats["moves"] = search.moves
    return search.best.outcome(
        f"local_search found no feasible schedule in {search.moves:,} moves, "
        "which does not prove that there is none"
    )


class _Annealing:
    def __init__(self, rules: Rules, deadline: Deadline, rng: random.Random) -> None:
        self.rules, self.deadline, self.rng = rules, deadline, rng
        self.n, self.m = rules.instance.n, rules.instance.m
        self.any_order, self.mandatory = not has_optimal_order(rules.variant), set(rules.mandatory)
        self.best, self.nearest = BestPlan(rules, deadline), _Point(math.inf, 0, [])
        self.moves = self.moves_to_best = 0
        self.rise = 0.0  # follows the median of the rises in cost that moves would cause

    def run(self) -> None:
        for lanes in self._starts():
            self._scored(lanes)
            self.deadline.check()
        few = 30 * schedule_count(self.n, self.m, self.any_order)
        least, length = min(_LEAST_MOVES_PER_JOB * self.n, few), 5 * self.n
        while self.moves < max(least, _PATIENCE * self.moves_to_best):
            self._cool(self.nearest, length)
            length = min(2 * length, max(500 * self.n, self.moves // 4))

    def _cool(self, point: _Point, length: int) -> None:
        first = _HOTTEST * min(1, length / (100 * self.n))  # a short round could not cool from more
        for move in range(length):
            self.deadline.check()
            self.moves += 1
            other = self._scored(self._neighbour(point.lanes))
            if other.breach or point.breach:
                point = other if other.breach <= point.breach else point
                continue
            if (rise := other.cost - point.cost) > 0:
                self.rise = (self.rise or rise) * (1.02 if rise > self.rise else 1 / 1.02)
            heat = self.rise * first * _COOLING ** (move / length)
            if rise <= -heat * math.log(1 - self.rng.random()):
                point = other

    def _scored(self, lanes: Lanes) -> _Point:
        rules, sequences = self.rules, lanes[:-1]
        if not self.any_order:
            sequences = [rules.ordered(jobs, machine) for machine, jobs in enumerate(sequences)]
        plan = rules.plan(sequences)
        if (cost := rules.cost(plan)) is None:
            point = _Point(1 + max(0, float(plan.energy - rules.budget)), 0, lanes)
        else:
            point = _Point(0, float(cost), lanes)
        if self.best.offer(sequences, cost):
            self.moves_to_best = self.moves
        if point[:2] <= self.nearest[:2]:
            self.nearest = point
        return point

    def _neighbour(self, lanes: Lanes) -> Lanes:
        lanes, chance = [jobs.copy() for jobs in lanes], self.rng.random
        while True:
            (source, place), (target, other) = self._some_job(lanes), self._some_job(lanes)
            job = lanes[source][place]
            if chance() < _SWAP:
                partner = lanes[target][other]
                if self._may_go(job, target) and self._may_go(partner, source):
                    lanes[source][place], lanes[target][other] = partner, job
            elif self._may_go(job, target := int(chance() * (self.m + 1))):
                del lanes[source][place]
                lanes[target].insert(int(chance() * (len(lanes[target]) + 1)), job)
            if chance() >= _FURTHER_MOVE:
                return lanes

    def _may_go(self, job: int, lane: int) -> bool:
        return lane < self.m or job not in self.mandatory

    def _some_job(self, lanes: Lanes) -> tuple[int, int]:
        """The lane of a random job, and its place there."""
        lane, place = 0, int(self.rng.random() * self.n)
        while place >= len(lanes[lane]):
            lane, place = lane + 1, place - len(lanes[lane])
        return lane, place

    def _starts(self) -> Iterator[Lanes]:
        """List schedules of few or many jobs, in the order of each number that the jobs have.

        So one of them is likely to meet deadlines, or a limit on what may be rejected.
        """
        rules, instance = self.rules, self.rules.instance
        lengths, data = instance.processing_times, instance.data or {}
        worth = [float(e) / float(p or 1) for p, e in zip(lengths, rules.penalties, strict=True)]
        optional = sorted({*range(self.n)} - self.mandatory, key=lambda job: -worth[job])
        keys: list[Sequence[Any]] = [rules.releases, [-x for x in worth], lengths]
        keys += [data[name] for name, own in rules.variant.fields.items() if own.axes == ("job",)]
        for count in (0, len(optional), len(optional) // 2):
            for key in keys:
                jobs = sorted([*rules.mandatory, *optional[:count]], key=key.__getitem__)
                yield from (self._listed(jobs, is_frugal) for is_frugal in (True, False))

    def _listed(self, jobs: list[int], is_frugal: bool) -> Lanes:
        """Each job in turn goes where it uses the least energy, or else where it ends first."""
        rules, spare, free = self.rules, self.rules.budget, [0.0] * self.m
        lanes: Lanes = [[] for _ in range(self.m)]
        for job in self.deadline.watch(jobs) if self.nearest.lanes else jobs:
            offers = []
            for i, lane in enumerate(lanes):
                length = rules.duration(job, i, lane[-1] if lane else None)
                energy, end = rules.rates[i] * length, max(free[i], rules.releases[job]) + length
                offers.append((energy if is_frugal or energy > spare else 0, end, i, energy))
            _, end, machine, energy = min(offers)
            if energy <= spare or job in self.mandatory:
                lanes[machine].append(job)
                free[machine], spare = float(end), spare - energy
        return [*lanes, sorted({*range(self.n)}.difference(*lanes))]
