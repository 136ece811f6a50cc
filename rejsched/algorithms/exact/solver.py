"""`exact`: relaxations propose accepted sets and bound the rest; Φ, run to the end, places them."""

from fractions import Fraction

from rejsched.algorithms.exact.local_search import Reshuffler
from rejsched.algorithms.ledger import Entry, Finished, Ledger
from rejsched.bounds import knapsack
from rejsched.bounds.fluid import exact_bound
from rejsched.model.deadline import Deadline, LimitReached
from rejsched.model.integer_instance import IntegerInstance, Mask
from rejsched.model.result import Outcome

#: How closely local search bisects a makespan before the exact methods take over.
_POLISH = Fraction(1, 10**6)


def exact(problem: IntegerInstance, deadline: Deadline) -> Outcome:
    """An optimal schedule, or at the deadline the best one so far and a proven bound."""
    ledger, stats = Ledger(problem, Fraction(0), deadline), {}
    try:
        _close_the_gap(ledger)
    except Finished:
        pass
    except LimitReached as limit:
        stats["stopped"] = str(limit)
    counters = {"phi_calls": ledger.phi_calls, "bound_from": ledger.bound_from, **stats}
    return Outcome(ledger.assignment, ledger.lower_bound, not stats, counters)


def _close_the_gap(ledger: Ledger) -> None:
    """Stronger and dearer bounds in turn, each with the sets that it suggests."""
    problem, fluid, deadline = ledger.problem, ledger.fluid, ledger.deadline

    reshuffler = Reshuffler(ledger)
    ledger.between_steps = reshuffler.take_turn

    def visit(accepted: Mask, span: int | None) -> Entry | None:
        entry = ledger.enter(accepted, label=True)
        if span := span or (entry.phi.lower if entry else 0):
            reshuffler.focus = accepted, span
        if entry and entry.phi.effort == 1:
            ledger.work_on(entry)
        return entry

    def polish(accepted: Mask | None, effort: int) -> None:
        if accepted is not None and (entry := ledger.enter(accepted, label=True)):
            entry.phi.effort = effort
            entry.phi.polish(_POLISH)

    relaxed = fluid.best_range(1.0, deadline)
    ledger.prove(exact_bound(relaxed.bound, ledger.stretch), "fluid")
    ledger.enter(problem.must, label=True)
    polish(fluid.accepted(relaxed), effort=1)
    if knapsack.applies(fluid) and not problem.must.all():
        share = deadline.within(0.7 * deadline.remaining())
        bound, accepted = knapsack.knapsack_bound(fluid, ledger.cost, share)
        ledger.prove(Fraction(bound), "knapsack")
        polish(accepted, effort=4)
    ledger.search_all_sets(visit)
