"""The line-by-line mode, the bounded search and the proof's own guess, on the same instances."""

import math
from functools import partial

import numpy as np
import pandas as pd

from experiments.report import formats
from experiments.report.axes import log_seconds
from experiments.report.blocks import LABEL, Chart, Format, Section
from experiments.report.curves import FILLED, HOLLOW, PROOF, curves_figure
from experiments.report.formats import count, counted
from experiments.report.sections.audit import proof_ratios
from experiments.report.statistics import groups
from experiments.report.study import Study

_CURVES = {"proof's guess": PROOF, "line by line": HOLLOW, "bounded search": FILLED}
_COLUMNS: dict[str, Format] = {
    **LABEL,
    "bound": formats.number,
    "instances": count,
    "left out": count,
    **dict.fromkeys(_CURVES, formats.ratio),
    "same cost": formats.share,
    "speed-up": formats.number,
}
_CAPTION = "The bounded search against trying every guess."
_NOTE = (
    "Mean ratios of the guess that the proof assumes, of the line-by-line mode, which tries every "
    "guess, and of the bounded search (for a dynamic program, its pruned mode). At each ε all are "
    "on the same instances: those with a proved optimum on which both modes finished. None is bad "
    "by construction."
)


def modes(study: Study) -> Section:
    section, rows = Section("Line by line"), []
    runs, proofs = study.typical.dropna(subset="epsilon"), proof_ratios(study)
    for twin, method in study.labels.method[study.labels.twin].items():
        label = study.label_of(method)
        slow, fast = (runs[runs.algorithm == name] for name in (twin, label))
        pairs = slow.merge(
            fast, on=["instance", "method", "epsilon", "trial"], suffixes=("_slow", "")
        )
        pairs = pairs.merge(proofs.drop(columns="guarantee"), how="left")
        kept = []
        for epsilon, every in groups(pairs, "epsilon"):
            own = every[every.finished & every.finished_slow & every.ratio.notna()]
            if own.proof_ratio.notna().any():
                own = own.dropna(subset="proof_ratio")
            means = own[["proof_ratio", "ratio_slow", "ratio"]].mean()
            gain = log_seconds(own.runtime_slow) - log_seconds(own.runtime)
            speed = 10 ** np.median(gain) if len(own) else math.nan
            counts = [every.guarantee.max(), len(own), len(every) - len(own)]
            rows.append(
                [label, epsilon, *counts, *means, (own.cost == own.cost_slow).mean(), speed]
            )
            kept.append(own)
        if kept and len(both := pd.concat(kept)):
            section.findings.append(
                f"On {counted(len(both), 'pair')} of finished runs, {label} has a mean ratio of "
                f"{formats.ratio(both.ratio.mean())}, against "
                f"{formats.ratio(both.ratio_slow.mean())} line by line; "
                f"{formats.share((both.cost == both.cost_slow).mean())} cost the same."
            )
    note = f"{_NOTE} The speed-up is the median quotient of the two modes' times."
    section.add_table("modes", _CAPTION, note, _COLUMNS, rows)
    table = pd.DataFrame(rows, columns=list(_COLUMNS))
    if len(table := table[table.instances > 0]):
        draw = partial(curves_figure, study, table, _CURVES)
        section.charts.append(Chart("modes", _CAPTION, _NOTE, draw))
    return section
