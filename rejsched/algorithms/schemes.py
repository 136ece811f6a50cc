"""The four guessing schemes: by branch and bound, or line by line with ``exhaustive=True``."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import partial
from typing import Any

from rejsched.bounds.fluid import lower_bound
from rejsched.makespan.phi import Placer
from rejsched.model.deadline import noting_limit
from rejsched.model.result import Outcome
from rejsched.paper.guessing import Guess
from rejsched.paper.output import outputs
from rejsched.paper.stored_guess import stored
from rejsched.plain_schemes import PLAIN_SCHEMES
from rejsched.search.guesses import schemes
from rejsched.search.guesses.search import GuessSearch

#: The winning set is polished to this share of the scheme's precision. Otherwise a ratio would show
#: where Φ was allowed to stop, and not how good the guess is.
_POLISH = Fraction(1, 100)


def _run(name: str, kind: type[schemes.Scheme], exhaustive: bool, **arguments: Any) -> Outcome:
    return _line_by_line(name, kind(**arguments)) if exhaustive else _by_search(kind(**arguments))


approx1 = partial(_run, "approx1", schemes.Approx1Scheme)
approx2 = partial(_run, "approx2", schemes.Approx2Scheme)
approx3 = partial(_run, "approx3", schemes.Approx3Scheme)
ptas = partial(_run, "ptas", schemes.PtasScheme)


def _by_search(scheme: schemes.Scheme) -> Outcome:
    search, stats = GuessSearch(scheme), dict[str, Any]()
    incumbent = search.incumbent
    with noting_limit(stats):
        incumbent.lower_bound = search.fluid.lower_bound(scheme.deadline)
        search.run()
        if best := incumbent.best:
            try:
                best.phi.polish(scheme.precision * _POLISH)
            finally:
                incumbent.offer(best)
    stats |= {"guesses_tried": search.guesses_tried, "phi_calls": search.phi_calls}
    stats |= _about(scheme, incumbent.best.guess if incumbent.best else None)
    return Outcome(incumbent.assignment, incumbent.lower_bound, "stopped" not in stats, stats)


def _line_by_line(name: str, scheme: schemes.Scheme) -> Outcome:
    """Run the plain algorithm on every guess, and keep the cheapest output."""
    problem, deadline = scheme.problem, scheme.deadline
    placer, best, bound = Placer(problem, deadline), None, lower_bound(problem, deadline)
    stats: dict[str, Any] = {"guesses_tried": 0, "phi_calls": 0}

    def every_value_in_time(key: str, values: Iterable[Any]) -> Iterator[Any]:
        for value in values:
            deadline.check()
            stats["guesses_tried"] += key in ("c", "k")  # which each scheme guesses last
            yield value

    with noting_limit(stats):
        candidates = PLAIN_SCHEMES[name](problem, scheme.epsilon, every_value_in_time)
        for output in outputs(placer, candidates):
            stats["phi_calls"] += 1
            if best is None or output.cost < best.cost:
                best = output
                deadline.report(best.cost, bound)
        if best:
            best.phi.polish(scheme.precision * _POLISH)
    if best:
        deadline.report(best.cost, bound)
    assignment = placer.assignment(best.accepted, best.phi) if best else problem.fallback()
    stats |= _about(scheme, best.candidate.guess if best else None)
    return Outcome(assignment, bound, "stopped" not in stats, stats)


def _about(scheme: schemes.Scheme, guess: Guess | None) -> dict[str, Any]:
    if guess is None:
        return {"guess": None}
    size = scheme.space(guess).log10_size()
    return {"guess": stored(guess, scheme.problem), "log10_guesses": size}
