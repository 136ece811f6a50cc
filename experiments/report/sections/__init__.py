"""The sections of the report, in order. Each is a function from a `Study` to a `Section`."""

from collections.abc import Iterator
from dataclasses import replace

from experiments.report import style
from experiments.report.blocks import Section
from experiments.report.models import SchedulingModel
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
from experiments.report.study import Study

_PER_MODEL = (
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


def all_sections(study: Study) -> Iterator[Section]:
    """The counts of all runs, and then every other section for one model after the other."""
    yield outcomes(study)
    for model in study.models:
        part = study.of_model(model)
        for build in _PER_MODEL if len(part.instances) else [worst]:
            section = build(part)
            yield (
                section
                if study.models == [SchedulingModel.PAPER]
                else _marked(section, model, study)
            )


def _marked(section: Section, model: SchedulingModel, study: Study) -> Section:
    """The section with its model named on every part that may be read alone."""
    note = f"Instances {model.words}"
    suffix = "" if model is study.main_model else model.suffix
    for chart in section.charts:
        style.headline(chart.figure, note)
    return Section(
        f"{section.title} (instances {model.words})",
        section.alarms,
        section.findings,
        [replace(c, name=c.name + suffix, caption=f"{note}: {c.caption}") for c in section.charts],
        [replace(t, name=t.name + suffix, caption=f"{note}: {t.caption}") for t in section.tables],
        model,
    )
