"""Listing subsets of jobs by their total length."""

from typing import NamedTuple

import numpy as np

from rejsched.model.integer_instance import Floats, Indices
from rejsched.runtime.kernel import kernel

#: The jobs that one bit mask can name.
MOST_BITS = 62


class Subsets(NamedTuple):
    loads: Floats
    masks: Indices  # a bit for each of the first `MOST_BITS` jobs


@kernel
def lightest(p: Floats, high: float, most: int) -> Subsets:
    """The `most` lightest subsets among those with a load of at most `high`, by rising load.

    After each job that holds for the jobs so far: a subset that was cut off stays too heavy.
    """
    loads, masks = np.zeros(1), np.zeros(1, np.int64)
    for j in range(len(p)):
        size = len(loads)
        if p[j] > high or (size == most and p[j] >= loads[-1]):
            continue
        room, bit = min(most, 2 * size), 1 << j if j < MOST_BITS else 0
        new_loads, new_masks = np.empty(room), np.empty(room, np.int64)
        without = with_job = kept = 0
        while kept < room:
            load = loads[with_job] + p[j]
            if without < size and loads[without] <= load:
                new_loads[kept], new_masks[kept] = loads[without], masks[without]
                without += 1
            elif load <= high:
                new_loads[kept], new_masks[kept] = load, masks[with_job] | bit
                with_job += 1
            else:
                break
            kept += 1
        loads, masks = new_loads[:kept], new_masks[:kept]
    return Subsets(loads, masks)


@kernel
def _unions(first: Subsets, second: Subsets, low: float, high: float, into: Subsets) -> int:
    """Write the unions with a load from `low` to `high` until `into` is full. Their number.

    As the loads of `first` rise, the heaviest partner in `second` only moves down.
    """
    count, top = 0, len(second.loads) - 1
    for a in range(len(first.loads)):
        while top >= 0 and first.loads[a] + second.loads[top] > high:
            top -= 1
        b = top
        while b >= 0 and first.loads[a] + second.loads[b] >= low and count < len(into.loads):
            into.loads[count] = first.loads[a] + second.loads[b]
            into.masks[count] = first.masks[a] | second.masks[b]
            count, b = count + 1, b - 1
    return count


class MeetInTheMiddle:
    """The subsets of up to `MOST_BITS` jobs, as unions of a subset of each half of the jobs.

    Each half lists its `most` lightest subsets. If that is all up to `high`, it `is_complete`.
    """

    def __init__(self, p: Floats, high: float, most: int) -> None:
        is_even = np.arange(len(p)) % 2 == 0
        self._halves = [
            lightest(np.where(own, p, np.inf), high, most) for own in (is_even, ~is_even)
        ]
        sizes = [len(half.loads) for half in self._halves]
        self.size, self.is_complete = sum(sizes), max(sizes) < most

    def between(self, low: float, high: float, most: int) -> Subsets:
        """Up to `most` of the subsets with a load from `low` to `high`."""
        found = Subsets(np.empty(most), np.empty(most, np.int64))
        count = _unions(self._halves[0], self._halves[1], low, high, found)
        return Subsets(found.loads[:count], found.masks[:count])


def members(masks: Indices, n: int) -> Indices:
    """For each mask, a 1 for each of the n jobs that it holds and a 0 for the others."""
    return masks[..., None] >> np.arange(n) & 1
