"""The sections of the report, in order. Each is a function from a `Study` to a `Section`."""

from experiments.report.sections.audit import audit
from experiments.report.sections.baseline import against_baseline
from experiments.report.sections.claims import claims
from experiments.report.sections.guesses import guesses
from experiments.report.sections.instances import instances
from experiments.report.sections.modes import modes
from experiments.report.sections.outcomes import outcomes
from experiments.report.sections.ratios import ratios
from experiments.report.sections.runtime import runtime
from experiments.report.sections.solvers import solvers
from experiments.report.sections.sweeps import sweeps
from experiments.report.sections.trials import trials
from experiments.report.sections.worst import worst

SECTIONS = (
    outcomes,
    ratios,
    claims,
    worst,
    against_baseline,
    trials,
    sweeps,
    runtime,
    guesses,
    modes,
    audit,
    solvers,
    instances,
)
