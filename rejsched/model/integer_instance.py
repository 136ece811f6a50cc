"""An instance as the algorithms see it: whole numbers, machines by rising rate."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from rejsched.model.numbers import Number, exact, whole_numbers

#: Exact whole numbers: int64 if their total fits, else Python ints in an object array.
Wholes = NDArray[Any]
# The annotation tells a kernel the dtype. How NumPy builds its own hints changes between releases.
Indices = Annotated[NDArray[np.int64], np.int64]
Floats = Annotated[NDArray[np.float64], np.float64]
Mask = Annotated[NDArray[np.bool_], np.bool_]

REJECTED = -1


@dataclass(frozen=True, eq=False)
class IntegerInstance:
    """Times and penalties in one unit, so that costs are whole numbers too.

    Sums of `p` and `e` never overflow. Products can: take them in Python ints.
    """

    p: Wholes
    e: Wholes  # 0 where `must`
    must: Mask  # the jobs with an infinite penalty
    rates: tuple[int, ...]  # ascending
    budget: int  # never above the most that any schedule could use
    machines: Indices  # the caller's index of each machine
    unit: Fraction  # of times and penalties
    rate_unit: Fraction

    @classmethod
    def of(
        cls,
        times: Sequence[Number],
        penalties: Sequence[Number],
        rates: Sequence[Number],
        budget: Number | None,
    ) -> "IntegerInstance":
        must = np.array([e == math.inf for e in penalties], dtype=bool)
        wholes, unit = whole_numbers([*times, *(0 if e == math.inf else e for e in penalties)])
        both = np.array(wholes, dtype=np.int64 if sum(wholes) < 2**61 else object)
        both.flags.writeable = False
        p, e = both[: len(times)], both[len(times) :]
        r, rate_unit = whole_numbers(rates)
        order = sorted(range(len(r)), key=r.__getitem__)
        most = max(r) * int(p.sum())
        limit = most if budget is None else min(most, exact(budget) // (unit * rate_unit))
        return cls(p, e, must, tuple(sorted(r)), limit, np.array(order), unit, rate_unit)

    @property
    def n(self) -> int:
        return len(self.p)

    @property
    def m(self) -> int:
        return len(self.rates)

    @cached_property
    def lengths(self) -> list[int]:
        return list(self.p.tolist())

    @cached_property
    def penalties(self) -> list[Any]:
        """Python's integers, and infinity for the jobs that must be accepted."""
        return [math.inf if must else e for e, must in zip(self.e.tolist(), self.must, strict=True)]

    @cached_property
    def p_float(self) -> Floats:
        return self.p.astype(float)

    @cached_property
    def e_float(self) -> Floats:
        """Penalties, infinite for the jobs that must be accepted."""
        return np.where(self.must, np.inf, self.e.astype(float))

    @cached_property
    def penalty_per_time(self) -> Floats:
        """e/p, infinite for a job that must be accepted or takes no time."""
        p = self.p_float
        ratios = np.full(self.n, np.inf)
        np.divide(self.e_float, p, out=ratios, where=p > 0)
        return ratios

    @cached_property
    def longest_first(self) -> Indices:
        """Jobs by falling length; among equals the lower penalty, then the lower index."""
        return self._order(-self.p_float, self.e_float, lambda p, e: (-p, e))

    @cached_property
    def least_worth_first(self) -> Indices:
        """Jobs by rising e/p; among equals the longer, then the lower index."""

        def exactly(p: int, e: float) -> tuple[Fraction | float, int]:
            return Fraction(e) / p if p and e != math.inf else math.inf, -p

        return self._order(self.penalty_per_time, -self.p_float, exactly)

    @cached_property
    def ceiling(self) -> int:
        """Above every cost, even if the makespan counts twice."""
        return 2 * int(self.p.sum()) + int(self.e.sum()) + 1

    def dearer_than(self, penalty: Fraction | int) -> Mask:
        return np.asarray(self.must | (self.e > math.floor(penalty)), dtype=bool)

    def no_longer_than(self, length: int) -> Mask:
        return np.asarray(self.p <= length, dtype=bool)

    def fallback(self) -> Indices:
        """Reject all that may be rejected, and run the rest on the cheapest machine."""
        return np.where(self.must, 0, REJECTED)

    def loads(self, assignment: Indices) -> list[int]:
        return loads_of(self.p, assignment, self.m)

    def energy(self, loads: Sequence[int]) -> int:
        return sum(rate * load for rate, load in zip(self.rates, loads, strict=True))

    def cost(self, assignment: Indices) -> int | None:
        """Makespan plus penalties, or None if the assignment is infeasible."""
        loads, rejected = self.loads(assignment), assignment == REJECTED
        if self.energy(loads) > self.budget or self.must[rejected].any():
            return None
        return max(loads) + int(self.e[rejected].sum())

    def _order(self, key: Floats, tie: Floats, exactly: Callable[[int, float], Any]) -> Indices:
        """Sort by float keys, and by the exact key of (p, e) where rounding could have misled."""
        order = sorted_by(key, tie)
        if self.n < 2 or max(self.p.max(), self.e.max()) < 2**25:
            return order

        def exact_key(j: int) -> tuple[Any, int]:
            return exactly(int(self.p[j]), math.inf if self.must[j] else int(self.e[j])), j

        ranked = np.minimum(key[order], np.finfo(float).max)
        near = np.r_[False, np.diff(ranked) <= 1e-15 * np.abs(ranked[1:]), False]
        for first, last in np.flatnonzero(np.diff(near)).reshape(-1, 2):
            order[first : last + 1] = sorted(order[first : last + 1], key=exact_key)
        return order


def sorted_by(key: Floats, tie: Floats) -> Indices:
    """The order by `key`, then `tie`, then index. Much quicker than `lexsort` if keys differ."""
    order = np.argsort(key)
    ranked = key[order]
    return np.lexsort((tie, key)) if (ranked[1:] == ranked[:-1]).any() else order


def loads_of(p: Wholes, assignment: Indices, m: int) -> list[int]:
    """The exact load of each machine."""
    loads = np.zeros(m + 1, dtype=p.dtype)
    np.add.at(loads, assignment, p)  # rejected jobs land in the last cell
    return list(loads[:m].tolist())
