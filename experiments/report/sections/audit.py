"""The audit of the proofs: each inequality's slack, and the ratio of the proof's own guess."""

import re
from functools import partial

import numpy as np
import pandas as pd

from experiments.report import formats, style
from experiments.report.blocks import LABEL, Chart, Format, Section
from experiments.report.curves import FILLED, PEAK, PROOF, curves_figure
from experiments.report.formats import at, count, counted, listed
from experiments.report.statistics import groups
from experiments.report.study import Study

_KEYS = ["instance", "method", "epsilon"]
_CURVES: dict[str, style.Look] = {
    "proof's guess, worst": PEAK | {"color": style.INK, "linestyle": ":"},
    "proof's guess, mean": PROOF,
    "guess found, worst": PEAK,
    "guess found, mean": FILLED,
}
_CAPTION = "Ratios of the guess that the proof assumes and of the guess found."
_NOTE = (
    "A search that stops short of the best guess can be beaten by "
    "the proof's. Both are on the same instances: "
    "audited, with a finished run, and not bad by construction."
)


def proof_ratios(study: Study) -> pd.DataFrame:
    """A row per audited instance, method and ε."""
    audited = study.audit[[*_KEYS, "proof_ratio", "guarantee"]]
    return audited.dropna(subset="proof_ratio").drop_duplicates(_KEYS)


def audit(study: Study) -> Section:
    section = Section("Proof audit")
    if len(study.audit):
        _inequalities(study.audit, section)
        _guesses(study, section)
    return section


def _inequalities(stored: pd.DataFrame, section: Section) -> None:
    checks = stored.dropna(subset="holds").sort_values(_KEYS, kind="stable")
    if missed := len(stored) - len(checks):
        section.findings.append(
            f"{counted(missed, 'audit')} did not complete: see audit_failures.parquet."
        )
    if checks.empty:
        return
    size = np.maximum(checks.left.abs(), checks.right.abs())
    checks = checks.assign(
        broken=~checks.holds.astype(bool), room=(checks.slack / size).where(size > 0, 0)
    )
    rows = [
        [
            *keys,
            len(own),
            own.broken.sum(),
            (own.slack == 0).mean(),
            own.room.min(),
            own.room.median(),
        ]
        for keys, own in groups(checks, "method", "inequality")
    ]
    columns: dict[str, Format] = {
        "algorithm": str,
        "inequality": str,
        "checks": count,
        "violated": count,
    }
    columns |= {
        "tight": formats.share,
        "least slack": formats.percent,
        "median slack": formats.percent,
    }
    section.add_table(
        "audit",
        "Slack in the inequalities of the proofs.",
        "They are evaluated at the guess derived from an optimal schedule, on all families. "
        "Slack is relative to the larger side; tight means none.",
        columns,
        sorted(
            rows, key=lambda row: (row[0], re.sub(r"\d+", lambda d: d[0].zfill(4), str(row[1])))
        ),
    )
    if len(broken := checks[checks.broken]):
        places = (
            f"{c.inequality} for {at(c.method, c.epsilon)} on {c.instance}"
            for c in broken.itertuples()
        )
        section.alarms.append(
            f"INEQUALITY VIOLATED in {counted(len(broken), 'check')}: {listed(places, 5)}."
        )
    else:
        section.findings.append(
            f"Every inequality holds: {counted(len(checks), 'check')} on "
            f"{counted(checks.instance.nunique(), 'instance')}."
        )


def _guesses(study: Study, section: Section) -> None:
    runs = study.main[study.main.finished].dropna(subset="ratio")
    pairs = runs.drop(columns="guarantee").merge(proof_ratios(study), on=_KEYS)
    columns = {**LABEL, "bound": formats.number}
    columns |= {"instances": count, **dict.fromkeys(_CURVES, formats.ratio)}
    rows = [
        [
            *keys,
            own.guarantee.max(),
            len(own),
            own.proof_ratio.max(),
            own.proof_ratio.mean(),
            own.ratio.max(),
            own.ratio.mean(),
        ]
        for keys, own in groups(pairs, "algorithm", "epsilon")
    ]
    section.add_table("audit_ratios", _CAPTION, _NOTE, columns, rows)
    if len(pairs := pairs.dropna(subset="epsilon")):  # rounding takes no ε, and has only its row
        drawn = pd.DataFrame(rows, columns=list(columns)).dropna(subset="ε")
        draw = partial(curves_figure, study, drawn, _CURVES)
        section.charts.append(Chart("audit_ratios", _CAPTION, _NOTE, draw))
        section.findings.append(
            f"The proof's own guess has a mean ratio of {formats.ratio(pairs.proof_ratio.mean())}, "
            f"against {formats.ratio(pairs.ratio.mean())} for the guess found, over "
            f"{counted(len(pairs), 'run')}."
        )
