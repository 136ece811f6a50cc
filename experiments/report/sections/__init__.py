"""The sections of the report, in order. Each is a function from a `Study` to a `Section`."""

from collections.abc import Iterator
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

_PER_TYPE = (
    records,
    best_known,
    claimed_bounds,
    ratios,
    best_guess,
    claims,
    against_baseline,
    against_rounding,
    solvers,
    worst,
    trials,
    sweeps,
    runtime,
    guesses,
    modes,
    audit,
    instances,
)


def all_sections(study: Study) -> Iterator[Section]:
    """The counts of all runs, and then every other section for one problem type at a time."""
    yield _unless_requested(outcomes(study), study)
    is_plain = all(own.is_plain for own in study.problem_types)
    for problem_type, suffix in study.problem_types.items():
        part = study.of_type(problem_type)
        for build in (requested, *_PER_TYPE) if len(part.instances) else [worst]:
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
