"""With total completion time: list every partial schedule that could still be cheaper.

Jobs are taken longest first, so a job that becomes the k-th of a machine is waited for by k jobs.
Partial schedules with the same numbers of jobs on the machines have the same ways to go on, so only
those that no other beats in both cost and energy are kept.

A schedule's *value* is its cost plus its energy at some price. One within the budget that is
cheaper has a value of at most `room`, and a partial schedule is dropped if it cannot keep to that.
For the least value, each accepted job in turn takes the cheapest free position. Everything is in
integers.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import islice

from rejsched.model.schedule import Schedule
from rejsched.verification.shared import typed, undominated

_MOST_KEPT = 3_000_000  # entries of a table, or partial schedules
_MOST_BYTES = 600_000_000  # of remembered values
_FINE = 2**20  # costs are this much finer than energies, so that the price can be whole

_Counts = tuple[int, ...]
_Job = tuple[int, int]  # its length and its penalty


def finds_cheaper(schedule: Schedule, check_time: Callable[[], None]) -> bool:
    shop, n = _Shop(schedule, check_time), schedule.instance.n
    if n * max(n // 2, len(shop.machines)) > _MOST_KEPT:
        raise TimeoutError
    price = shop.best_price()
    room = shop.to_beat - _FINE + price * shop.budget
    jobs, paid = shop.decided(price, room)
    rest, layer = _Rest(shop, jobs, price), {(0,) * len(shop.machines): [(0, paid)]}
    for done, job in enumerate(jobs, 1):
        children: dict[_Counts, list[tuple[int, int]]] = defaultdict(list)
        size = 0
        for counts, partials in layer.items():
            for after, used, cost in shop.steps(job, counts):
                spare = room - rest.least(done, after) - cost - price * used
                fitting = [
                    (e + used, c + cost)
                    for e, c in partials
                    if c + price * e <= spare and e + used <= shop.budget
                ]
                if fitting:
                    children[after] += fitting
                if (size := size + len(fitting)) > _MOST_KEPT:
                    raise TimeoutError
        layer = {counts: undominated(partials) for counts, partials in children.items()}
        rest.known[done].clear()
    return any(cost < shop.to_beat for partials in layer.values() for _, cost in partials)


class _Shop:
    """The instance in integers. Every cost is a multiple of `_FINE`.

    A job that must be accepted has the penalty `never`, which is far above the cost to beat.
    """

    def __init__(self, schedule: Schedule, check_time: Callable[[], None]) -> None:
        instance, self.check_time = schedule.instance, check_time
        lengths = [Fraction(typed(p)) for p in instance.processing_times]
        penalties = [0 if e == math.inf else typed(e) for e in instance.penalties]
        step = Fraction(1, math.lcm(*(length.denominator for length in lengths)))
        times = [step / typed(speed) for speed in instance.speeds or [1] * instance.m]
        uses = [typed(rate) * own for rate, own in zip(instance.rates, times, strict=True)]
        per_energy = math.lcm(*(own.denominator for own in uses))
        per_cost = math.lcm(*(own.denominator for own in (*times, *penalties))) * _FINE
        order = sorted(range(instance.n), key=lengths.__getitem__, reverse=True)
        self.to_beat, counts = 0, [0] * instance.m
        for j in order:
            if (i := schedule.assignment[j]) < 0:
                self.to_beat += int(penalties[j] * per_cost)
            else:
                counts[i] += 1
                self.to_beat += int(lengths[j] / step * times[i] * counts[i] * per_cost)
        self.never, self.jobs = (self.to_beat + _FINE) << 64, list[_Job]()
        for j in order:
            is_required = instance.penalties[j] == math.inf
            penalty = self.never if is_required else int(penalties[j] * per_cost)
            self.jobs.append((int(lengths[j] / step), penalty))
        #: The time and the energy for a unit of length. Equal machines are neighbours.
        self.machines = sorted(
            (int(own * per_cost), int(use * per_energy))
            for own, use in zip(times, uses, strict=True)
        )
        self.budget = max(use for _, use in self.machines) * sum(p for p, _ in self.jobs)
        if instance.energy_budget is not None:
            self.budget = min(self.budget, math.floor(typed(instance.energy_budget) * per_energy))

    def steps(self, job: _Job, counts: _Counts) -> Iterator[tuple[_Counts, int, int]]:
        """The new counts, energy and cost of each choice. Of equal machines, the first has most."""
        self.check_time()
        length, penalty = job
        if penalty < self.to_beat:
            yield counts, 0, penalty
        for i, (time, use) in enumerate(self.machines):
            if not (i and self.machines[i - 1] == (time, use) and counts[i - 1] == counts[i]):
                yield _with_one_more(counts, i), length * use, length * time * (counts[i] + 1)

    def positions(self, price: int) -> list[tuple[int, int]]:
        """The value and the energy for a unit of length, in the cheapest places of all machines."""
        most = len(self.jobs)
        each = (
            [(time * count + price * use, use) for count in range(1, most + 1)]
            for time, use in self.machines
        )
        return list(islice(heapq.merge(*each), most))

    def table(self, positions: list[tuple[int, int]]) -> list[list[int]]:
        """Entry r of row k is the least value of the last r jobs, on the positions from k on."""
        rows = [[0]]
        for charge, _ in reversed(positions):
            self.check_time()
            values = [value := 0]
            for (length, penalty), rest in zip(reversed(self.jobs), rows[-1], strict=False):
                taken, value = length * charge + rest, value + penalty
                values.append(value := taken if taken < value else value)
            rows.append(values)
        return rows[::-1]

    def decided(self, price: int, room: int) -> tuple[list[_Job], int]:
        """The jobs that a value within `room` may accept, and the penalties of the others.

        One that it may not reject gets the penalty `never`. Entry k of `before` is the least value
        of the jobs so far, if k of them are accepted.
        """
        table = self.table(positions := self.positions(price))
        jobs, paid, before = [], 0, [0]
        for left, (length, penalty) in zip(reversed(range(len(self.jobs))), self.jobs, strict=True):
            self.check_time()
            taken = [v + length * charge for v, (charge, _) in zip(before, positions, strict=False)]
            skipped = [value + penalty for value in before]
            if_taken = min(value + table[k + 1][left] for k, value in enumerate(taken))
            if_skipped = min(value + table[k][left] for k, value in enumerate(skipped))
            before = [skipped[0], *map(min, skipped[1:], taken), taken[-1]]
            if if_taken > room:
                paid += penalty
            else:
                jobs.append((length, self.never if if_skipped > room else penalty))
        return jobs, paid

    def best_price(self) -> int:
        """Any price is valid. The bound is concave in it, so try where two tangents cross."""
        (time, _), use = max(self.machines), max(use for _, use in self.machines)
        low, high, price = 0, None, 0
        while True:
            cost, excess = self._tangent(price)
            if excess > 0:
                low, over = price, (cost, excess)
            else:
                high, within = price, (cost, excess)
            if high is None:
                price = 16 * price + time // use + 1
            elif not high or (price := (within[0] - over[0]) // (over[1] - within[1])) >= high:
                return high
            elif price <= low:
                return low

    def _tangent(self, price: int) -> tuple[int, int]:
        """The cost of a schedule of least value, and its energy above the budget."""
        table, k, energy = self.table(positions := self.positions(price)), 0, 0
        for left, (length, penalty) in zip(reversed(range(len(self.jobs))), self.jobs, strict=True):
            if table[k][left + 1] < table[k][left] + penalty:
                k, energy = k + 1, energy + length * positions[k][1]
        return table[0][-1] - price * energy, energy - self.budget


class _Rest:
    """The least value of the jobs after the first `done`, with so many jobs on each machine."""

    def __init__(self, shop: _Shop, jobs: list[_Job], price: int) -> None:
        self.shop, self.jobs, self.price = shop, jobs, price
        self.most = _MOST_BYTES // (200 + 8 * len(shop.machines))
        self.known: list[dict[_Counts, int]] = [{} for _ in range(len(jobs) + 1)]

    def least(self, done: int, counts: _Counts) -> int:
        shop, known, waiting = self.shop, self.known, [(done, counts)]
        while counts not in known[done]:
            shop.check_time()
            at, own = waiting[-1]
            choices = self._choices(self.jobs[at], own) if at < len(self.jobs) else []
            if missing := [(at + 1, after) for _, after in choices if after not in known[at + 1]]:
                waiting += missing
                continue
            values = (value + known[at + 1][after] for value, after in choices)
            known[at][waiting.pop()[1]] = min(values, default=0)
            if len(known[at]) % 100 == 0 and sum(map(len, known)) > self.most:
                raise TimeoutError
        return known[done][counts]

    def _choices(self, job: _Job, counts: _Counts) -> list[tuple[int, _Counts]]:
        """The value and the new counts if the job takes the cheapest position, or is rejected."""
        charge, i = min(
            (time * (counts[i] + 1) + self.price * use, i)
            for i, (time, use) in enumerate(self.shop.machines)
        )
        taken = job[0] * charge, _with_one_more(counts, i)
        return [taken, (job[1], counts)] if job[1] < self.shop.to_beat else [taken]


def _with_one_more(counts: _Counts, machine: int) -> _Counts:
    return (*counts[:machine], counts[machine] + 1, *counts[machine + 1 :])
