"""What `exact` tries next, on a node or on a candidate. Any choice here can only cost time."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rejsched.model.integer_instance import Floats, Indices, Mask
from rejsched.problems.speeds_releases.candidates import Candidate, Candidates
from rejsched.problems.speeds_releases.cuts import Detail
from rejsched.problems.speeds_releases.earnings import Groups, variety
from rejsched.problems.speeds_releases.load_search import applies
from rejsched.problems.speeds_releases.master import Penalties


@dataclass(frozen=True)
class Tuning:
    """The tuning values of `exact`, each with what a higher one gains and loses."""

    #: The sets that a node lists: at first, for each unit of work so far, and at most. Most are
    #: ruled out at once, so more take longer to list but save nodes.
    listed: tuple[int, float, int] = 1000, 0.05, 60_000
    #: The sets, and their jobs in all, that it hands over: fewer nodes, more candidates.
    most_sets: int = 1000
    most_jobs: int = 300_000
    #: Bounds within this share of the gap count as equally good: fewer cuts, but weaker lists.
    near: float = 0.1
    #: Regrets below this share of a node's slack count as ties: better sets, but weaker bounds.
    tie: float = 0.03
    #: Cuts come from tails while each closes this share of the gap: patterns start sooner.
    tail_gain: float = 0.01
    #: The levels of detail, from quick and weak cuts to slow and strong ones.
    details: tuple[Detail, ...] = (
        Detail(10, 2**11),
        Detail(28, 2**13),
        Detail(70, 2**15),
        Detail(140, 2**13),
    )
    #: A second cut against one set has to be nearly exact. More ticks make it so, and slower.
    set_ticks: int = 2**16
    #: Of the work on candidates: for local search, which finds schedules, and for the complete
    #: search and the cuts, which rule sets out.
    shares: tuple[float, float, float] = 1.4, 0.5, 1
    #: The attempts that a set gets before one whose bound is higher by the whole gap. More raises
    #: the bound sooner, and finds an easy set's schedule later.
    lead: float = 6
    #: The share of all work for schedules of sets that are not listed. Proofs wait for it.
    building: float = 0.25
    #: How many times more work the tree or the candidates get while they hold the bound down.
    urgency: float = 2


class Hints(NamedTuple):
    """What a node remembers for the steering. When its cuts start anew, only `level` stays."""

    level: int = 0  # of detail
    cuts: int = 0  # that it has sought
    value: float = math.inf  # the least bound at a makespan for which it sought a cut
    job: int = 0  # the free job of which its last linear program split off the most work
    accepted: Mask | None = None  # the jobs of which that program accepted more than half


class Steering:
    """It changes bounds only through the methods of `Candidates`, each of which is a proof."""

    def __init__(self, sets: Candidates, tuning: Tuning) -> None:
        self.sets, self.best, self.cuts, self.tuning = sets, sets.best, sets.cuts, tuning
        n, details = sets.problem.n, tuning.details
        self.most_sets = min(tuning.most_sets, tuning.most_jobs // (n + 1) + 1)
        self.uses_tails = True  # rather than patterns, whose cuts are stronger and far slower
        self._spent = np.zeros(3)  # by each method on candidates, divided by its share
        # Detail rises until all jobs are whole. Without release times, nothing less is of use.
        n = variety(sets.jobs.lengths, sets.jobs.releases)
        more = 1 + sum(n > 2 * detail.whole_jobs for detail in details[1:-1])
        self.details = details[: 1 + more]
        if not any(sets.problem.releases):
            self.details = details[:1] + details[more:][: n <= 2 * details[more].whole_jobs]

    def list_sizes(self) -> tuple[int, int]:
        """The most sets that a node lists, and the most that it hands over."""
        first, rate, most = self.tuning.listed
        return min(first + int(rate * self.cuts.work), most), self.most_sets

    def list_order(self, usual: Mask, regrets: Floats) -> Indices:
        """Among equal regrets a list varies only the first jobs, so these are by turns accepted
        and rejected."""
        return np.lexsort((np.where(usual, usual.cumsum(), (~usual).cumsum()), regrets))

    def ties(self, hints: Hints, usual: Mask, jobs: Indices, regrets: Floats, slack: float) -> Mask:
        """The `jobs` on which a list should follow the linear program, and not the prices.

        Where prices equal penalties, the prices' own set may be far too large or too small, and
        the list cannot reach a set that fits.
        """
        if hints.accepted is None:
            return np.zeros(len(jobs), dtype=bool)
        return np.asarray((hints.accepted != usual)[jobs] & (regrets < self.tuning.tie * slack))

    def as_good_as(self, least: float) -> float:
        """The lowest bound that is about as good as this one."""
        return least - self.tuning.near * (self.sets.cutoff - least)

    def wants_another_cut(self, hints: Hints, least: float) -> bool:
        """Whether some makespan is clearly cheaper than those with a cut."""
        has_room = hints.cuts <= len(self.cuts.prices)  # more would only evict each other
        return has_room and hints.value - least > least - self.as_good_as(least)

    def cut_node(self, accepted: Mask, rejected: Mask, hints: Hints, step: int, near: int) -> Hints:
        """Seek a cut for a node at one step, starting from the prices of the cut `near`."""
        sets, cuts, e, steps = self.sets, self.cuts, self.sets.jobs.penalties, slice(step, step + 1)
        gap = sets.cutoff - (before := cuts.bounds(accepted, rejected, steps).max())
        if self.uses_tails:
            sets.builder.cut_by_tails(cuts.highs[step])
            gain = cuts.bounds(accepted, rejected, steps).max() - before
            self.uses_tails = gain > self.tuning.tail_gain * gap and hints.cuts < cuts.most
            return hints._replace(cuts=hints.cuts + self.uses_tails, value=math.inf)
        first = np.where(accepted, np.inf, np.where(rejected, 0, e))
        penalties = Penalties(first, np.maximum(first, e + 2 * gap))
        target = sets.cutoff - cuts.times[step] - e[rejected].sum()
        shares = sets.cut(cuts.highs[step], penalties, self.details[hints.level], near, target)
        shares = sets.dominance.first(1 - shares)
        doubt: Floats = (np.minimum(shares, 1 - shares) + 1e-3) * sets.jobs.lengths
        doubt[accepted | rejected] = -np.inf
        value = min(hints.value, cuts.bounds(accepted, rejected, steps).max())
        job = int(doubt.argmax()) if len(doubt) else 0
        return Hints(hints.level, hints.cuts + 1, value, job, shares > 0.5)

    def try_candidate(self) -> None:
        """One attempt by the method whose turn it is. Low bounds and few attempts come first."""
        sets, lead = self.sets, self.tuning.lead
        sets.drop_beaten()
        turn, least, before = int(self._spent.argmin()), sets.bound, self.cuts.work
        gap = self.best.cost - least
        one = min(
            sets.waiting, key=lambda one: one.attempts[turn] + lead * (one.bound - least) / gap
        )
        self.cuts.work += 100 + len(sets.waiting)
        self.best.stats["sets_tried"] += not any(one.attempts)
        (self._fit, self._search, self._cut_off)[turn](one, one.attempts[turn])
        one.attempts[turn] += 1
        self._spent[turn] += (self.cuts.work - before) / self.tuning.shares[turn]

    def _fit(self, one: Candidate, effort: int) -> None:
        self.sets.builder.fit(one.accepted, one.low, effort)

    def _search(self, one: Candidate, effort: int) -> None:
        """Narrow the makespans by a complete search. It is quickest at the tight ones."""
        prices = self.cuts.prices_of(self.cuts.tightest(one.accepted))
        undecided, is_top = self.sets.high(one) + 1, True
        while one.low <= (top := min(high := self.sets.high(one), undecided - 1)):
            target = top if top == high and is_top else (3 * one.low + top) // 4
            is_top = not is_top
            if not self.sets.decide(one, target, prices, effort):
                if undecided <= high:
                    break
                undecided = target

    def _cut_off(self, one: Candidate, effort: int) -> None:
        """First seek a cut that also rules out similar sets, and then any proof for this one."""
        sets, jobs, details = self.sets, self.sets.jobs, self.tuning.details
        e, high, near = jobs.penalties, sets.high(one), self.cuts.tightest(one.accepted)
        level = min(details.index(self.details[-1]), 1 + effort) + effort // 2
        detail = details[min(level, len(details) - 1)]
        if effort:
            if applies(Groups(sets.problem, jobs, one.accepted, detail.whole_jobs), high):
                prices = self.cuts.prices_of(near)
                return sets.raise_by_loads(one, detail.whole_jobs, prices, nodes=8 << effort)
            detail = detail._replace(ticks=self.tuning.set_ticks)
        # These penalties favour the set by a few gaps on each job, so the cut is aimed at it.
        reward = 4 ** min(1 + effort, 20) * ((self.best.cost - self.best.bound) / jobs.scale)
        first = np.where(one.accepted, e + reward, np.maximum(e - reward, 0))
        sets.cut(high, Penalties(first, e + reward), detail, near, first[~one.accepted].sum())
