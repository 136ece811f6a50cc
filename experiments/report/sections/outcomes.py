"""How the runs ended, and whether any broke its proven bound."""

from experiments.report import formats
from experiments.report.blocks import LABEL, Section
from experiments.report.formats import at, count, counted, listed
from experiments.report.statistics import groups
from experiments.report.study import FAILURES, Study

_MOST_CAUSES = 20


def outcomes(study: Study) -> Section:
    section, rows, runs = Section("Runs"), study.rows, study.runs
    ends = {
        "finished": rows.finished,
        "unfinished": rows.unfinished,
        **{name: rows.status == status for status, name in FAILURES.items()},
        "not applicable": rows.status == "not_applicable",
    }
    totals = [f"{mask.sum():,} {name}" for name, mask in ends.items() if mask.any()]
    section.findings.append(
        f"{counted(len(rows), 'run')} on {counted(rows.instance.nunique(), 'instance')}"
        f"{formats.when(totals, ': ')}{listed(totals)}."
    )
    section.add_table(
        "outcomes",
        "How the runs ended. An unfinished run returned its best schedule at a limit. A timeout "
        "was killed; like the other failures it has no schedule.",
        {"algorithm": str, "runs": count, **dict.fromkeys(ends, count)},
        [
            [label, len(own), *(mask[own.index].sum() for mask in ends.values())]
            for label, own in groups(rows, "algorithm")
        ],
    )
    if runs.cost.isna().all():
        section.alarms.append("No run returned a schedule, so there is nothing to compare.")
    refuted = study.instances[study.instances.verified == "not_optimal"]
    if len(clashes := study.instances.drop(refuted.index).dropna(subset="contradiction")):
        places = (f"{row.instance} ({row.contradiction})" for row in clashes.itertuples())
        section.alarms.append(f"RUNS CONTRADICT EACH OTHER on {listed(places, 5)}.")
    if len(refuted):
        places = (row.instance for row in refuted.itertuples())
        section.alarms.append(f"THE SECOND PROVER REFUTES THE OPTIMUM of {listed(places, 5)}.")
    _failures(study, section)
    _violations(study, section)
    return section


def _failures(study: Study, section: Section) -> None:
    failed = study.runs[study.runs.failed]
    last_lines = [(text.strip().splitlines() or [""])[-1][:100] for text in failed.message]
    causes = groups(failed.assign(message=last_lines), "algorithm", "status", "message")
    commonest = sorted(causes, key=lambda cause: -len(cause[1]))[:_MOST_CAUSES]
    section.add_table(
        "failures",
        f"Why runs failed: the {_MOST_CAUSES} commonest causes at most.",
        {"algorithm": str, "status": str, "runs": count, "first instance": str, "message": str},
        [
            [label, FAILURES[status], len(own), own.instance.iloc[0], message]
            for (label, status, message), own in commonest
        ],
    )


def _violations(study: Study, section: Section) -> None:
    runs = study.runs
    broken = runs[runs.broke_proof]
    if len(broken):
        places = (
            f"{at(run.algorithm, run.epsilon)} on {run.instance}" for run in broken.itertuples()
        )
        section.alarms.append(
            f"PROVEN BOUND VIOLATED by {counted(len(broken), 'run')}: {listed(places, 5)}."
        )
    elif checked := (runs.finished & runs.ratio.notna() & (runs.guarantee > 1)).sum():
        section.findings.append(
            f"Of {counted(checked, 'finished run')} with a factor above 1 and a known optimum, "
            "none is above its proven bound."
        )
    section.add_table(
        "violations",
        "Runs that finished above their proven bound. Each shows a fault in a program or a proof.",
        {**LABEL, "instance": str, "ratio": formats.ratio, "bound": formats.number},
        broken[["algorithm", "epsilon", "instance", "ratio", "guarantee"]].to_numpy().tolist(),
    )
