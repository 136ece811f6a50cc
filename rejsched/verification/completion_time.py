"""With total completion time: list every partial schedule that could still be cheaper.

Jobs are taken longest first, so a job that becomes the k-th of a machine is waited for by k jobs.
Partial schedules with the same numbers of jobs on the machines have the same ways to go on, so only
those that no other beats in both cost and energy are kept. One is dropped if it cannot be cheaper
even when the budget is replaced by a price on energy. Everything is in integers.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from itertools import islice

from rejsched.model.schedule import Schedule
from rejsched.verification.shared import typed, undominated

_MOST_KEPT = 3_000_000
_FINE = 2**20  # costs are this much finer than energies, so that the price can be whole

_Counts = tuple[int, ...]
#: The charge for a unit of length, the machine, and the number of jobs that wait for this place.
_Position = tuple[int, int, int]


def finds_cheaper(schedule: Schedule, check_time: Callable[[], None]) -> bool:
    shop, n = _Shop(schedule, check_time), schedule.instance.n
    if n * max(n // 2, len(shop.times)) > _MOST_KEPT:
        raise TimeoutError
    price, layer = shop.best_price(), {(0,) * len(shop.times): [(0, 0)]}
    room = shop.to_beat - _FINE + price * shop.budget
    table = shop.table(positions := shop.positions(price))

    @lru_cache(maxsize=_MOST_KEPT // (n + 1))
    def least(counts: _Counts, most_gaps: int) -> list[int]:
        """Lower bounds on the table's values if these positions are taken.

        After `most_gaps` free positions every later one counts as free, which can only lower them.
        """
        is_taken = [count <= counts[i] for _, i, count in positions]
        end = max((k + 1 for k, taken in enumerate(is_taken) if taken), default=0)
        gaps = [k for k in range(end) if not is_taken[k]]
        values = table[gaps[most_gaps] if len(gaps) > most_gaps else end]
        for k in reversed(gaps[:most_gaps]):
            values = shop.with_position(positions[k][0], values)
        return values

    for done, (length, penalty) in enumerate(shop.jobs, 1):
        children: dict[_Counts, list[tuple[int, int]]] = defaultdict(list)
        size = 0
        for counts, partials in layer.items():
            steps = [] if penalty is None else [(counts, 0, penalty)]
            for i, count in enumerate(counts):
                more = (*counts[:i], count + 1, *counts[i + 1 :])
                steps.append((more, length * shop.uses[i], length * shop.times[i] * (count + 1)))
            for after, used, paid in steps:
                check_time()
                fitting = [(e + used, c + paid) for e, c in partials if e + used <= shop.budget]
                for most_gaps in (2, 8, 32, n):  # the quick bounds first
                    spare = room - least(after, most_gaps)[n - done] if fitting else 0
                    fitting = [pair for pair in fitting if pair[1] + price * pair[0] <= spare]
                if fitting:
                    children[after] += fitting
                if (size := size + len(fitting)) > _MOST_KEPT:
                    raise TimeoutError
        layer = {counts: undominated(partials) for counts, partials in children.items()}
    return any(cost < shop.to_beat for partials in layer.values() for _, cost in partials)


class _Shop:
    """The instance in integers. Every cost is a multiple of `_FINE`."""

    def __init__(self, schedule: Schedule, check_time: Callable[[], None]) -> None:
        instance, self.check_time = schedule.instance, check_time
        lengths = [Fraction(typed(p)) for p in instance.processing_times]
        penalties = [None if e == math.inf else Fraction(typed(e)) for e in instance.penalties]
        step = Fraction(1, math.lcm(*(length.denominator for length in lengths)))
        times = [step / typed(speed) for speed in instance.speeds or [1] * instance.m]
        uses = [typed(rate) * own for rate, own in zip(instance.rates, times, strict=True)]
        per_energy = math.lcm(*(own.denominator for own in uses))
        per_cost = math.lcm(*(own.denominator for own in (*times, *filter(None, penalties))))
        self.times = [int(own * per_cost) * _FINE for own in times]
        self.uses = [int(own * per_energy) for own in uses]
        order = sorted(range(instance.n), key=lengths.__getitem__, reverse=True)
        charges = [None if e is None else int(e * per_cost) * _FINE for e in penalties]
        self.jobs = [(int(lengths[j] / step), charges[j]) for j in order]
        self.budget = max(self.uses) * sum(length for length, _ in self.jobs)
        if instance.energy_budget is not None:
            self.budget = min(self.budget, math.floor(typed(instance.energy_budget) * per_energy))
        self.to_beat, counts = 0, [0] * instance.m
        for job, (length, penalty) in zip(order, self.jobs, strict=True):
            if (i := schedule.assignment[job]) < 0:
                self.to_beat += penalty or 0
            else:
                counts[i] += 1
                self.to_beat += length * self.times[i] * counts[i]

    def positions(self, price: int) -> list[_Position]:
        """The cheapest places in the machines' orders. The longest job takes the cheapest one."""
        most = len(self.jobs)
        each = (
            [(own * count + price * use, i, count) for count in range(1, most + 1)]
            for i, (own, use) in enumerate(zip(self.times, self.uses, strict=True))
        )
        return list(islice(heapq.merge(*each), most))

    def with_position(self, charge: int, after: list[int]) -> list[int]:
        """Entry r is the least cost plus priced energy of the last r jobs, on some positions.

        `after` has these values without the cheapest position, whose charge is given.
        """
        self.check_time()
        values = [value := 0]
        for (length, penalty), rest in zip(reversed(self.jobs), after, strict=False):
            taken = length * charge + rest
            value = taken if penalty is None or taken < value + penalty else value + penalty
            values.append(value)
        return values

    def table(self, positions: list[_Position]) -> list[list[int]]:
        """For each k, those values if the positions from the k-th on are free."""
        rows = [[0]]
        for charge, _, _ in reversed(positions):
            rows.append(self.with_position(charge, rows[-1]))
        return rows[::-1]

    def best_price(self) -> int:
        """Any price is valid. The bound is concave in it, so bisection finds the best."""
        low, high = 0, 1

        def rises(price: int) -> bool:
            here, there = (self.table(self.positions(own))[0][-1] for own in (price, price + 1))
            return there - here > self.budget

        while rises(high):
            low, high = high, 4 * high
        while high - low > 1 + (high >> 20):
            middle = (low + high) // 2
            low, high = (middle, high) if rises(middle) else (low, middle)
        return low
