"""Whether the instances pose a real choice."""

from experiments.report.blocks import Column, Section, grouped
from experiments.report.phrases import counted, listed, share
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
    "not checked": Column("optimum.notna() & verified.isna() & ~verified_in_library", "sum"),
    "refuted": Column("verified == 'not_optimal'", "sum"),
    "confirmed in library": Column("verified_in_library", "sum"),
}
_VERIFIED_WORDS = (
    "Optima that the second prover confirmed.",
    "It shares no code with the solvers. Undecided means that its time ran out, or that the "
    "instance is beyond it. An optimum that no run has a schedule for is not checked. The last "
    "column counts the optima that it had confirmed for the library.",
)


def instances(study: Study) -> Section:
    section = Section("Are the instances trivial, and which optima were proved twice?")
    stored = study.instances.sort_values(["family", "tightness"])
    if stored.optimum.isna().all():
        return section
    table = grouped(stored, ["family", "tightness"], _OPTIMA)
    section.add_table("instances", *_OPTIMA_WORDS, table)
    if stored.verified.notna().any() or stored.verified_in_library.any():
        section.add_table("verification", *_VERIFIED_WORDS, grouped(stored, ["family"], _VERIFIED))
    section.findings += optima_found(study)
    return section


def optima_found(study: Study) -> list[str]:
    """Sentences on how many instances have an optimum, and on whose word."""
    stored, runs = study.instances.dropna(subset="optimum"), study.whole.runs
    verdicts = zip(study.whole.instances.instance, study.stored.verdicts, strict=True)
    givers = stored.instance.map({name: verdict.given_by for name, verdict in verdicts})
    confirmed, is_given = stored.verified == "optimal", givers.notna()
    proved = stored.instance.isin(runs.instance[runs.lower_bound >= runs.optimum]) | confirmed
    from_library = stored.record_bound.notna() & ~proved & ~is_given
    givers = givers.astype(object).mask(from_library, "the library")
    counts = [f"proved for {givers.isna().sum():,}"] * bool(givers.hasnans or stored.empty)
    counts += [f"given by {name} for {size:,}" for name, size in givers.value_counts().items()]
    found = [f"The optimum is {listed(counts)} of {counted(len(study.instances), 'instance')}."]
    if study.instances.verified.notna().any() or stored.verified_in_library.any():
        twice = (confirmed & ~is_given) | stored.verified_in_library
        rests = {
            "; the library holds the second proof of {:,}": twice & ~confirmed,
            "; the second prover confirmed {:,} of the given ones": confirmed & ~twice,
            "; the second prover left {:,} undecided": (stored.verified == "undecided") & ~twice,
        }
        rest = "".join(words.format(own.sum()) for words, own in rests.items() if own.any())
        found.append(f"Proved twice: {twice.sum():,} of these {len(stored):,}{rest}.")
    return found
