"""Two lower bounds on the cost of the schedules whose makespan lies in a range.

Both let an accepted job be split over the machines. The fluid bound also lets a part of a job be
rejected; the knapsack bound does not.
"""

import math
from bisect import bisect_left
from fractions import Fraction
from itertools import pairwise

from rejsched.verification.makespan.loads import ReachableLoads
from rejsched.verification.makespan.question import Job, Question
from rejsched.verification.shared import undominated

MOST_STATES = 300_000


class MakespanRange:
    """The schedules with a makespan from `low` to `high`, both multiples of the step."""

    def __init__(self, question: Question, low: int, high: int) -> None:
        self.question, self.low, self.high = question, low, high
        self.jobs = [job for job in question.jobs if job.length <= high]
        #: The penalties of the jobs that are too long to be accepted.
        self.too_long = question.total_penalty - sum(job.penalty for job in self.jobs)
        bends = (question.round_down(question.budget // s) for s in question.rate_sums if s)
        makespans = {low, high, *(c for bend in bends for c in (bend, bend + question.step))}
        #: Makespans and their capacities. Between two, the capacity is linear or no load lies.
        self.corners = [
            (c, Fraction(*question.capacity(c))) for c in sorted(makespans) if low <= c <= high
        ]
        self.price = self._best_price()
        #: How far the target is above the fluid bound. If negative, the range is ruled out.
        self.slack = question.target - self.fluid_bound(self.price)

    def machine_cost(self, price: Fraction) -> Fraction:
        """A lower bound on makespan − price · work, for any price of at least 0.

        The work is at most the capacity, and a linear function is least at a corner.
        """
        return min(makespan - price * work for makespan, work in self.question.timed(self.corners))

    def fluid_bound(self, price: Fraction) -> Fraction:
        """A lower bound on the cost, for any price of at least 0.

        The cost is (makespan − price · work) + (price · work + penalties). To the second term a
        job adds price · length if it is accepted and its penalty if not, so at least the lesser.
        """
        above, below = price.as_integer_ratio()
        jobs = sum(min(above * length, below * penalty) for length, penalty, _ in self.jobs)
        return self.machine_cost(price) + Fraction(jobs, below) + self.too_long

    def _best_price(self) -> Fraction:
        """The price that gives the highest fluid bound. No proof depends on its being the best."""
        slopes = [(d - c) / (w - v) for (c, v), (d, w) in pairwise(self.corners) if w > v]
        ratios = [_ratio(job) for job in self.question.timed(reversed(self.jobs))]
        prices = list(dict.fromkeys(sorted([Fraction(0), *ratios, *slopes])))

        def falls_after(k: int) -> bool:  # the bound is concave, and bends only at these prices
            return self.fluid_bound(prices[k]) >= self.fluid_bound(prices[k + 1])

        return prices[bisect_left(range(len(prices) - 1), True, key=falls_after)]

    def split_jobs(self) -> tuple[list[Job], list[Job], int]:
        """The jobs to accept, the jobs in doubt, and the penalties of the jobs to reject.

        Choosing a job's greater term in `fluid_bound` raises the bound by the difference of the
        two. Where that exceeds the slack, every schedule that meets the target takes the lesser.
        """
        above, below = self.price.as_integer_ratio()
        slack = math.floor(self.slack * below)
        accepted, doubtful, penalty = [], [], self.too_long
        for job in self.jobs:
            gain = below * job.penalty - above * job.length
            if gain > slack:
                accepted.append(job)
            elif gain < -slack:
                penalty += job.penalty
            else:
                doubtful.append(job)
        return accepted, doubtful, penalty

    def knapsack_rules_out(self, loads: ReachableLoads) -> bool:
        """Whether no set of whole jobs meets the target, even if they are split over machines.

        A state is the work and the penalties of a set. The first state accepts the jobs whose
        ratio of penalty to length is above the price. Then one job after another may change
        sides, those with ratios nearest to the price first, so that every set is reached.
        """
        accepted, doubtful, penalty = self.split_jobs()
        inside = [job for job in doubtful if _ratio(job) > self.price]
        outside = doubtful[len(inside) :][::-1]
        work = sum(job.length for job in accepted + inside)
        states = [(work, penalty + sum(job.penalty for job in outside))]
        for turn in self.question.timed(range(1, len(doubtful) + 1)):
            if inside and (turn % 2 or not outside):
                length, penalty, _ = inside.pop()
                states += [(w - length, e + penalty) for w, e in states]
            else:
                length, penalty, _ = outside.pop()
                states += [(w + length, e - penalty) for w, e in states]
            for price in (self.price, *(_ratio(side[-1]) for side in (inside, outside) if side)):
                states = self._within_target(states, price)
            states = undominated(states)
            if not states:
                return True
            # Giving up early is always safe, and leaves the range to the branching.
            if len(states) > MOST_STATES or (
                turn.bit_count() == 1 and self._any_fits(states, loads)
            ):
                return False
        return not self._any_fits(states, loads)

    def _within_target(
        self, states: list[tuple[int, int]], price: Fraction
    ) -> list[tuple[int, int]]:
        """The states whose fluid bound meets the target.

        The price is at most the ratio of any job that may still leave, and at least that of any
        that may still enter. So no later change lowers price · work + penalties.
        """
        above, below = price.as_integer_ratio()
        most = math.floor((self.question.target - self.machine_cost(price)) * below)
        return [state for state in states if above * state[0] + below * state[1] <= most]

    def _any_fits(self, states: list[tuple[int, int]], loads: ReachableLoads) -> bool:
        """Whether some state's work fits the longest makespan that its penalties leave."""
        question = self.question
        return any(
            (makespan := min(self.high, question.target - penalty)) >= self.low
            and work <= question.whole_capacity(makespan)
            and loads.fits(work, makespan)
            for work, penalty in question.timed(states)
        )


def _ratio(job: Job) -> Fraction:
    return Fraction(job.penalty, job.length)
