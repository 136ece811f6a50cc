"""Operation 3 on arrays. It shares the solver of LP (7) with `rejsched.paper`."""

import itertools
import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from rejsched.model.integer_instance import Indices, IntegerInstance, Mask
from rejsched.paper.guessing import Guess
from rejsched.paper.lp7 import SHORT, Lp7
from rejsched.problems.makespan.bounds.fluid import FREE
from rejsched.problems.makespan.bounds.fluid_tree import SetFamily
from rejsched.problems.makespan.schemes.guess_space import Operation
from rejsched.runtime.deadline import Deadline


class LongJobProgram(Operation):
    """LP (7) at one Q, for any guess of the ℓ_i and of t."""

    def __init__(
        self, problem: IntegerInstance, tiny: Mask, q: int, beta: Fraction, deadline: Deadline
    ) -> None:
        self.problem, self.tiny, self.deadline = problem, tiny, deadline
        self.step = 2 * beta**3 * q
        jobs, slots = np.flatnonzero(tiny & problem.no_longer_than(q)), beta.denominator**2
        p = problem.p[jobs].astype(object) if q * slots >= 2**62 else problem.p[jobs]
        index = ((p * slots - 1) // q).astype(np.int64)  # i·β²Q < p ≤ (i + 1)·β²Q
        index[index < beta.denominator] = SHORT
        self.lp = Lp7(problem, jobs, index, int(problem.e[tiny].sum()))
        self.effort = 0.5 + 30 * len(jobs) / max(problem.n, 1)

    def accepted(self, guess: Guess) -> Indices | None:
        solution = self.lp.solve(guess["l"], (guess["t"] + 1) * self.step, self.deadline)
        return None if solution is None else solution.whole

    def guesses_for(self, accepted: Mask) -> Iterator[Guess]:
        long, sizes = self.lp.counts(accepted[self.lp.jobs]), self.lp.counts()
        t_star = int(self.problem.e[self.tiny & ~accepted].sum()) // self.step  # Definition 5
        # If the LP uses its whole allowance, rejecting the fractional jobs can raise t* by 1 and
        # lower one ℓ_i by 1. So each of these is also tried undone.
        more = (long | {i: long.get(i, 0) + 1} for i in sizes if long.get(i, 0) < sizes[i])
        for counts in itertools.chain([long], more):
            yield from ({"l": counts, "t": t} for t in (t_star, t_star - 1) if t >= 0)

    def restrict(self, family: SetFamily) -> None:
        """Any choice, except that of identical short jobs the earlier ones are accepted first."""
        lp = self.lp
        family.decisions[lp.jobs] = FREE
        short, first = lp.index == SHORT, dict[tuple[int, int], int]()
        jobs, kinds = lp.jobs[short], zip(lp.p[short].tolist(), lp.e[short].tolist(), strict=True)
        family.group[jobs] = [first.setdefault(k, j) for k, j in zip(kinds, jobs, strict=True)]
        family.rank[jobs] = jobs

    def log10_size(self) -> float:
        sizes = [size + 1 for size in self.lp.counts().values()]
        return sum(map(math.log10, [max(1, math.ceil(self.lp.total / self.step)), *sizes]))
