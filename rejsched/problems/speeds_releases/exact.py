"""`exact` for speeds and release times: a tree lists the promising sets, and each is placed."""

from dataclasses import replace
from fractions import Fraction

from rejsched.model.gap import gap_factor
from rejsched.model.integer_instance import Indices
from rejsched.model.result import Outcome
from rejsched.model.uniform_instance import UniformInstance
from rejsched.problems.shared.float_instance import in_floats
from rejsched.problems.shared.fluid_with_speeds import quick_bound
from rejsched.problems.speeds_releases.building import Builder
from rejsched.problems.speeds_releases.candidates import Candidates
from rejsched.problems.speeds_releases.cuts import Cuts
from rejsched.problems.speeds_releases.greedy import Greedy
from rejsched.problems.speeds_releases.rounding import rounding
from rejsched.problems.speeds_releases.tree import Tree
from rejsched.runtime.best_so_far import BestSoFar
from rejsched.runtime.deadline import NEVER, Deadline, noting_limit

_BUILDING = 0.25  # the share of the work for schedules of sets that are not listed


def exact(
    problem: UniformInstance, deadline: Deadline, gap: float = 0, start: Indices | None = None
) -> Outcome:
    """A schedule within `gap` of the optimum, or at the deadline the best one so far.

    It costs no more than the feasible assignment `start`, and comes with a proven bound.
    """
    best = BestSoFar(problem, deadline)
    if start is not None:
        best.offer(start)
    with noting_limit(best.stats):
        deadline.check()
        rounded = rounding(problem, replace(deadline, report=NEVER.report))
        best.offer(rounded.assignment)
        best.raise_bound(rounded.lower_bound)
        deadline.check()
        best.raise_bound(quick_bound(problem))
        deadline.check()
        best.stats |= dict.fromkeys(("nodes", "cuts", "sets_tried"), 0)
        jobs, factor = in_floats(problem), gap_factor(gap)
        if not best.is_within(factor):
            Greedy(best, jobs).run()
        search(Candidates(best, Builder(best, Cuts(problem, jobs, best.cost, deadline))), factor)
    return best.outcome()


def search(sets: Candidates, factor: Fraction) -> None:
    """The parts take turns by their counted work, never by the clock.

    Of the tree and the candidates, the one that holds the bound down gets twice as much.
    """
    best, cuts, builder, tree = sets.best, sets.cuts, sets.builder, Tree(sets)
    work: dict[Tree | Candidates | Builder, float] = {tree: 0, sets: 0, builder: 0}
    while True:
        bounds = {part: bound for part in (tree, sets) if (bound := part.bound) < best.cost}
        best.raise_bound(least := min(bounds.values(), default=best.cost))
        if best.is_within(factor):
            return
        best.deadline.check()
        prover = min(bounds, key=lambda part: work[part] * (1 if bounds[part] == least else 2))
        # Once the tree is closed, every set that is worth building is a candidate.
        is_due = tree in bounds and sets.seen and work[builder] < _BUILDING * cuts.work
        part = builder if is_due else prover
        before = cuts.work
        part.step()
        work[part] += cuts.work - before
