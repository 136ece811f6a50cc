"""`exact` for speeds and release times: a tree lists the promising sets, and each is placed."""

from dataclasses import replace
from fractions import Fraction

from rejsched.model.integer_instance import Indices
from rejsched.model.result import Outcome
from rejsched.model.uniform_instance import UniformInstance
from rejsched.problems.shared.fluid_with_speeds import quick_bound
from rejsched.problems.shared.presolve import presolved
from rejsched.problems.speeds_releases.building import Builder
from rejsched.problems.speeds_releases.candidates import Candidates
from rejsched.problems.speeds_releases.cuts import Cuts
from rejsched.problems.speeds_releases.float_instance import in_floats
from rejsched.problems.speeds_releases.greedy import Greedy
from rejsched.problems.speeds_releases.rounding import rounding
from rejsched.problems.speeds_releases.steering import Steering, Tuning
from rejsched.problems.speeds_releases.tree import Tree
from rejsched.runtime.best_so_far import BestSoFar
from rejsched.runtime.deadline import NEVER, Deadline, noting_limit


def exact(
    problem: UniformInstance, deadline: Deadline, gap: float = 0, start: Indices | None = None
) -> Outcome:
    """A schedule within `gap` of the optimum, or at the deadline the best one so far.

    It costs no more than the feasible assignment `start`, and comes with a proven bound.
    """
    return presolved(_solve, problem, deadline, gap, start)


def _solve(
    problem: UniformInstance, deadline: Deadline, factor: Fraction, start: Indices | None
) -> Outcome:
    best = BestSoFar(problem, deadline)
    with noting_limit(best.stats):
        if start is not None:
            best.offer(start)
        deadline.check()
        best.raise_bound(quick_bound(problem))
        deadline.check()
        best.stats |= dict.fromkeys(("nodes", "cuts", "sets_tried"), 0)
        jobs = in_floats(problem)
        deadline.check()
        if not best.is_within(factor):
            Greedy(best, jobs).scan()
        if not best.is_within(2):
            rounded = rounding(problem, replace(deadline, report=NEVER.report))
            best.offer(rounded.assignment)
            best.raise_bound(rounded.lower_bound)
        deadline.check()
        cuts = Cuts(problem, jobs, best.cost, deadline)
        deadline.check()
        search(Candidates(best, Builder(best, cuts)), factor)
    return best.outcome()


def search(sets: Candidates, factor: Fraction) -> None:
    """The parts take turns by their counted work, never by the clock.

    If the best schedule is not optimal, an optimal one is in the tree or has a candidate's set. So
    the lesser bound is proven.
    """
    best, cuts, builder, tuning = sets.best, sets.cuts, sets.builder, Tuning()
    tree = Tree(sets, steering := Steering(sets, tuning))
    steps = {tree: tree.step, sets: steering.try_candidate, builder: builder.step}
    work: dict[Tree | Candidates | Builder, float] = {tree: 0, sets: 0, builder: 0}
    while True:
        bounds = {part: bound for part in (tree, sets) if (bound := part.bound) < best.cost}
        best.raise_bound(least := min(bounds.values(), default=best.cost))
        if best.is_within(factor):
            return
        best.deadline.check()
        charged = {part: work[part] * tuning.urgency ** (bounds[part] > least) for part in bounds}
        prover = min(charged, key=charged.__getitem__)
        # Once the tree is closed, every set that is worth building is a candidate.
        is_due = tree in bounds and work[builder] < tuning.building * cuts.work
        part = builder if is_due and not steering.uses_tails else prover
        before = cuts.work
        steps[part]()
        work[part] += cuts.work - before
