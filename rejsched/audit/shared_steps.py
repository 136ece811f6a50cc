"""The steps that every guessing scheme's proof has: replaying the guess, and running Φ."""

from fractions import Fraction

import numpy as np

from rejsched.algorithms.schemes.space import Classes, Guess, GuessSpace
from rejsched.audit.record import Amount, Jobs, Placement, Record, placement_of
from rejsched.makespan.phi import Placer
from rejsched.model.deadline import Deadline


class DeadEnd(Exception):
    """An inequality has failed in a way that leaves the later ones nothing to evaluate."""


def classes_of(space: GuessSpace) -> dict[int, list[int]]:
    """The jobs of each penalty class, as the algorithm itself has formed them."""
    part, members = space.parts[0], dict[int, list[int]]()
    assert isinstance(part, Classes)
    for job, i in zip(part.jobs.tolist(), part.index.tolist(), strict=True):
        members.setdefault(i, []).append(job)
    return members


def replayed(record: Record, space: GuessSpace, guess: Guess) -> Jobs:
    """The jobs that the algorithm's own operations accept on this guess."""
    accepted = space.accepted(guess)
    record.claim_count("Guess is feasible", accepted is None, 0)
    if accepted is None:
        raise DeadEnd
    return set(np.flatnonzero(accepted).tolist())


def conclude(
    record: Record,
    theorem: str,
    built: Placement,
    precision: tuple[Fraction, Fraction],
    bounds: tuple[Amount, Amount, Amount],
) -> None:
    """Run Φ on the jobs of the schedule that the proof `built`, and check the theorem.

    `precision` is what the algorithm passes to Φ, and what the proof assumes of it. `bounds` are
    the theorem's on the makespan, the penalty and the cost.
    """
    problem, (passed, assumed) = record.problem, precision
    placer, accepted = Placer(problem, Deadline()), np.isin(np.arange(problem.n), list(built))
    if (phi := placer.phi(accepted)) is None:
        raise DeadEnd  # over budget even on the cheapest machine, and so was `built`
    phi.polish(passed / 8)
    phi.close_gap(passed)
    schedule = placement_of(placer.assignment(accepted, phi))
    record.claim_schedule("Phi", schedule, (1 + assumed) * record.makespan(built))
    makespan, penalty = record.makespan(schedule), record.penalty(record.jobs - set(schedule))
    record.cost = makespan + penalty
    parts = ("makespan", makespan), ("penalty", penalty), ("cost", record.cost)
    for (name, left), right in zip(parts, bounds, strict=True):
        record.claim(f"{theorem}, {name}", left, right)
