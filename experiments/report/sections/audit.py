"""The paper beside our search: the slack in its proofs, their guess, and the line-by-line mode."""

import numpy as np
import pandas as pd

from experiments.report import phrases, style
from experiments.report.axes import EPSILON
from experiments.report.blocks import LABEL, Column, Section, grouped
from experiments.report.curves import FILLED, PEAK, PROOF, curves_chart
from experiments.report.phrases import counted
from experiments.report.sections.best_guess import speed_up
from experiments.report.study import Study

_KEYS = ["instance", "method", "epsilon"]
_ROWS = ["algorithm", "inequality"]
_CURVES: dict[str, style.Look] = {
    "proof's guess, worst": PEAK | {"color": style.INK, "linestyle": ":"},
    "proof's guess, mean": PROOF,
    "guess found, worst": PEAK,
    "guess found, mean": FILLED,
}
_GUESSES = {
    "bound": Column("guarantee", "max"),
    "instances": Column("instance", "size"),
    "proof's guess, worst": Column("proof_ratio", "max", phrases.ratio),
    "proof's guess, mean": Column("proof_ratio", "mean", phrases.ratio),
    "guess found, worst": Column("ratio", "max", phrases.ratio),
    "guess found, mean": Column("ratio", "mean", phrases.ratio),
}
_GUESSES_WORDS = (
    "Ratios of the guess that the proof assumes and of the guess found.",
    "The proof's guess can be the better one if a search stops before it finds the best. Both are "
    "on the same instances: audited, with a finished run, and not bad by construction.",
)
_SLACK = {
    "checks": Column("broken", "size"),
    "violated": Column("broken", "sum"),
    "tight": Column("slack == 0", "mean", phrases.share),
    "least slack": Column("room", "min", phrases.percent),
    "median slack": Column("room", "median", phrases.percent),
}
_SLACK_WORDS = (
    "Slack in the inequalities of the proofs.",
    "They are evaluated at the guess derived from an optimal schedule, on all families. Slack is "
    "relative to the larger side; tight means none.",
)
_MODES_CURVES = {
    "proof's guess": PROOF,
    "line by line": {"linestyle": "--", "linewidth": 0.9, "markersize": 6.5, "mfc": "none"},
    "bounded search": FILLED,
}
_MODES = {
    "bound": Column("guarantee", "max"),
    "instances": Column("kept", "sum"),
    "left out": Column("~kept", "sum"),
    "proof's guess": Column("proof_ratio.where(kept)", "mean", phrases.ratio),
    "line by line": Column("ratio_slow.where(kept)", "mean", phrases.ratio),
    "bounded search": Column("ratio.where(kept)", "mean", phrases.ratio),
    "same cost": Column("cost.eq(cost_slow).where(kept)", "mean", phrases.share),
    "speed-up": Column(lambda own: speed_up(own.runtime_slow[own.kept], own.runtime[own.kept])),
}
_MODES_CAPTION = "The bounded search against trying every guess."
_MODES_NOTE = (
    "Mean ratios of the guess that the proof assumes, of the line-by-line mode, which tries every "
    "guess, and of the bounded search (for a dynamic program, its pruned mode). At each ε all are "
    "on the same instances: those with a known optimum on which both modes finished. None is bad "
    "by construction."
)


def proof_ratios(study: Study) -> pd.DataFrame:
    """A row per audited instance, method and ε."""
    audited = study.audit[[*_KEYS, "proof_ratio", "guarantee"]]
    return audited.dropna(subset="proof_ratio").drop_duplicates(_KEYS)


def audit(study: Study) -> Section:
    section = Section("Where is the analysis loose?")
    if len(study.audit):
        _inequalities(study.audit, section)
        runs = study.main[study.main.finished].dropna(subset="ratio").drop(columns="guarantee")
        table = grouped(runs.merge(proof_ratios(study), on=_KEYS), LABEL, _GUESSES)
        section.add_table("audit_ratios", *_GUESSES_WORDS, table)
        chart = curves_chart(study, _GUESSES_WORDS, table, EPSILON, _CURVES)
        section.add_chart("audit_ratios", chart)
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
    table = grouped(checks.rename(columns={"method": "algorithm"}), _ROWS, _SLACK)
    table = table.sort_values(_ROWS, key=phrases.natural)
    section.add_table("audit", *_SLACK_WORDS, table)
    if len(broken := checks[checks.broken]):
        for name, own in broken.groupby("inequality"):
            section.add_alarm(f"INEQUALITY VIOLATED: {name},", own.assign(algorithm=own.method))
    else:
        section.findings.append(
            f"Every inequality holds: {counted(len(checks), 'check')} on "
            f"{counted(checks.instance.nunique(), 'instance')}."
        )


def modes(study: Study) -> Section:
    section = Section("Does the search agree with the line-by-line mode?")
    runs, facts = study.typical.dropna(subset="epsilon"), study.labels.facts
    slow = runs[runs.algorithm.isin(facts.index[facts.repeats])]
    slow = slow.assign(slow_label=slow.algorithm, algorithm=slow.method.map(study.labels.running))
    if slow.empty:
        return section
    pairs = slow.merge(runs, on=[*LABEL, "instance", "method", "trial"], suffixes=("_slow", ""))
    pairs = pairs.merge(proof_ratios(study).drop(columns="guarantee"), how="left")
    kept = pairs.finished & pairs.finished_slow & pairs.ratio.notna()
    audited = kept & pairs.proof_ratio.notna()
    pairs["kept"] = audited.where(audited.groupby(pairs.place_slow).transform("any"), kept)
    table = grouped(pairs, ["slow_label", *LABEL], _MODES).drop(columns="slow_label")
    note = f"{_MODES_NOTE} The speed-up is the median quotient of the two modes' times."
    section.add_table("modes", _MODES_CAPTION, note, table)
    words, drawn = (_MODES_CAPTION, _MODES_NOTE), table[table.instances > 0]
    section.add_chart("modes", curves_chart(study, words, drawn, EPSILON, _MODES_CURVES))
    return section
