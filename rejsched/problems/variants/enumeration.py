"""`exact` for a variant: every schedule is scored, since nothing is known about the cost."""

import itertools
import math
from collections.abc import Iterator

from rejsched.model.errors import NotApplicableError, RejschedError
from rejsched.model.plan import Plan, Rules
from rejsched.model.result import Outcome
from rejsched.model.variant import has_optimal_order
from rejsched.model.variant_data import Exact
from rejsched.problems.variants.form import BestPlan, VariantForm
from rejsched.runtime.deadline import NEVER, Deadline, noting_limit

MOST_SCHEDULES = 20_000_000
MOST_JOBS, MOST_MACHINES = 24, 100


def exact(problem: VariantForm, deadline: Deadline) -> Outcome:
    rules, n, m = Rules(problem.instance), problem.instance.n, problem.instance.m
    any_order = not has_optimal_order(rules.variant)
    if schedule_count(n, m, any_order) > MOST_SCHEDULES:
        raise NotApplicableError(
            f"exact enumerates a variant's schedules, up to {MOST_SCHEDULES:,} on up to "
            f"{MOST_MACHINES} machines, and there are more with n = {n} and m = {m}. "
            "Use milp or local_search."
        )
    best = BestPlan(rules, deadline)
    with noting_limit(best.stats):
        for plan in plans(rules, any_order, deadline):
            best.offer(plan.sequences, rules.cost(plan))
    outcome = best.outcome("no schedule is feasible", proves=True)
    if outcome.finished and not any_order:
        _doubt_the_order(best)
    return outcome


def schedule_count(n: int, m: int, any_order: bool) -> float:
    """How many schedules there are if any job may be rejected. Infinite if it is far too many."""
    if n > MOST_JOBS or m > MOST_MACHINES:
        return math.inf
    if any_order:
        return sum(math.comb(n, k) * math.perm(m + k - 1, k) for k in range(n + 1))
    return int((m + 1) ** n)


def plans(rules: Rules, any_order: bool, deadline: Deadline = NEVER) -> Iterator[Plan]:
    """Every plan that is within the budget and accepts the mandatory jobs, each once.

    One machine after another gets its jobs from first to last. No duration is negative, so a part
    of a plan that is over budget can be dropped. Nothing else is assumed.
    """
    n, m = rules.instance.n, rules.instance.m
    orders = [list(range(n)) if any_order else rules.ordered(range(n), i) for i in range(m)]
    starts: list[Exact | None] = [None] * n
    sequences: list[tuple[int, ...]] = [()] * m
    ends, steps = starts.copy(), itertools.count(1)

    def completions(
        machine: int, first: int, makespan: Exact, penalty: Exact, energy: Exact
    ) -> Iterator[Plan]:
        """The plans in which `machine` gets only jobs from place `first` of its order on."""
        if not next(steps) % 256:
            deadline.check()
        if machine < m - 1:
            yield from completions(machine + 1, 0, makespan, penalty, energy)
        elif all(ends[job] is not None for job in rules.mandatory):
            yield Plan(tuple(sequences), tuple(starts), tuple(ends), makespan, penalty, energy)
        before = sequences[machine]
        previous = before[-1] if before else None
        free = 0 if previous is None else ends[previous] or 0
        for place in range(0 if any_order else first, n):
            if ends[job := orders[machine][place]] is not None:
                continue
            length = rules.duration(job, machine, previous)
            if (used := energy + rules.rates[machine] * length) <= rules.budget:
                starts[job] = start = max(free, rules.releases[job])
                ends[job] = end = start + length
                sequences[machine] = (*before, job)
                rest = penalty - rules.penalties[job]
                yield from completions(machine, place + 1, max(makespan, end), rest, used)
                starts[job], ends[job], sequences[machine] = None, None, before

    return completions(0, 0, 0, sum(rules.penalties), 0)


def is_cheaper(cost: Exact, other: Exact) -> bool:
    """By more than a sum of floats can change with the order of its terms."""
    return cost < other * (1 - 1e-14)


def _doubt_the_order(best: BestPlan) -> None:
    """The proof rests on the user's claim, so look at the orders that are one move away."""
    rules, optimum = best.rules, best.cost or 0
    for machine, jobs in enumerate(best.sequences):
        for source, target in itertools.permutations(range(len(jobs)), 2):
            moved = list(jobs)
            moved.insert(target, moved.pop(source))
            plan = rules.plan([*best.sequences[:machine], moved, *best.sequences[machine + 1 :]])
            if (cost := rules.cost(plan)) is not None and is_cheaper(cost, optimum):
                raise RejschedError(
                    f"{rules.variant.__name__}.order is not optimal on this instance: it gives "
                    f"{best.sequences} at a cost of {optimum}, but {plan.sequences} costs {cost}. "
                    "Without that method, exact tries every order."
                )
