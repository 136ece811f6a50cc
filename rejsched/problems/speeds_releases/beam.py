"""Schedules that follow a cut's prices, choosing the accepted set and its placement together.

They prove nothing.
"""

import numpy as np

from rejsched.model.integer_instance import REJECTED, Floats, Indices
from rejsched.problems.speeds_releases.float_instance import FloatInstance
from rejsched.problems.speeds_releases.greedy import first_fit
from rejsched.runtime.deadline import Deadline

_WIDTH, _MOST_STATES = 200, 100_000  # of the beam, and in all its layers times the machines
_MOST_CELLS = 2**20


def _latest_count(jobs: FloatInstance) -> int:
    """How many of the latest jobs the beam search decides."""
    return max(40, 4 * len(jobs.paces)) if jobs.releases.any() else 0


def follow_prices(
    jobs: FloatInstance, makespan: float, prices: tuple[Floats, float], deadline: Deadline
) -> Indices:
    """A beam search decides the latest jobs, which are the hardest to fit. The others are accepted
    if their penalty is above their price, and go to the first machine with room.

    The schedule may break the budget.
    """
    (pi, energy_price), m = prices, len(jobs.paces)
    order = jobs.latest_first[jobs.earliest_ends[jobs.latest_first] <= makespan]
    latest, others = np.split(order, [_latest_count(jobs)])
    others = others[jobs.penalties[others] >= pi[others]]
    # On a cheap machine, late work takes the place of other work, and costs what that is worth.
    worth = pi[others[:30]].sum() / (jobs.lengths[others[:30]].sum() or 1)
    tolls = np.maximum(energy_price * jobs.energies, worth)
    places = np.full(len(pi), REJECTED)
    places[latest], loads = _beam(jobs, latest, makespan, pi[latest], tolls, deadline)
    fitted = first_fit(jobs._replace(budget=np.inf), others, makespan, loads, deadline)[others]
    left_over = m - 1 - (np.cumsum(fitted == REJECTED) - 1) % m  # one to each machine in turn
    places[others] = np.where(fitted == REJECTED, left_over, fitted)
    return np.where(np.isinf(jobs.penalties), places % m, places)


def _beam(
    jobs: FloatInstance,
    order: Indices,
    makespan: float,
    pi: Floats,
    tolls: Floats,
    deadline: Deadline,
) -> tuple[Indices, Floats]:
    """The places of some jobs by falling release time, and the machines' loads.

    A partial schedule is judged by what it has lost against the cut: on each job against the
    lesser of its price and its penalty, and on each machine against the most that it could earn.
    """
    n, m, p = len(order), len(tolls), jobs.lengths[order]
    caps = (makespan - jobs.releases[order, None]) / jobs.paces
    _, firsts, kinds = np.unique(np.c_[jobs.paces, tolls], True, True, axis=0)
    tick = max(1, caps.max(initial=0) * (n + 1) * len(firsts) // _MOST_CELLS)
    top = int(caps.max(initial=0) / tick) + 1
    earnings = np.zeros((n + 1, len(firsts), top + 1))  # by the jobs from k on, by kind and load
    for k in deadline.watch(reversed(range(n))):
        after = np.arange(top + 1) + min(round(p[k] / tick), top)
        with_job = earnings[k + 1][:, np.minimum(after, top)] + (pi[k] - tolls[firsts, None] * p[k])
        earnings[k] = np.maximum(
            earnings[k + 1], with_job * (after * tick <= caps[k, firsts, None])
        )
    loads, losses, layers = np.zeros((1, m)), np.zeros(1), []
    width, machines = min(_WIDTH, _MOST_STATES // (n * m + 1) + 1), np.arange(m)
    for k, penalty in enumerate(np.minimum(jobs.penalties[order], 1e300)):
        deadline.check()
        before, after = (np.minimum(x / tick, top).astype(int) for x in (loads, loads + p[k]))
        without = earnings[k + 1][kinds, before]
        taken = without - earnings[k + 1][kinds, after] + tolls * p[k]
        options = np.c_[np.where(loads + p[k] <= caps[k], taken, np.inf), [penalty] * len(loads)]
        options += (losses + (earnings[k][kinds, before] - without).sum(axis=1))[:, None]
        parents, places = np.divmod(np.argsort(options, None, "stable")[: 3 * width], m + 1)
        new = loads[parents] + p[k] * (places[:, None] == machines)
        # Schedules that differ only by exchanging machines of a kind have the same key.
        keys = np.sort(np.sin(new * (1 + kinds * np.pi)), axis=1).sum(axis=1)
        kept = np.sort(np.unique(keys, return_index=True)[1])[:width]
        kept = kept[options[parents[kept], places[kept]] < np.inf]
        loads, losses = new[kept], options[parents[kept], places[kept]]
        layers.append((parents[kept], places[kept]))
    chosen, state = np.zeros(n, np.int64), 0
    for k, (parents, places) in reversed(list(enumerate(layers))):
        chosen[k], state = places[state], parents[state]
    deadline.count_work(earnings.size / 150 + n * (150 + width * m / 8))
    return np.where(chosen == m, REJECTED, chosen), loads[0]
