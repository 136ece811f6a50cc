"""A variant's small instances, as the search for worst cases moves among them."""

from collections.abc import Iterator
from dataclasses import dataclass

from rejsched import Instance
from rejsched.model.variant import has_optimal_order
from rejsched.problems.variants.enumeration import schedule_count
from rejsched.problems.variants.small_instances import SmallInstances, simpler

#: Each optimum is found by enumeration. More schedules allow larger instances, but fewer of them.
MOST_SCHEDULES = 3000


@dataclass(frozen=True)
class VariantPoint:
    """No jobs are grouped, since the variant may tell them apart by anything."""

    own: Instance

    def instance(self) -> Instance:
        return self.own

    def simpler(self) -> Iterator["VariantPoint"]:
        return map(VariantPoint, simpler(self.own))


@dataclass(frozen=True)
class VariantSpace:
    source: SmallInstances
    most_jobs: int
    most_machines: int

    def draw(self) -> VariantPoint:
        rng = self.source.rng
        m = int(rng.integers(1, self.most_machines + 1))
        sizes = [n for n in range(1, self.most_jobs + 1) if self._is_small(n, m)]
        # The smaller of two, since small instances are quicker to try and often as bad.
        n = int(rng.choice(sizes[1:] or sizes, 2).min())
        return VariantPoint(self.source.draw(n, m, int(rng.choice([3, 10, 100, 1000]))))

    def mutate(self, point: VariantPoint) -> VariantPoint:
        n, m = point.own.n + 1, point.own.m
        may_grow = n <= self.most_jobs and self._is_small(n, m)
        return VariantPoint(self.source.mutated(point.own, may_grow))

    def _is_small(self, n: int, m: int) -> bool:
        any_order = not has_optimal_order(self.source.variant)
        return schedule_count(n, m, any_order) <= MOST_SCHEDULES
