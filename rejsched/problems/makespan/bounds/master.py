"""The linear program over the machine loads generated so far."""

import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rejsched.model.integer_instance import Floats, Indices
from rejsched.problems.makespan.bounds.pricing import Layout, add_loads
from rejsched.problems.shared.linear_program import LinearProgram
from rejsched.runtime.deadline import Deadline, LimitReached

#: The price of leaving a job unplaced, against a largest penalty of 1.
_UNPLACED = 1e4
_MOST_GROUPS = 16  # with tallies of their own
_QUANTILES = 8


class Tallies(NamedTuple):
    """Tally t counts the jobs of some kinds that are rejected, or run in group `groups[t]` or
    a dearer one.

    A whole schedule has whole tallies, so the search may branch on them. Tally 0 is the number of
    rejected jobs.
    """

    kinds: Floats  # a row for each tally, with a 1 for each kind that counts
    groups: Indices
    classes: int  # of jobs. The tallies go through them in turn, for ever more groups.
    extras: int  # tallies at the end, which count only rejected jobs

    @classmethod
    def of(cls, size: Indices, groups: int) -> "Tallies":
        """The classes are all jobs, and those above each of the two widest gaps between lengths.

        The extras count the jobs above each quantile of length. Without them, the program would
        answer each decision on a job by rejecting a similar one instead.
        """
        sizes = np.unique(size)
        widest = np.argsort(-np.diff(sizes), kind="stable")[:2]
        gaps = [sizes[k + 1] for k in widest if sizes[k + 1] - sizes[k] > size.mean() / 10]
        firsts = range(groups, 0, -1 - groups // _MOST_GROUPS)
        quantiles = np.unique(sizes[len(sizes) * np.arange(1, _QUANTILES) // _QUANTILES])
        pairs = [*itertools.product(firsts, [0, *gaps]), *itertools.product([groups], quantiles)]
        first, shortest = np.array(pairs).T
        return cls((size >= shortest[:, None]) * 1.0, first, 1 + len(gaps), len(quantiles))

    @classmethod
    def only_first(cls, size: Indices, groups: int) -> "Tallies":
        return cls(np.ones((1, len(size))), np.array([groups]), classes=1, extras=0)


@dataclass(frozen=True)
class Limits:
    """How many jobs of each kind may be rejected, and the range of each tally."""

    least: Indices
    most: Indices
    lowest: Indices
    highest: Indices


class JobsAndMachines(NamedTuple):
    """Jobs in kinds and machines in groups of equal rate, with time counted in ticks."""

    size: Indices
    penalties: Floats
    counts: Indices
    rate: Floats
    machines: Indices
    budget: float
    top: int  # the longest makespan
    tallies: Tallies


class Prices(NamedTuple):
    """Multipliers for each kind, the budget and each tally."""

    job: Floats
    energy: float
    tally: Floats


class MasterProblem:
    """Rows: kinds, groups, energy and tallies. Columns: the rows' sums, the rejected jobs, the
    tallies, unplaced jobs, each tally's shortfall, exchanges, and then loads.

    A tally's row has what it adds to the one before it in its class, so a load has few entries.
    """

    def __init__(self, data: JobsAndMachines) -> None:
        size, penalties, counts, rate, machines, budget, top, tallies = self.data = data
        self.kinds, count, at = len(size), len(tallies.groups), len(size) + len(rate) + 1
        self.money, self.time = float(penalties.max()) or 1.0, float(max(top, 1))
        self.lp = LinearProgram(
            np.r_[counts, np.full(len(rate) + 1, -np.inf), np.zeros(count)],
            np.r_[np.full(self.kinds, np.inf), machines, budget / self.time, np.zeros(count)],
        )
        is_chained = np.arange(count) < count - tallies.extras
        self.tally_rows = np.eye(count) - np.eye(count, k=tallies.classes) * is_chained
        unplaced = np.eye(self.kinds, at + count)
        rejected = np.c_[unplaced[:, :at], tallies.kinds.T * (tallies.groups == len(rate))]
        shortfall = np.c_[np.zeros((count, at)), self.tally_rows]
        self.lp.add(np.r_[rejected, -shortfall], np.r_[penalties / self.money, np.zeros(count)])
        self.limited = slice(at + count, len(self.lp))
        self.lp.add(np.r_[unplaced, shortfall], _UNPLACED)
        if tallies.extras:
            self._add_exchanges()
        counts_in = tallies.groups <= np.arange(len(rate))[:, None]
        self.layout = Layout(
            size,
            counts,
            in_class=tallies.kinds[: tallies.classes].T.ravel(),
            energy=rate / self.time,
            machines=machines,
            tally_row=np.where(counts_in.any(axis=1), at + counts_in.argmax(axis=1), -1),
            bounded=self.limited.stop,
        )
        self.first_load, self.solves = len(self.lp), 0
        self.length, self.last_used = np.zeros((2, 0), np.int64)  # of each load

    def restrict(self, tick: int, limits: Limits) -> None:
        """Allow only loads up to `tick`, and rejections and tallies within `limits`."""
        self._forget()
        lowest = np.where(limits.lowest > 0, limits.lowest, -1)  # an idle limit gets no price
        self.lp.bound(self.limited, np.r_[limits.least, lowest], np.r_[limits.most, limits.highest])
        loads = slice(self.first_load, len(self.lp))
        self.lp.bound(loads, self.required, np.where(self.length <= tick, np.inf, 0))

    def solve(self, deadline: Deadline) -> tuple[float, Floats]:
        """The value and the duals."""
        self.solves += 1
        if not self.lp.solve(deadline):
            raise LimitReached("precision")
        self.last_used[self.uses() > 0] = self.solves
        return self.lp.objective * self.money, self.lp.tableau.duals.copy()

    def add_loads(self, trial: Floats, tick: int) -> tuple[float, int]:
        """About the bound that these duals prove, and the number of loads that they add."""
        self.lp.reserve(2 * len(trial), 20 * len(trial) + 2 * int(self.data.counts.sum()))
        bound, lengths = add_loads(self.layout, self.lp.tableau, trial, tick)
        self.length = np.concatenate([self.length, lengths])
        self.last_used = np.concatenate([self.last_used, np.full(len(lengths), self.solves)])
        return bound * self.money, len(lengths)

    def prices(self, duals: Floats) -> Prices:
        job, _, energy, tally = np.split(
            duals * self.money, np.cumsum([self.kinds, len(self.data.rate), 1])
        )
        tally = self.tally_rows @ tally
        tally[abs(tally) < 1e-9 * self.money] = 0
        return Prices(np.maximum(job, 0), max(0.0, -energy[0] / self.time), tally)

    def counts(self) -> list[Floats]:
        """The number rejected of each kind, and the tallies, in the last solution."""
        return np.split(self.lp.solution[self.limited].copy(), [self.kinds])

    def uses(self) -> Floats:
        """The machines that run each load in the last solution."""
        return self.lp.solution[self.first_load :]

    @property
    def required(self) -> Floats:
        """At least so many machines run each load. A change counts from the next `restrict`."""
        return self.lp.tableau.lower[self.first_load : len(self.lp)]

    def jobs_of(self, load: int) -> Indices:
        """The kind of each job in a load."""
        rows = self.lp.rows_of(self.first_load + load)
        return np.compress(rows < self.kinds, rows)

    def _add_exchanges(self) -> None:
        """A job may take the place of the next longer one of its classes, which saves at least the
        cheapest machine's energy. That steadies the prices, and weakens the bound very little."""
        size, in_class = self.data.size, self.data.tallies.kinds[: self.data.tallies.classes]
        order = np.argsort(size, kind="stable")
        is_alike = ~np.diff(in_class[:, order]).any(axis=0) & (size[order[1:]] <= self.data.top)
        shorter, longer = order[:-1][is_alike], order[1:][is_alike]
        own = np.eye(self.kinds, len(self.lp.tableau.basis))
        columns, saved = own[shorter] - own[longer], (size[longer] - size[shorter]) / self.time
        columns[:, self.kinds + len(self.data.rate)] = -self.data.rate.min() * saved
        self.lp.add(columns, 0.0)

    def _forget(self) -> None:
        """Drop the loads that have been idle longest, once there are many."""
        keep = 3 * self.kinds + 100
        if len(self.length) >= 2 * keep:
            kept = self.last_used >= np.partition(self.last_used, -keep)[-keep]
            kept |= self.lp.tableau.is_basic[self.first_load : len(self.lp)]
            self.lp.keep(np.r_[np.ones(self.first_load, bool), kept])
            self.length, self.last_used = self.length[kept], self.last_used[kept]
