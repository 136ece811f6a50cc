"""How the runs ended, and whether any broke its proven bound."""

from experiments.report import marks, phrases
from experiments.report.blocks import LABEL, Column, Section, formatted, grouped
from experiments.report.columns import FAILURES
from experiments.report.phrases import counted, listed
from experiments.report.study import Study

_MOST_CAUSES = 20
#: A run is starved below this share of a core. Short runs are measured too coarsely to tell, and
#: a warning needs this many seconds of starved runs in all.
_LEAST_SHARE, _SHORT_SECONDS, _STARVED_SECONDS = 0.5, 0.05, 2
_ENDS = {
    "finished": Column("finished & ~late", "sum"),
    "unfinished": Column("unfinished & ~late", "sum"),
    **{name: Column(f"status == {status!r}", "sum") for status, name in FAILURES.items()},
    "not applicable": Column("status == 'not_applicable'", "sum"),
    "late": Column("late", "sum"),
}
_RUNS = {"runs": Column("instance", "size")}
_NOTE = (
    "An unfinished run returned its best schedule at a limit. A timeout was killed; like the other "
    "failures it has no schedule. A general solver that found nothing counts as failed, since the "
    "schedule that it returned is our fallback. A late run answered after its time limit."
)


def runs_made(study: Study) -> str:
    ends = grouped(study.rows, ["algorithm"], _ENDS)[list(_ENDS)].sum()
    totals = listed(f"{amount:,} {name}" for name, amount in ends.items() if amount)
    instances = counted(study.rows.instance.nunique(), "instance")
    return f"{counted(len(study.rows), 'run')} on {instances}{phrases.when(totals, ': ')}{totals}."


def outcomes(study: Study) -> Section:
    section, runs = Section("How did the runs end?"), study.runs
    table = grouped(study.rows, ["algorithm"], _RUNS | _ENDS).drop(columns="mark")
    section.add_table("outcomes", "How the runs ended.", _NOTE, table)
    if runs.cost.isna().all():
        section.alarms.append("No run returned a schedule, so there is nothing to compare.")
    refuted = study.instances[study.instances.verified == "not_optimal"]
    if len(clashes := study.instances.drop(refuted.index).dropna(subset="contradiction")):
        places = (f"{row.instance} ({row.contradiction})" for row in clashes.itertuples())
        section.alarms.append(f"RUNS CONTRADICT EACH OTHER on {listed(places, 5)}.")
    if len(refuted):
        places = (row.instance for row in refuted.itertuples())
        section.alarms.append(f"THE SECOND PROVER REFUTES THE OPTIMUM of {listed(places, 5)}.")
    section.alarms += study.unreadable
    _violations(study, section)
    _failures(study, section)
    _timing(study, section)
    return section


def _timing(study: Study, section: Section) -> None:
    runs = study.runs
    if len(late := runs[runs.late]):
        section.alarms.append(
            f"{counted(len(late), 'run')} of {listed(late.algorithm.unique())} answered late. Of "
            f"these, {late.in_time.sum():,} had a schedule by the time limit, and count with that. "
            f"The others are marked {marks.LATE}, and rank behind every punctual run."
        )
    starved = runs[(runs.runtime > _SHORT_SECONDS) & (runs.cpu_time < _LEAST_SHARE * runs.runtime)]
    if starved.runtime.sum() >= _STARVED_SECONDS:
        share = phrases.share(starved.cpu_time.sum() / starved.runtime.sum())
        section.alarms.append(
            f"{counted(len(starved), 'run')} of {listed(starved.algorithm.unique())} got only "
            f"{share} of a core, by CPU time over wall time. Unless they wait by design, the "
            "machine was overloaded, and times and results at a time limit are not comparable."
        )


def _failures(study: Study, section: Section) -> None:
    failed = study.runs[study.runs.failed]
    if len(errors := failed[failed.status == "error"]):
        section.alarms.append(
            f"{counted(len(errors), 'run')} of {listed(errors.algorithm.unique(), 5)} ended in an "
            "error: see the table failures."
        )
    last_lines = [(text.strip().splitlines() or [""])[-1][:100] for text in failed.message]
    failed = failed.assign(message=last_lines, status=failed.status.map(FAILURES))
    columns = _RUNS | {"first instance": Column("instance", "first")}
    causes = grouped(failed, ["algorithm", "status", "message"], columns)
    causes = causes.sort_values("runs", ascending=False, kind="stable").head(_MOST_CAUSES)
    note = f"These are the {_MOST_CAUSES} commonest causes at most."
    table = causes[["algorithm", "status", *columns, "message"]]
    section.add_table("failures", "Why runs failed.", note, table)


def _violations(study: Study, section: Section) -> None:
    runs = study.runs
    broken = runs[runs.broke_proof]
    section.add_alarm("PROVEN BOUND VIOLATED", broken)
    checked = runs.ratio[runs.finished & (runs.guarantee > 1)].count()
    if checked and broken.empty:
        section.headline = (
            f"No finished run is above its proven bound ({checked:,} checked against an optimum"
            f"{phrases.when(len(study.problem_types) > 1, ', over all problem types')})."
        )
    table = broken[[*LABEL, "instance", "ratio"]].assign(bound=broken.guarantee)
    words = "Runs that finished above their proven bound.", "Each shows a fault in code or proof."
    section.add_table("violations", *words, formatted(table, {"ratio": phrases.ratio}))
