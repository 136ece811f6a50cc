"""The linear program in which jobs may be split, and each tail must fit. It proves nothing.

Jobs that are part of the same tails and fit the same machines form a class, so the program needs
only the work that each class sends to each kind of machine.
"""

from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

from rejsched.model.integer_instance import Floats, Indices
from rejsched.problems.speeds_releases.tails import TailPrices, Tails
from rejsched.runtime.deadline import Deadline

#: Tails on a machine, and on all kinds of machine. More give stronger cuts, and take longer.
_MOST_STARTS, _MOST_TAILS = 32, 1000
_MOST_FLOWS = 30_000  # a larger program would hold up the search, and be slow to stop
_ROUNDS = 3  # of adding tails, at one makespan
_GRADES = 300  # jobs of a class whose worth is in the same of so many ranks share a column
_DEAREST = 1e4  # the most that rejecting work costs, in units of what it adds to the makespan


class Split(NamedTuple):
    prices: TailPrices
    accepted: Floats  # the share of each job
    overfilled: list[int]  # the starts of tails that were left out and do not fit, worst first


class TailProgram:
    def __init__(self, tails: Tails, deadline: Deadline) -> None:
        self.tails, self.deadline, jobs = tails, deadline, tails.jobs
        self.price_unit = 1 / float((1 / jobs.paces).sum())
        self.work_unit = float(jobs.lengths.mean()) or 1.0
        worth = jobs.penalties / np.maximum(jobs.lengths, 1) / self.price_unit
        self.worth = np.minimum(worth, _DEAREST)
        # A column of jobs that differ widely in worth would give a price that suits none of them.
        ranks = np.argsort(np.argsort(-worth, kind="stable")) * _GRADES // len(worth)
        self.grades = np.unique(ranks + 1j * np.frexp(self.worth)[1], return_inverse=True)[1]
        self.most_starts = min(_MOST_STARTS, _MOST_TAILS // len(tails.paces) + 1)
        self.starts = {0}

    def solve(self, makespan: int) -> Split | None:
        """The least penalty at a makespan. Tails that its solution overfills are added."""
        for _ in range(_ROUNDS):
            if (
                split := self._solve(sorted(self.starts), makespan)
            ) is None or not split.overfilled:
                break
            if len(self.starts) + len(split.overfilled) > self.most_starts:
                self.starts = {0, *compress(split.prices.starts, map(any, split.prices.work))}
            self.starts.update(split.overfilled[: self.most_starts // 2])
        return split

    def _solve(self, starts: list[int], makespan: int) -> Split | None:
        """Columns: rejected work, flows, and tails. Rows: classes, tails, and energy."""
        tails, jobs, kinds = self.tails, self.tails.jobs, len(self.tails.paces)
        last, fits = tails.last_start(starts), tails.ends <= makespan / jobs.scale
        keys = last + fits @ np.sin(np.arange(kinds) + 1) * np.pi  # equal only within a class
        _, firsts, classes = np.unique(keys, return_index=True, return_inverse=True)
        _, heads, column = np.unique(classes * len(classes) + self.grades, True, True)
        lengths = jobs.lengths / self.work_unit
        work = np.bincount(column, lengths)
        worth = np.bincount(column, lengths * self.worth) / np.maximum(work, 1e-300)
        source, kind = np.nonzero(fits[firsts])
        if len(source) > _MOST_FLOWS:
            return None
        count, size = len(firsts), len(starts) * kinds
        flows = len(work) + np.arange(len(source))
        own, first_tail = np.arange(size), len(work) + len(source)
        entries = [
            (classes[heads], np.arange(len(work)), 1.0),
            (source, flows, 1.0),
            (count + last[firsts][source] * kinds + kind, flows, -1.0),
            (count + own, first_tail + own, 1.0),
            (count + own[:-kinds], first_tail + own[kinds:], -1.0),
        ]
        rows, columns, values = np.hstack([np.broadcast_arrays(*part) for part in entries])
        # A machine far too dear for the budget must not make the others' entries vanish.
        affordable = 100 * jobs.budget / (jobs.lengths.sum() or 1)
        energy_unit = min(tails.energies.mean(), affordable) or 1.0
        energy = np.zeros(first_tail + size)
        energy[first_tail:][:kinds] = tails.energies / energy_unit
        rooms = np.array([max(0, makespan - t) / jobs.scale for t in starts])[:, None] / tails.paces
        most = np.r_[work, np.full(len(flows), np.inf), (rooms * tails.counts).ravel()]
        most[first_tail:] /= self.work_unit
        self.deadline.check()
        answer = linprog(
            np.r_[worth, np.zeros(len(flows) + size)],
            A_ub=energy[None],
            b_ub=jobs.budget / self.work_unit / energy_unit,
            A_eq=coo_array((values, (rows.astype(int), columns.astype(int)))),
            b_eq=np.r_[np.bincount(classes, lengths), np.zeros(size)],
            bounds=np.c_[0 * energy, most],
            options={"presolve": False, "time_limit": min(self.deadline.remaining(), 1e9)},
        )
        self.deadline.count_work(2500 + fits.size / 30 + len(most) * (3 + answer.nit / 150))
        if not answer.success:
            return None
        of_tails = -answer.upper.marginals[first_tail:].reshape(-1, kinds) * self.price_unit
        of_energy = -answer.ineqlin.marginals[0] * self.price_unit / energy_unit
        rejected = answer.x[: len(work)] / np.maximum(work, 1e-300)
        sent = np.zeros((count, kinds))
        sent[source, kind] = answer.x[flows]
        sent /= np.maximum(sent.sum(axis=1, keepdims=True), 1e-300)
        shares = (1 - rejected[column])[:, None] * sent[classes]
        overfilled = self._overfilled(shares, last, makespan)
        return Split(TailPrices(starts, of_tails, of_energy), 1 - rejected[column], overfilled)

    def _overfilled(self, shares: Floats, last: Indices, makespan: int) -> list[int]:
        """Between each two starts, that of the tail which these shares overfill the most."""
        tails, jobs, order = self.tails, self.tails.jobs, self.tails.jobs.latest_first
        work = (shares * jobs.lengths[:, None])[order].cumsum(axis=0)
        times = np.maximum(makespan / jobs.scale - jobs.releases[order], 0)
        excess = np.maximum(work - np.outer(times, tails.counts / tails.paces), 0).sum(axis=1)
        worst = np.argsort(-excess)[: np.count_nonzero(excess > 1e-4 * self.work_unit)]
        firsts = np.sort(np.unique(last[order[worst]], return_index=True)[1])
        return [tails.problem.releases[j] for j in order[worst[firsts]]]
