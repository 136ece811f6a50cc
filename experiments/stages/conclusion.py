"""The end of every command: the report, and the faults that make it fail."""

import shlex
from collections import Counter
from fractions import Fraction

from experiments.execute.failures import FAILURES
from experiments.execute.progress import say
from experiments.store import arrow
from experiments.store.findings import verifications
from experiments.store.folder import OUTDATED, SUMMARY, Folder
from experiments.store.results import Results
from experiments.store.scoring import titled
from experiments.store.worst_cases import read_worst_cases
from rejsched.files import disk
from rejsched.model.numbers import decimal_text

MOST_LISTED = 20


def conclude(folder: Folder, report: bool = True) -> list[str]:
    """Print the summary, after writing the report if it is not current. Returns the faults."""
    try:
        if report:
            print(_summary(folder), end="\n\n", flush=True)
        elif (folder.path / OUTDATED).exists():
            say(
                "note: report.html, tables/ and figures/ show earlier results. To update them: "
                f"python -m experiments.rebuild {shlex.quote(str(folder.path))}"
            )
        say(f"Results{' and report.html' * report} are in {folder.path}")
    finally:  # no trouble with a figure may hide a wrong result
        worst_cases, unreadable = read_worst_cases(folder.path)
        for note in _failures(folder.results) + _undecided_claims(folder.results) + unreadable:
            say(note)
        say_some(_new_records(folder.results), "New record: ")
        found = faults(folder.results) + [
            f"{titled(case.algorithm, case.epsilon)} is above its {kind} bound on {name}"
            for name, case in worst_cases.items()
            for kind in case.broken_bounds
        ]
        say_some(found, "ERROR: ")
    return found


def say_some(lines: list[str], start: str) -> None:
    for line in lines[:MOST_LISTED]:
        say(start + line)
    if len(lines) > MOST_LISTED:
        say(f"{start}and {len(lines) - MOST_LISTED:,} more")


def _new_records(results: Results) -> list[str]:
    found, records = [], arrow.keys(results.instances, ("instance", "record"))
    for (name, old), verdict in zip(records, results.verdicts, strict=True):
        best = min(verdict.runs, key=lambda run: run.cost, default=None)
        if best and old and best.cost < Fraction(old) and not verdict.contradiction:
            new, old = decimal_text(best.cost), decimal_text(Fraction(old))
            found.append(f"{best.name} reaches {new} on {name}, where the best known was {old}")
    return found


def faults(results: Results) -> list[str]:
    """Results that cannot be right if the theorems, the claims and the code all are."""
    found = [
        f"contradiction on {name}: {text}. The instance gets no optimum and no ratios."
        for name, text in arrow.keys(results.instances, ("instance", "contradiction"))
        if text
    ]
    found += _broken_bounds(results) + _refuted_claims(results)
    columns = ("holds", "instance", "method", "epsilon", "inequality", "slack")
    return found + [
        f"the audit of {titled(method, epsilon)} fails on {name}: {inequality} is violated, "
        f"with a slack of {slack}"
        for holds, name, method, epsilon, inequality, slack in arrow.keys(results.audit, columns)
        if holds is False
    ]


def _broken_bounds(results: Results) -> list[str]:
    """The worst first."""
    found, runs = [], arrow.keys(results.runs, ("instance", "trial"))
    for verdict in results.verdicts:
        for run in verdict.runs:
            for kind, factor in (("proven", run.proven), ("claimed", run.claimed)):
                if factor and verdict.breaks(run, factor):
                    (instance, trial), best = runs[run.row], verdict.upper or 0
                    text = (
                        f"{run.name} is above its {kind} bound on {instance}"
                        + (f" in trial {trial}" if trial is not None else "")
                        + f": its cost of {float(run.cost):.15g} is more than "
                        f"{float(factor):.13g} times the best known, {float(best):.15g}"
                    )
                    found.append((kind == "claimed", factor * best / run.cost, text))
    return [text for *_, text in sorted(found)]


def _refuted_claims(results: Results) -> list[str]:
    """Users' lower bounds that are above a known cost. That cost's own float is not above it."""
    runs = arrow.keys(results.runs, ("instance", "exact_claimed_bound"))
    return [
        f"{run.name} claims a lower bound of {claim} on {name}, but the best known value is "
        + decimal_text(best)
        for verdict in results.verdicts
        for run in verdict.runs
        for (name, claim), best in [(runs[run.row], verdict.best_known or Fraction(0))]
        if claim and Fraction(claim) > best and claim != str(float(best))
    ]


def _undecided_claims(results: Results) -> list[str]:
    """Silence would pass for a claim that held."""
    undecided = Counter(
        run.name
        for verdict in results.verdicts
        for run in verdict.runs
        if run.claimed
        and run.cost > run.claimed * verdict.lower
        and not verdict.breaks(run, run.claimed)
    )
    rows = arrow.keys(results.runs, ("algorithm", "oracle", "finished", "ratio"))
    silent = Counter(label for label, *flags, ratio in rows if all(flags) and ratio is None)
    return [
        f"{name}: its claimed bound is undecided on {count:,} runs, for lack of an optimum. "
        "The algorithm exact proves optima."
        for name, count in undecided.items()
    ] + [
        f"{label}: {count:,} finished runs of this oracle gave no optimum. Their columns "
        "claimed_bound and stats may say why."
        for label, count in silent.items()
    ]


def _failures(results: Results) -> list[str]:
    runs = arrow.keys(results.runs, ("status", "algorithm", "message"))
    failed = [run for run in runs if run[0] in FAILURES]
    example = {(status, label): message for status, label, message in reversed(failed)}
    notes = [
        f"{label}: {count:,} runs ended in {status}; the first: {example[status, label]}"
        for (status, label), count in Counter(run[:2] for run in failed).items()
    ]
    if audits := results.audit["message"].drop_null().to_pylist():
        notes.append(
            f"{len(audits):,} audits gave no result (audit_failures.parquet); first: {audits[0]}"
        )
    if proofs := [v.message for v in verifications(results.instances) if v and v.message]:
        notes.append(f"{len(proofs):,} second proofs failed; the first: {proofs[0]}")
    killed = Counter(label for status, label, text in runs if text and status == "feasible")
    return [
        *(f"{label}: {n:,} runs were killed, and keep a schedule" for label, n in killed.items()),
        *([*notes, "--retry-failed runs these again."] if notes else []),
    ]


def _summary(folder: Folder) -> str:
    path = folder.path / SUMMARY
    made = [folder.path / name for name in ("report.html", "tables", "figures")]
    inputs = [folder.path / "worst", *(folder.path / "worst").glob("*.json")]
    if all(part.exists() for part in (path, *made)) and not any(
        file.exists() and file.stat().st_mtime > path.stat().st_mtime for file in inputs
    ):
        return path.read_text(encoding="utf-8", errors="replace").rstrip("\n")
    from experiments.report import write_report  # slow to import, and often not needed

    summary = write_report(folder.path)
    with disk.about(path), disk.replacing(path) as scratch:
        scratch.write_text(summary + "\n", encoding="utf-8")
    return summary
