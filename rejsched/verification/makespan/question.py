"""Whether a schedule is optimal, restated in whole numbers: can any cost `target` or less?"""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate
from typing import NamedTuple, TypeVar

from rejsched.model.errors import RejschedError
from rejsched.model.schedule import Schedule
from rejsched.verification.shared import typed

Item = TypeVar("Item")


class Job(NamedTuple):
    length: int
    penalty: int
    number: int  # its index in the instance


class Question:
    """An instance, scaled so that every cost is whole, and the cost to beat.

    Three simplifications keep the answer. Jobs of length 0 are left out, since accepting them is
    free. A job that must be accepted gets a penalty above `target`. Of more machines than jobs,
    the dearest are left out.
    """

    def __init__(self, schedule: Schedule, check_time: Callable[[], None] = lambda: None) -> None:
        self.check_time, instance = check_time, schedule.instance
        lengths = [typed(p) for p in self.timed(instance.processing_times)]
        penalties = [None if e == math.inf else typed(e) for e in self.timed(instance.penalties)]
        scale = math.lcm(*{x.denominator for x in (*lengths, *penalties) if x})

        loads, rejected = [0] * instance.m, 0
        for job, machine in enumerate(self.timed(schedule.assignment)):
            if machine >= 0:
                loads[machine] += int(lengths[job] * scale)
            elif (penalty := penalties[job]) is not None:
                rejected += int(penalty * scale)
            else:
                raise RejschedError(f"schedule: job {job} must be accepted, but is rejected")
        cost = max(loads) + rejected
        self.target = cost - 1

        jobs = [
            Job(int(p * scale), cost if e is None else int(e * scale), number)
            for number, (p, e) in enumerate(self.timed(zip(lengths, penalties, strict=True)))
            if p
        ]
        # Two ratios that differ do so by at least 1 / longest², so this key sorts them exactly.
        fine = max((job.length for job in jobs), default=0) ** 2
        #: By falling penalty per unit of length.
        self.jobs = sorted(jobs, key=lambda job: -(job.penalty * fine // job.length))
        self.longest_first = tuple(sorted(jobs, key=lambda job: (-job.length, job.penalty)))
        self.total_penalty = sum(job.penalty for job in jobs)
        #: Every load is a multiple of this.
        self.step = math.gcd(*(job.length for job in jobs)) or 1

        rates = [0 if instance.energy_budget is None else typed(r) for r in instance.rates]
        budget = typed(instance.energy_budget or 0) * scale
        if sum(rate * load for rate, load in zip(rates, loads, strict=True)) > budget:
            raise RejschedError("schedule: it uses more energy than the budget")
        #: The machines' indices in the instance, by rising rate.
        self.machines = sorted(range(instance.m), key=rates.__getitem__)[: len(jobs) or 1]
        rate_scale = math.lcm(*{rate.denominator for rate in rates})
        self.rates = [int(rates[machine] * rate_scale) for machine in self.machines]
        #: Entry k is the sum of the k lowest rates.
        self.rate_sums = [0, *accumulate(self.rates)]
        grain = self.step * math.gcd(*self.rates) or 1  # every energy is a multiple of this
        self.budget = budget * rate_scale // grain * grain

    def capacity(self, makespan: int) -> tuple[int, int]:
        """The most work that fits a makespan and the budget, as numerator and denominator.

        Work on a cheaper machine takes less energy, so the most fits if the machines are filled
        from the cheapest on. As a function of the makespan this is rising, concave, and linear
        between the points budget / rate_sums[k].
        """
        if makespan * self.rate_sums[-1] <= self.budget:
            return makespan * len(self.rates), 1
        full = bisect_right(self.rate_sums, self.budget // makespan) - 1
        energy_left, rate = self.budget - makespan * self.rate_sums[full], self.rates[full]
        return full * makespan * rate + energy_left, rate

    def whole_capacity(self, makespan: int) -> int:
        """`capacity`, given that the loads and their sum are multiples of `step`."""
        work, denominator = self.capacity(self.round_down(makespan))
        return self.round_down(work // denominator)

    def round_down(self, load: int) -> int:
        return load - load % self.step

    def timed(self, items: Iterable[Item]) -> Iterator[Item]:
        for item in items:
            self.check_time()
            yield item
