"""The best accepted set at one price of energy, by a table over jobs and the number accepted.

The table has a row for each job, and a column for each number of undecided jobs accepted before it.
Accepting a job gains less the further right the column is, so each row's choice is a threshold.
"""

import numpy as np

from rejsched.model.integer_instance import Floats, Indices, Mask, Wholes
from rejsched.problems.completion_time.energy_price import Choice, Limits, Scaled, Slots, fill_slots
from rejsched.runtime.deadline import Deadline
from rejsched.runtime.kernel import kernel, uncompiled

#: What a search has decided about a job. One that is done counts for nothing.
ACCEPT, OPEN, REJECT, DONE = 1, 0, -1, 2

_CELLS_PER_CALL = 10**8  # between looks at the clock
_KEEP_NOTHING = np.empty(0)


class Relaxation:
    """Of the schedules that agree with `decided`, and use only the slots within `limits`."""

    def __init__(
        self, jobs: Scaled, decided: Indices, deadline: Deadline, limits: Limits | None = None
    ) -> None:
        self.jobs, self.decided, self.deadline, self.limits = jobs, decided, deadline, limits
        self.open = int(np.count_nonzero(decided == OPEN))
        self.required = decided == ACCEPT
        self.forced = int(np.count_nonzero(self.required))
        self.paid = float(jobs.penalties[decided == REJECT].sum())

    def choose(self, price: float, kept: Floats = _KEEP_NOTHING) -> Choice:
        jobs, slots = self.jobs, self.jobs.after_head(price, self.open + self.forced, self.limits)
        accepted, value = self._solve(jobs.lengths, jobs.penalties, slots.prices, kept)
        return jobs.choice(price, accepted, slots)._replace(least_value=value + self.paid)

    def flips(self, price: float) -> tuple[Floats, Floats]:
        """For each job, the least value if it is accepted, and if it is rejected. 0 if unknown."""
        jobs, values = self.jobs, np.zeros((2, len(self.decided)))
        if 8 * (cells := self.open * (self.open + 3) // 2) < self.deadline.memory // 3:
            prices = self.choose(price, kept := np.empty(cells)).slots.prices
            _flips(jobs.lengths, jobs.penalties, prices, self.decided, kept, *values)
            values += self.paid
        return values[0], values[1]

    def without_budget(self) -> tuple[Mask, Indices]:
        """The best set and its machines at a price of 0, in integers of any size."""
        problem, count = self.jobs.problem, self.open + self.forced
        paces, nothing = np.array(problem.paces, dtype=object), np.zeros(problem.m, dtype=object)
        slots = Slots(np.empty(count, object), np.empty(count, np.int64), np.empty(count, np.int64))
        uncompiled(fill_slots)(paces, nothing, nothing, self.jobs.no_limits.most, slots)
        columns = (np.array(own, dtype=object) for own in (problem.lengths, problem.penalties))
        lengths, penalties = (column[self.jobs.order] for column in columns)
        return self._solve(lengths, penalties, slots.prices, _KEEP_NOTHING)[0], slots.machines

    def _solve(
        self, lengths: Wholes, penalties: Wholes, prices: Wholes, kept: Floats
    ) -> tuple[Mask, float]:
        is_exact, n = prices.dtype == object, len(lengths)
        fill = uncompiled(_fill_rows) if is_exact else _fill_rows
        row, thresholds = np.zeros(self.open + 1, prices.dtype), np.zeros(n, np.int64)
        step = 1 + _CELLS_PER_CALL // len(row) // (1000 if is_exact else 1)
        before = self.open, self.forced
        for end in range(n, 0, -step):
            self.deadline.check()
            part = slice(max(0, end - step), end)
            jobs = lengths[part], penalties[part], self.decided[part]
            before = fill(*jobs, prices, *before, row, thresholds[part], kept)
        return _walk(self.decided, thresholds), row[0]


@kernel
def _fill_rows(
    lengths: Floats,
    penalties: Floats,
    decided: Indices,
    prices: Floats,
    open_jobs: int,
    forced: int,
    row: Floats,
    thresholds: Indices,
    kept: Floats,
) -> tuple[int, int]:
    """Take `row`, the least values of all later jobs, back over these jobs.

    `open_jobs` and `forced` count the jobs before the row, and are returned for the new one.
    If `kept` has room, it receives the row that follows each open job.
    """
    for j in range(len(lengths) - 1, -1, -1):
        length, penalty = lengths[j], penalties[j]
        if decided[j] == ACCEPT:
            forced -= 1
            own = prices[forced:]
            for column in range(open_jobs + 1):
                row[column] += length * own[column]
        elif decided[j] == OPEN:
            open_jobs -= 1
            if len(kept):
                first = open_jobs * (open_jobs + 3) // 2
                for column in range(open_jobs + 2):
                    kept[first + column] = row[column]
            own, count = prices[forced:], 0
            for column in range(open_jobs + 1):
                accept, reject = length * own[column] + row[column + 1], penalty + row[column]
                row[column] = min(accept, reject)
                count += accept < reject
            thresholds[j] = count
    return open_jobs, forced


@kernel
def _walk(decided: Indices, thresholds: Indices) -> Mask:
    accepted, column = np.zeros(len(decided), np.bool_), 0
    for j in range(len(decided)):
        accepted[j] = decided[j] == ACCEPT or column < thresholds[j]
        column += int(column < thresholds[j])
    return accepted


@kernel
def _flips(
    lengths: Floats,
    penalties: Floats,
    prices: Floats,
    decided: Indices,
    kept: Floats,
    if_accepted: Floats,
    if_rejected: Floats,
) -> None:
    """Join the least values of the jobs before each open job with those in `kept`, after it."""
    row, open_jobs, forced = np.full(len(lengths) + 1, np.inf), 0, 0
    row[0] = 0
    for j in range(len(lengths)):
        own = prices[forced:]
        if decided[j] == ACCEPT:
            for column in range(open_jobs + 1):
                row[column] += lengths[j] * own[column]
            forced += 1
        elif decided[j] == OPEN:
            after, accepted, rejected = kept[open_jobs * (open_jobs + 3) // 2 :], np.inf, np.inf
            for column in range(open_jobs, -1, -1):
                accept, reject = row[column] + lengths[j] * own[column], row[column] + penalties[j]
                accepted = min(accepted, accept + after[column + 1])
                rejected = min(rejected, reject + after[column])
                row[column + 1], row[column] = min(row[column + 1], accept), reject
            if_accepted[j], if_rejected[j] = accepted, rejected
            open_jobs += 1
