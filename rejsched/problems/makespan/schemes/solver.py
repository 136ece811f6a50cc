"""The four guessing schemes: by branch and bound, or line by line with ``exhaustive=True``."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import partial
from typing import Any

from rejsched.model.result import Outcome
from rejsched.paper.guessing import Guess
from rejsched.paper.schemes import PLAIN_SCHEMES
from rejsched.paper.stored_guess import stored
from rejsched.problems.makespan.bounds.fluid import FluidRelaxation, lower_bound
from rejsched.problems.makespan.placement.phi import Placer
from rejsched.problems.makespan.schemes import scales as schemes
from rejsched.problems.makespan.schemes.best_guess import BestGuessSearch
from rejsched.problems.makespan.schemes.first_guess import GuessSearch
from rejsched.problems.makespan.schemes.guess_space import GuessSpace
from rejsched.problems.makespan.schemes.output import outputs
from rejsched.runtime.deadline import noting_limit

#: The winning set is polished to this share of the scheme's precision, so that a measured ratio
#: reflects the guess and not Φ's slack.
_POLISH = Fraction(1, 100)


def _run(
    name: str, kind: type[schemes.Scheme], exhaustive: bool, search: str, **arguments: Any
) -> Outcome:
    scheme = kind(**arguments)
    return _line_by_line(name, scheme) if exhaustive else _by_search(scheme, search == "best")


approx1 = partial(_run, "approx1", schemes.Approx1Scheme)
approx2 = partial(_run, "approx2", schemes.Approx2Scheme)
approx3 = partial(_run, "approx3", schemes.Approx3Scheme)
ptas = partial(_run, "ptas", schemes.PtasScheme)


def _by_search(scheme: schemes.Scheme, go_on: bool) -> Outcome:
    """Find a guess that proves the factor, and then, if asked to go on, the best guess."""
    fluid, placer = FluidRelaxation(scheme.problem), Placer(scheme.problem, scheme.deadline)
    search, factor_holds = GuessSearch(scheme, fluid, placer, scheme.precision), False
    stats: dict[str, Any] = {"guess": None}
    with noting_limit(stats):
        search.incumbent.bound = fluid.lower_bound(scheme.deadline)
        search.run()
        factor_holds, best = True, search.incumbent.best
        assert best is not None
        try:
            best.phi.polish(scheme.precision * _POLISH)
        finally:
            search.incumbent.take(best)
        if go_on and search.incumbent.eligible_bound < search.incumbent.to_beat:
            search = BestGuessSearch(search)
            search.run()
    found = search.incumbent
    stats |= {"guesses_tried": search.guesses_tried, "phi_calls": search.phi_calls}
    if found.best and found.best.origin:
        stats |= _guess_stats(scheme, *found.best.origin)
    finished = "stopped" not in stats
    return Outcome(
        found.assignment, found.bound, finished, stats, found.eligible_bound, factor_holds
    )


def _line_by_line(name: str, scheme: schemes.Scheme) -> Outcome:
    """Run the plain algorithm on every guess, and keep the cheapest output."""
    problem, deadline = scheme.problem, scheme.deadline
    placer, best, bound = Placer(problem, deadline), None, lower_bound(problem, deadline)
    stats: dict[str, Any] = {"guess": None, "guesses_tried": 0, "phi_calls": 0}
    least = int(problem.p.sum()) + int(problem.e.sum())  # of the bounds on the sets

    def every_value_in_time(key: str, values: Iterable[Any]) -> Iterator[Any]:
        for value in values:
            deadline.check()
            stats["guesses_tried"] += key in ("c", "k")  # which each scheme guesses last
            yield value

    with noting_limit(stats):
        candidates = PLAIN_SCHEMES[name](problem, scheme.epsilon, every_value_in_time)
        for output in outputs(placer, candidates):
            stats["phi_calls"] += 1
            least = min(least, output.phi.lower + output.penalty)
            if best is None or output.cost < best.cost:
                best = output
                deadline.report(best.cost, bound)
        if best:
            best.phi.polish(scheme.precision * _POLISH)
    if best:
        deadline.report(best.cost, bound)
        stats |= _guess_stats(scheme, scheme.space(best.candidate.guess), best.candidate.guess)
    assignment = placer.assignment(best.accepted, best.phi) if best else problem.fallback()
    finished = "stopped" not in stats
    return Outcome(assignment, bound, finished, stats, max(bound, least) if finished else bound)


def _guess_stats(scheme: schemes.Scheme, space: GuessSpace, guess: Guess) -> dict[str, Any]:
    return {"guess": stored(guess, scheme.problem), "log10_guesses": space.log10_size()}
