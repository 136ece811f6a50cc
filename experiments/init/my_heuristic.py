"""An algorithm to start from: an instance goes in, and a machine or -1 for each job comes out."""

import math
from fractions import Fraction

import numpy as np

from rejsched import Instance


def noisy_greedy(
    instance: Instance, rng: np.random.Generator, noise: float = 0.1
) -> tuple[list[int], dict[str, int]]:
    """Take the jobs by falling penalty per unit of time, in an order that `noise` disturbs.

    Draw all random numbers from `rng`. The dict is optional, and is stored as the run's `stats`.
    """
    # Fractions, since the budget is checked exactly and floats can overshoot it.
    times = [Fraction(str(p)) for p in instance.processing_times]
    rates = [Fraction(str(rate)) for rate in instance.rates]
    penalties, budget = instance.penalties, instance.energy_budget
    spare = math.inf if budget is None else Fraction(str(budget))
    # A job with an infinite penalty must be accepted, so its least energy is set aside.
    reserved = [min(rates) * p * (e == math.inf) for p, e in zip(times, penalties, strict=True)]
    spare -= sum(reserved)

    worth = [float(e) / p if p else math.inf for p, e in zip(times, penalties, strict=True)]
    order = np.argsort(-np.array(worth, float) * rng.lognormal(0, noise, instance.n))
    assignment, loads, unaffordable = [-1] * instance.n, [Fraction(0)] * instance.m, 0
    for job in order:
        spare += reserved[job]
        affordable = [i for i in range(instance.m) if rates[i] * times[job] <= spare]
        if not affordable:
            unaffordable += 1
        elif penalties[job] > times[job] / instance.m:
            assignment[job] = machine = min(affordable, key=lambda i: loads[i])
            loads[machine] += times[job]
            spare -= rates[machine] * times[job]
    return assignment, {"unaffordable": unaffordable}
