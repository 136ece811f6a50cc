"""Operation 3: which of the tiny jobs Approx3 rejects."""

import itertools
import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from rejsched.algorithms.schemes.space import Guess
from rejsched.bounds.fluid import FREE
from rejsched.bounds.fluid_tree import SetFamily
from rejsched.model.deadline import Deadline
from rejsched.model.integer_instance import Indices, IntegerInstance, Mask

_SHORT = -1


class LongJobProgram:
    """LP (7): accept ℓ_i jobs of each class L_i of Eq. (6), and the least work that keeps the
    rejected penalties within (t + 1)·2γQ. L_0 is rejected, as ℓ_0 = 0."""

    def __init__(
        self, problem: IntegerInstance, tiny: Mask, q: int, beta: Fraction, deadline: Deadline
    ) -> None:
        self.problem, self.tiny, self.deadline = problem, tiny, deadline
        self.step = 2 * beta**3 * q
        self.total = int(problem.e[tiny].sum())
        self.jobs = np.flatnonzero(tiny & np.asarray(problem.p <= q, dtype=bool))
        p, e, slots = problem.p[self.jobs], problem.e[self.jobs], beta.denominator**2
        if max(q * slots, 2 * int(p.sum()) * self.total) >= 2**62:
            p, e = p.astype(object), e.astype(object)
        self.p, self.e = p, e
        index = ((p * slots - 1) // q).astype(np.int64)  # i·β²Q < p ≤ (i + 1)·β²Q
        self.index = np.where(index < beta.denominator, _SHORT, index)

    def _sizes(self, among: Mask | None = None) -> dict[int, int]:
        long = self.index != _SHORT
        names, counts = np.unique(
            self.index[long if among is None else long & among], return_counts=True
        )
        return dict(zip(names.tolist(), counts.tolist(), strict=True))

    def _last_t(self) -> int:
        """From this t on, the allowance pays for every tiny job."""
        return max(0, math.ceil(self.total / self.step) - 1)

    def choices(self) -> Iterator[Guess]:
        sizes = self._sizes()
        for counts in itertools.product(*(range(size + 1) for size in sizes.values())):
            long = {i: count for i, count in zip(sizes, counts, strict=True) if count}
            yield from ({"l": long, "t": t} for t in range(self._last_t() + 1))

    def accepted(self, guess: Guess) -> Indices | None:
        solution = self.solve(guess["l"], guess["t"])
        return None if solution is None else self.jobs[solution[0]]

    def solve(self, long: dict[int, int], t: int) -> tuple[Mask, dict[int, Fraction]] | None:
        """An optimal basic solution: where y = 1 among `jobs`, and its fractional values.

        With a multiplier λ on the penalties, each class takes its jobs of least p − λe. The
        optimal λ is where a choice that keeps too little penalty ties with one that keeps
        enough, and the optimum lies on a single exchange between the two.
        """
        sizes = self._sizes()
        if any(count > sizes.get(i, 0) for i, count in long.items()):
            return None
        if not len(self.jobs):
            return None if self.total > (t + 1) * self.step else (np.zeros(0, bool), {})
        wanted = np.array([long.get(i, 0) for i in self.index.tolist()])
        needed = self.total - (t + 1) * self.step
        low, high = self._best_at(wanted, 0, 1), self._best_at(wanted, 1, 0)
        if self._penalty(low) >= needed:
            return low, {}
        if self._penalty(high) < needed:
            return None
        while True:
            self.deadline.check()
            above = int(self.p[high].sum()) - int(self.p[low].sum())
            below = self._penalty(high) - self._penalty(low)
            middle = self._best_at(wanted, above, below)
            extra_work = int(self.p[middle].sum()) - int(self.p[low].sum())
            if extra_work * below == (self._penalty(middle) - self._penalty(low)) * above:
                return self._between(low, high, needed)
            low, high = (middle, high) if self._penalty(middle) < needed else (low, middle)

    def _penalty(self, chosen: Mask) -> int:
        return int(self.e[chosen].sum())

    def _best_at(self, wanted: Indices, above: int, below: int) -> Mask:
        """The best choice for λ = above/below. Ties go to the higher penalty."""
        key = self.p * below - self.e * above
        order = np.argsort(-self.e, kind="stable")
        order = order[np.argsort(key[order], kind="stable")]
        order = order[np.argsort(self.index[order], kind="stable")]
        classes = self.index[order]
        place = np.empty(len(order), np.int64)
        place[order] = np.arange(len(order)) - np.searchsorted(classes, classes)
        worthwhile = np.asarray((key < 0) | (self.p == 0), dtype=bool)
        return np.where(self.index == _SHORT, worthwhile, place < wanted)

    def _between(self, low: Mask, high: Mask, needed: Fraction) -> tuple[Mask, dict[int, Fraction]]:
        """Move from `low` towards `high`, both optimal at one λ, until enough penalty is kept."""
        chosen, missing = low.copy(), needed - self._penalty(low)
        leaving: dict[int, list[int]] = {}
        for j in np.flatnonzero(low & ~high).tolist():
            leaving.setdefault(int(self.index[j]), []).append(j)
        for j in np.flatnonzero(high & ~low).tolist():
            out = [] if self.index[j] == _SHORT else [leaving[int(self.index[j])].pop()]
            if (gain := int(self.e[j]) - int(self.e[out].sum())) <= 0:
                continue
            chosen[out] = False
            if gain > missing:
                return chosen, {j: missing / gain} | dict.fromkeys(out, 1 - missing / gain)
            chosen[j], missing = True, missing - gain
            if not missing:
                break
        return chosen, {}

    def matching(self, accepted: Mask) -> Iterator[Guess]:
        long, sizes = self._sizes(accepted[self.jobs]), self._sizes()
        t_star = int(self.problem.e[self.tiny & ~accepted].sum()) // self.step  # Definition 5
        # Where the allowance is not used up, t* gives the same set. Where it is, rounding adds at
        # most γQ, so t is t* − 1, and takes at most one job from the count of one class.
        more = (long | {i: long.get(i, 0) + 1} for i in sizes if long.get(i, 0) < sizes[i])
        for counts in itertools.chain([long], more):
            yield from ({"l": counts, "t": t} for t in (t_star, t_star - 1) if t >= 0)

    def constrain(self, sets: SetFamily) -> None:
        """Any choice, except that of identical short jobs the earlier ones are accepted first."""
        sets.state[self.jobs] = FREE
        short = self.index == _SHORT
        jobs, first = self.jobs[short], dict[tuple[int, int], int]()
        kinds = zip(self.p[short].tolist(), self.e[short].tolist(), strict=True)
        sets.group[jobs] = [first.setdefault(kind, j) for kind, j in zip(kinds, jobs, strict=True)]
        sets.rank[jobs] = jobs

    def log10_size(self) -> float:
        return sum(math.log10(size + 1) for size in [self._last_t(), *self._sizes().values()])
