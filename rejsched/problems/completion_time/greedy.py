"""`greedy` for total completion time: accept a job if its penalty is above its marginal cost."""

from functools import partial

import numpy as np

from rejsched.model.integer_instance import Floats, Mask
from rejsched.model.result import Outcome
from rejsched.problems.completion_time.energy_price import Choice, Scaled
from rejsched.problems.completion_time.form import CompletionInstance
from rejsched.runtime.best_so_far import BestSoFar
from rejsched.runtime.deadline import Deadline, noting_limit
from rejsched.runtime.kernel import kernel

_COLUMNS = 64


def greedy(problem: CompletionInstance, deadline: Deadline) -> Outcome:
    """Deterministic, without a proven factor, and in O(n log n) for each price of energy."""
    best = BestSoFar(problem, deadline)
    with noting_limit(best.stats):
        deadline.check()
        first_schedule(Scaled(problem), best)
    return best.outcome()


def first_schedule(jobs: Scaled, best: BestSoFar[CompletionInstance]) -> float:
    """Offer a schedule and a bound. Returns the price of energy that gave them."""
    choose = partial(_choose, jobs, best.deadline)
    over, within, _ = jobs.bracket(choose, jobs.cheapest(jobs.must), 0.0, None)
    for choice in (over, within):
        if choice.price < np.inf:
            best.raise_bound(_dual_bound(jobs, choice))
        if jobs.cheapest(choice.accepted).energy <= jobs.budget:
            offer(jobs, best, jobs.place(choice.accepted, over.price, best.deadline)[1])
    offer(jobs, best, within)
    return over.price


def offer(jobs: Scaled, best: BestSoFar[CompletionInstance], choice: Choice) -> None:
    if choice.cost * (1 - jobs.error) <= best.cost / jobs.unit:
        best.offer(jobs.assignment(choice.accepted, choice.slots.machines))


def _choose(jobs: Scaled, deadline: Deadline, price: float) -> Choice:
    deadline.check()
    stride = len(jobs.lengths) // _COLUMNS + 1
    slots = jobs.slots(price, len(jobs.lengths) + stride)
    prices = np.ascontiguousarray(slots.prices[::stride])
    penalties = np.where(jobs.must, np.inf, jobs.penalties)
    return jobs.choice(price, _accept(jobs.lengths, penalties, prices, stride), slots)


@kernel
def _accept(lengths: Floats, penalties: Floats, prices: Floats, stride: int) -> Mask:
    """Accept each job, longest first, if its penalty is above its marginal cost.

    That cost is its own slot's, plus what it adds to the shorter jobs by pushing them into dearer
    slots. It is tabulated for every `stride`-th number of longer accepted jobs, and interpolated.
    """
    columns, most_before = len(prices), np.empty(len(lengths))
    later, marginal = np.zeros(columns + 1), np.empty(columns)
    for j in range(len(lengths) - 1, -1, -1):
        penalty, cheaper = penalties[j], 0
        later[columns] = 2 * later[columns - 1] - later[max(columns - 2, 0)]
        for k in range(columns):
            marginal[k] = lengths[j] * prices[k] + (later[k + 1] - later[k]) / stride
        for k in range(columns):
            later[k] += min(marginal[k], penalty)
            cheaper += marginal[k] < penalty
        most_before[j] = np.inf if cheaper else 0
        if 0 < cheaper < columns and marginal[cheaper] > marginal[cheaper - 1]:
            low, high = marginal[cheaper - 1], marginal[cheaper]
            most_before[j] = stride * (cheaper - 1 + (penalty - low) / (high - low))
    accepted, count = np.zeros(len(lengths), np.bool_), 0
    for j in range(len(lengths)):
        accepted[j] = count < most_before[j]
        count += int(accepted[j])
    return accepted


def _dual_bound(jobs: Scaled, choice: Choice) -> int:
    """Charge each slot a rent, and let every job take its best slot or its penalty by itself.

    Any rents give a bound. These make each of the choice's jobs content with its own slot, so a
    job's best slot is the one after those of the longer accepted jobs.
    """
    lengths = jobs.lengths[choice.accepted]
    prices = jobs.slots(choice.price, len(lengths) + 1).prices
    rents = np.append(np.cumsum((lengths * np.diff(prices))[::-1])[::-1], 0.0)
    ranks = np.searchsorted(-lengths, -jobs.lengths)
    alone = jobs.lengths * prices[ranks] + rents[ranks]
    paid = np.where(jobs.must, alone, np.minimum(alone, jobs.penalties)).sum()
    value = paid * (1 - 2 * jobs.error) - rents.sum() * (1 + 2 * jobs.error)
    return jobs.bound(max(value, 0.0), choice.price)
