"""Results with the trials pooled: of each algorithm, and by option and by parameter of a family."""

import json
import re
from math import isfinite
from typing import Any

import pandas as pd

from experiments.config.values import swept_label, value_text
from experiments.report import phrases
from experiments.report.axes import Along
from experiments.report.blocks import LABEL, Column, Section, formatted, grouped
from experiments.report.columns import alike_but
from experiments.report.spread import BEST, reference_for, spread_chart
from experiments.report.statistics import groups, matched, mean_with_interval, trials_pooled
from experiments.report.study import Study

_POOLED = {
    "instances": Column("mean_cost", "count"),
    "trials": Column("trial", "nunique"),
    "left out": Column("left_out", "sum"),
    "mean cost": Column("mean_cost", "mean", phrases.cost),
    "best cost": Column("best_cost", "mean", phrases.cost),
    "spread": Column("spread", "mean", phrases.percent),
    "with optimum": Column("mean_ratio", "count"),
    **mean_with_interval("mean_ratio", "mean ratio", phrases.ratio),
    "best ratio": Column("best_ratio", "mean", phrases.ratio),
    "worst ratio": Column("ratio", "max", phrases.ratio),
    "mean to LB": Column("mean_ratio_upper", "mean", phrases.ratio),
    "best to LB": Column("best_ratio_upper", "mean", phrases.ratio),
    "median time": Column("time", "median", phrases.seconds),
}
_OF_TRIALS = ("trials", "best cost", "spread", "best ratio", "best to LB")
_COLUMNS = {name: column for name, column in _POOLED.items() if name not in _OF_TRIALS}
_COLUMNS["gap"] = Column("mean_gap", "mean", phrases.percent)
_FAIRNESS = {
    "sweep": "Every value has the same instances.",
    "family": "Every value has its own instances, of the same sizes and other parameters.",
}
_KEY = (
    "Trials are pooled for each instance first, and Student's 95% interval is over sets of jobs. "
    "Instances with a failed run are left out, as are those bad by construction. Columns to LB "
    "cover only the instances without a known optimum."
)


def trials(study: Study) -> Section:
    section = Section("How do the trials of a randomised algorithm vary?")
    table = grouped(trials_pooled(study.typical.dropna(subset="trial")), LABEL, _POOLED)
    note = f"The spread is the standard deviation of an instance's costs over their mean. {_KEY}"
    table = table.drop(columns=["worst ratio", "median time"])
    section.add_table("trials", "The mean and the best of several trials.", note, table)
    return section


def sweeps(study: Study) -> Section:
    section = Section("What do options and the families' parameters do?")
    _options(study, section)
    _family_parameters(study, section)
    return section


def _options(study: Study, section: Section) -> None:
    runs = study.typical[study.typical.sweep != ""]
    sweeps = {text: json.loads(text) for text in runs.sweep.unique()}
    for key in dict.fromkeys(key for sweep in sweeps.values() for key in sweep["grid"]):
        own = {text: sweep for text, sweep in sweeps.items() if key in sweep["grid"]}
        titles = {t: swept_label(s["label"], _without(key, s["grid"])) for t, s in own.items()}
        chosen = runs[runs.sweep.isin(own)]
        values = pd.Series([own[text]["grid"][key] for text in chosen.sweep], chosen.index, object)
        chosen = chosen.assign(title=chosen.sweep.map(titles), value=values)
        _add(study, section, "sweep", key, chosen)


def _family_parameters(study: Study, section: Section) -> None:
    """Those that take several values within a family, and have no figure of their own."""
    runs = study.labels.inexact(study.main)
    decoded = {text: json.loads(text) for text in runs.other_parameters.unique()}
    for key in sorted({key for given in decoded.values() for key in given}):
        texts = {t: value_text(given[key]) for t, given in decoded.items() if key in given}
        own = runs[runs.other_parameters.isin(texts)]
        own = own[own.other_parameters.map(texts).groupby(own.family).transform("nunique") > 1]
        others = own.other_parameters.map({t: json.dumps(_without(key, decoded[t])) for t in texts})
        values = pd.Series([decoded[text][key] for text in own.other_parameters], own.index, object)
        own = own.assign(title=own.algorithm, others=others, value=values)
        _add(study, section, "family", key, own)


def _add(study: Study, section: Section, kind: str, key: str, runs: pd.DataFrame) -> None:
    """A table and a figure. The column `value` has the parameter's value for each run."""
    alike = ["instance"] if kind == "sweep" else [*alike_but("other_parameters"), "others"]
    shown = [v if type(v) in (int, float) and isfinite(v) else value_text(v) for v in runs.value]
    levels = sorted(set(shown), key=lambda value: (isinstance(value, str), value))
    place = {value: level for level, value in enumerate(levels)}
    runs = runs.assign(level=[place[value] for value in shown])
    parts = [matched(own, "level", alike) for _, own in groups(runs, "title", "epsilon")]
    # Families that share a label can differ in this parameter without ever being alike otherwise.
    if not (parts := [part for part in parts if part.level.nunique() > 1]):
        return
    pooled = trials_pooled(pd.concat(part.sort_values("level") for part in parts))
    table = grouped(pooled.assign(algorithm=pooled.title), [*LABEL, "level"], _COLUMNS)
    heading = f"{key} value" if key in (*LABEL, "ε", "mark", *_COLUMNS) else key
    table["level"] = pd.Series(levels, dtype=object)[table.level].to_numpy()
    table = formatted(table.rename(columns={"level": heading}).infer_objects(), {heading: str})
    name = f"{kind}_" + re.sub(r"\W", lambda sign: f"u{ord(sign[0]):04x}", key, flags=re.ASCII)
    best = _best_settings(pooled) if kind == "sweep" else []
    note = f"{_FAIRNESS[kind]} {_KEY} The gap is the mean cost above the best known value."
    section.add_table(name, " ".join([f"Results by {key}.", *best]), note, table)
    section.headline = section.headline or " ".join(best)
    along = Along.levels(key, list(map(str, levels)))
    reference = BEST if kind == "sweep" and runs.optimum.hasnans else reference_for(runs)
    section.add_chart(name, spread_chart(study, parts, along, reference, _FAIRNESS[kind]))


def _best_settings(pooled: pd.DataFrame) -> list[str]:
    """A sentence for each grid. A setting competes if it had a schedule in time in every run."""
    sentences = []
    for _, runs in pooled.groupby([json.loads(text)["label"] for text in pooled.sweep], sort=False):
        columns = {"gap": Column("mean_gap"), "instances": Column("instance", "nunique")}
        table = grouped(runs, LABEL, columns)
        table = table[(table.mark == "") & (table.instances == runs.instance.nunique())]
        if len(best := table[table.gap == table.gap.min()]):
            names = phrases.listed(map(phrases.at, best.algorithm, best.epsilon), 3)
            words = "settings are" if len(best) > 1 else "setting is"
            gap = phrases.percent(best.gap.min())
            sentences.append(f"The best {words} {names}, with a gap of {gap}.")
    return sentences


def _without(key: str, settings: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if name != key}
