"""Whether the instances pose a real choice."""

import pandas as pd

from experiments.report import formats
from experiments.report.blocks import Format, Section
from experiments.report.formats import count, counted, share
from experiments.report.statistics import groups
from experiments.report.study import Study

_COLUMNS: dict[str, Format] = {
    "family": str,
    "tightness": formats.number,
    "instances": count,
    "with optimum": count,
    **dict.fromkeys(["mean rejected", "none rejected", "all rejected"], share),
    "budget decided": count,
    "budget binds": share,
}


def instances(study: Study) -> Section:
    section, stored = Section("Instances"), study.instances
    if stored.optimum.isna().all():
        return section
    kinds = groups(stored.sort_values(["family", "tightness"]), "family", "tightness")
    section.add_table(
        "instances",
        "What the optimal schedules look like: the share of jobs that they reject, and how often "
        "the budget binds, of the instances where that is decided. Where an optimum rejects no job "
        "or all, or the budget does not bind, a part of the problem is trivial.",
        _COLUMNS,
        [[*keys, *_cells(own)] for keys, own in kinds],
    )
    section.findings.append(
        f"The optimum is proved for {stored.optimum.count():,} of "
        f"{counted(len(stored), 'instance')}."
    )
    if stored.verified.notna().any():
        twice, undecided = ((stored.verified == word).sum() for word in ("optimal", "undecided"))
        section.findings.append(
            f"Proved twice: {twice:,} of these {stored.optimum.count():,}"
            + formats.when(undecided > 0, f"; the second prover left {undecided:,} undecided")
            + "."
        )
    typical = stored[~stored.bad]
    scope = formats.when(len(typical) < len(stored), ", outside the bad families")
    if len(rejected := typical.rejected_share.dropna()):
        section.findings.append(
            f"An optimum rejects {share(rejected.mean())} of the jobs on average, and none or all "
            f"of them in {share(rejected.isin([0, 1]).mean())} of the instances{scope}."
        )
    if len(binds := typical.budget_binds.dropna()):
        section.findings.append(
            f"The budget binds in {share(binds.mean())} of the {len(binds):,} where "
            "that is decided."
        )
    return section


def _cells(own: pd.DataFrame) -> list[float]:
    rejected = own.rejected_share.dropna()
    return [
        *(len(own), own.optimum.count()),
        *(rejected.mean(), (rejected == 0).mean(), (rejected == 1).mean()),
        *(own.budget_binds.count(), own.budget_binds.mean()),
    ]
