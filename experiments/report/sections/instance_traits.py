"""Whether the instances pose a real choice."""

from experiments.report import phrases
from experiments.report.blocks import Column, Section, grouped
from experiments.report.phrases import counted, share
from experiments.report.study import Study

_SIZES = {"instances": Column("instance", "size"), "with optimum": Column("optimum", "count")}
_OPTIMA = _SIZES | {
    "mean rejected": Column("rejected_share", "mean", share),
    "none rejected": Column("rejected_share.eq(0).where(rejected_share >= 0)", "mean", share),
    "all rejected": Column("rejected_share.eq(1).where(rejected_share >= 0)", "mean", share),
    "budget decided": Column("budget_binds", "count"),
    "budget binds": Column("budget_binds", "mean", share),
}
_OPTIMA_WORDS = (
    "What the optimal schedules look like.",
    "The columns give the share of jobs that they reject, and how often the budget binds, of the "
    "instances where that is decided. Where an optimum rejects no job or all, or the budget does "
    "not bind, a part of the problem is trivial.",
)
_VERIFIED = _SIZES | {
    "confirmed": Column("verified == 'optimal'", "sum"),
    "undecided": Column("verified == 'undecided'", "sum"),
    "not checked": Column("optimum.notna() & verified.isna()", "sum"),
    "refuted": Column("verified == 'not_optimal'", "sum"),
}
_VERIFIED_WORDS = (
    "Optima that the second prover confirmed.",
    "It shares no code with the solvers. Undecided means that its time ran out, or that the "
    "instance is beyond it. An optimum that no run has a schedule for is not checked.",
)


def instances(study: Study) -> Section:
    section = Section("Are the instances trivial, and which optima were proved twice?")
    stored = study.instances.sort_values(["family", "tightness"])
    if stored.optimum.isna().all():
        return section
    table = grouped(stored, ["family", "tightness"], _OPTIMA)
    section.add_table("instances", *_OPTIMA_WORDS, table)
    if stored.verified.notna().any():
        section.add_table("verification", *_VERIFIED_WORDS, grouped(stored, ["family"], _VERIFIED))
    section.findings += optima_found(study)
    return section


def optima_found(study: Study) -> list[str]:
    """Sentences on how many instances have an optimum, and on whose word."""
    stored, runs = study.instances, study.whole.runs
    proved = stored.instance.isin(runs.instance[runs.lower_bound >= runs.optimum])
    told = (stored.known_optimum.notna() | stored.record_bound.notna()) & stored.optimum.notna()
    optima, given = stored.optimum.count(), (told & ~proved & (stored.verified != "optimal")).sum()
    counts = [f"proved for {optima - given:,}"] * bool(optima > given or not given)
    counts += [f"given for {given:,}"] * bool(given)
    found = [f"The optimum is {' and '.join(counts)} of {counted(len(stored), 'instance')}."]
    if stored.verified.notna().any():
        twice, undecided = ((stored.verified == word).sum() for word in ("optimal", "undecided"))
        rest = phrases.when(undecided, f"; the second prover left {undecided:,} undecided")
        found.append(f"Proved twice: {twice:,} of these {optima:,}{rest}.")
    return found
