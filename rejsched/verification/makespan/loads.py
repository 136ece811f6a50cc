"""Reachable loads: a machine's load is a sum of lengths, so it cannot be just any number."""

import math
from collections import Counter

from rejsched.verification.makespan.question import Question

MOST_ODD_JOBS = 10
MOST_SUMS = 2**16  # the sums of lengths below this are listed


class ReachableLoads:
    """Any `modulus` is valid. The jobs whose length it does not divide are *odd*."""

    def __init__(self, question: Question) -> None:
        self.question, lengths = question, [job.length for job in question.jobs]
        common = Counter(map(math.gcd, lengths, lengths[1:], lengths[2:])).most_common(3)
        usable = (g for g, _ in common if sum(p % g > 0 for p in lengths) <= MOST_ODD_JOBS)
        self.modulus = max(usable, default=question.step)
        self.odd = [p % self.modulus for p in lengths if p % self.modulus]
        remainders = [0]
        for own in self.odd:
            remainders += [(other + own) % self.modulus for other in remainders]
        #: Those of all subsets of the odd jobs, falling.
        self.remainders = sorted(remainders, reverse=True)
        self.shortest = min(lengths, default=0)
        self.sums = 1  # bit s is set if some lengths add up to s
        for length in question.timed(lengths):
            if length < MOST_SUMS:
                self.sums |= (self.sums << length) & ((1 << MOST_SUMS) - 1)
        self.sums |= 1 << MOST_SUMS

    def next_sum(self, work: int) -> int:
        """Jobs that are at least this much work are at least the result."""
        if work <= 0:
            return 0
        above = self.sums >> work if work < MOST_SUMS else 1
        return max(self.shortest, work + (above & -above).bit_length() - 1)

    def fits(self, work: int, makespan: int) -> bool:
        """False if no jobs of this much work or more can meet the makespan and the budget.

        A load exceeds the last multiple of the modulus up to the makespan by at most the remainder
        of its odd jobs, and only if that is at most the makespan's remainder. Machines have
        different odd jobs, and together no more than all of them. That limits the work of the k
        cheapest machines. The rest is a sum of lengths, and pays the step up to the next rate.
        """
        over = makespan % self.modulus
        excesses = [own for own in self.remainders if own <= over][: len(self.odd)]

        def rest(k: int) -> int:
            return work - k * (makespan - over) - min(sum(excesses[:k]), sum(self.odd))

        rates = self.question.rates
        steps = enumerate(high - low for low, high in zip([0, *rates], rates, strict=False))
        energy = sum(step * self.next_sum(rest(k)) for k, step in steps if step)
        return rest(len(rates)) <= 0 and energy <= self.question.budget
