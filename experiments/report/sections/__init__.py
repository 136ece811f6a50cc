"""The sections of the report, in order. Each is a function from a `Study` to a `Section`."""

from experiments.report.sections.audit import audit
from experiments.report.sections.greedy import against_greedy
from experiments.report.sections.guesses import guesses
from experiments.report.sections.instances import instances
from experiments.report.sections.modes import modes
from experiments.report.sections.outcomes import outcomes
from experiments.report.sections.ratios import ratios
from experiments.report.sections.runtime import runtime
from experiments.report.sections.solvers import solvers
from experiments.report.sections.worst import worst

SECTIONS = (
    outcomes,
    ratios,
    worst,
    against_greedy,
    runtime,
    guesses,
    modes,
    audit,
    solvers,
    instances,
)
