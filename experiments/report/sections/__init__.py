"""The sections of the report, in order. Each is a function from a `Study` to a `Section`."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from experiments.report import style
from experiments.report.blocks import Chart, Section
from experiments.report.problem_types import ProblemType
from experiments.report.sections.audit import audit, modes
from experiments.report.sections.baseline import against_baseline, against_rounding
from experiments.report.sections.best_guess import best_guess
from experiments.report.sections.claims import claims
from experiments.report.sections.guesses import guesses
from experiments.report.sections.heuristics import best_known, claimed_bounds, records, requested
from experiments.report.sections.instance_traits import instances
from experiments.report.sections.outcomes import outcomes
from experiments.report.sections.ratios import ratios
from experiments.report.sections.runtime import runtime
from experiments.report.sections.solvers import solvers
from experiments.report.sections.sweeps import sweeps, trials
from experiments.report.sections.worst import worst
from experiments.report.study import Study

#: Each with how the names of its tables and figures begin, so that one can be made on its own.
_PER_TYPE: dict[Callable[[Study], Section], str | tuple[str, ...]] = {
    records: "records",
    best_known: ("results", "ranks", "post_hoc", "profile", "convergence"),
    claimed_bounds: "bounds",
    ratios: ("overview", "summary", "ratio"),
    best_guess: ("best_guess", "first_vs_best"),
    claims: ("claims", "ratio_vs_m"),
    against_baseline: ("against", "comparison"),
    against_rounding: "against_rounding",
    solvers: "solvers",
    worst: "worst_cases",
    trials: "trials",
    sweeps: ("sweep", "family"),
    runtime: "runtime",
    guesses: "guesses",
    modes: "modes",
    audit: "audit",
    instances: ("instances", "verification"),
}


def all_sections(study: Study, name: str = "") -> Iterator[Section]:
    """The counts of all runs, and then every other section for one problem type at a time.

    With the name of a table or figure, those that cannot have it are skipped.
    """
    yield _unless_requested(outcomes(study), study)
    is_plain = all(own.is_plain for own in study.problem_types)
    builds = [build for build, starts in _PER_TYPE.items() if not name or name.startswith(starts)]
    for problem_type, suffix in study.problem_types.items():
        if name and not name.endswith(suffix):
            continue
        part = study.of_type(problem_type)
        for build in (requested, *builds) if len(part.instances) else [worst]:
            section = build(part) if build is requested else _unless_requested(build(part), study)
            yield section if is_plain else _marked(section, problem_type, suffix)


def _unless_requested(section: Section, study: Study) -> Section:
    """A table of the config replaces one of ours that has its name."""
    tables = {name: table for name, table in section.tables.items() if name not in study.requested}
    return replace(section, tables=tables)


def _marked(section: Section, problem_type: ProblemType, suffix: str) -> Section:
    """The section with its problem type named on every part that may be read alone."""
    note = f"Instances {problem_type.words}"

    def marked(chart: Chart) -> Chart:
        def draw() -> style.ReportFigure:
            style.headline(figure := chart.draw(), note)
            return figure

        return chart._replace(caption=f"{note}: {chart.caption}", draw=draw)

    for table in section.tables.values():
        table.attrs["caption"] = f"{note}: {table.attrs['caption']}"
    charts = {name + suffix: marked(chart) for name, chart in section.charts.items()}
    tables = {name + suffix: table for name, table in section.tables.items()}
    return replace(section, charts=charts, tables=tables, problem_type=problem_type)
