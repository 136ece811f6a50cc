"""Operation 2 on arrays."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from rejsched.model.integer_instance import Indices, IntegerInstance, Mask
from rejsched.paper.guessing import Guess
from rejsched.problems.makespan.bounds.fluid import ACCEPT, FREE, REJECT
from rejsched.problems.makespan.bounds.fluid_tree import SetFamily
from rejsched.problems.makespan.schemes.guess_space import Operation


class TinyKnapsack(Operation):
    """LP (3), for every t at once.

    It is a fractional knapsack: the allowance (t + 1)·`step` pays first for the jobs longer than
    `p_max`, then for the others by falling p/e. A job that it pays for even in part is rejected.
    """

    def __init__(self, problem: IntegerInstance, tiny: Mask, p_max: int, step: Fraction) -> None:
        self.problem, self.tiny, self.step = problem, tiny, step
        short = problem.no_longer_than(p_max)
        forced = int(problem.e[tiny & ~short].sum())
        self.least_t = max(0, math.ceil(forced / step) - 1)
        order = problem.least_worth_first
        self.jobs: Indices = order[(tiny & short)[order]]
        e = problem.e[self.jobs]
        before = np.cumsum(e) - e + forced
        if (forced + int(e.sum())) * step.denominator + step.numerator >= 2**62:
            before = before.astype(object)
        #: The least t that rejects each job. Rejecting a job that takes no time gains nothing.
        self.level: Indices = (before * step.denominator // step.numerator).astype(np.int64)
        self.level[problem.e_float[self.jobs] == 0] = 0
        self.never: Mask = (problem.p_float[self.jobs] == 0) & (problem.e_float[self.jobs] > 0)

    def accepted(self, guess: Guess) -> Indices | None:
        if guess["t"] < self.least_t:
            return None
        kept: Mask = self.never | (self.level > guess["t"])
        return self.jobs[kept]

    def guesses_for(self, accepted: Mask) -> Iterator[Guess]:
        t_star = int(self.problem.e[self.tiny & ~accepted].sum()) // self.step  # Definition 5
        yield {"t": max(t_star, self.least_t)}
        # The least t that rejects as much work. For a set that some t gives, it is that t.
        p = self.problem.p[self.jobs]
        shed = p[~accepted[self.jobs]].sum()
        needed = self.level[np.asarray(np.cumsum(p) - p < shed, dtype=bool)]
        if (t := int(needed.max(initial=self.least_t))) != max(t_star, self.least_t):
            yield {"t": t}

    def restrict(self, family: SetFamily) -> None:
        always = self.level <= self.least_t
        family.decisions[self.jobs] = np.where(self.never, ACCEPT, np.where(always, REJECT, FREE))
        family.group[self.jobs], family.rank[self.jobs] = -1, -self.level

    def log10_size(self) -> float:
        return math.log10(len(np.unique(self.level[self.level > self.least_t])) + 1)
