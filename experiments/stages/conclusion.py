"""The end of every command: the report, and the faults that make it fail."""

import json
from collections import Counter
from pathlib import Path

from experiments.execute.progress import say
from experiments.failures import FAILURES
from experiments.store import tables, verifications
from experiments.store.folder import SUMMARY, Folder
from experiments.store.results import Results
from experiments.store.scoring import titled
from rejsched.files import disk

MOST_LISTED = 20


def conclude(folder: Folder, report: bool = True) -> int:
    """Print the summary, after writing the report if it is not current. Returns the exit code."""
    try:
        if report:
            print(_summary(folder), end="\n\n", flush=True)
        say(f"Results{' and report.html' * report} are in {folder.path}")
    finally:  # no trouble with a figure may hide a wrong result
        for note in _failures(folder.results):
            say(note)
        found = faults(folder.results) + _worst_case_faults(folder.path)
        for fault in found[:MOST_LISTED]:
            say(f"ERROR: {fault}")
        if len(found) > MOST_LISTED:
            say(f"ERROR: and {len(found) - MOST_LISTED:,} more")
    return 1 if found else 0


def faults(results: Results) -> list[str]:
    """Results that cannot be right if both the theorems and the code are."""
    found = [
        f"contradiction on {name}: {text}. The instance gets no optimum and no ratios."
        for name, text in tables.keys(results.instances, ("instance", "contradiction"))
        if text
    ]
    columns = ("violation", "instance", "algorithm", "epsilon", "cost", "guarantee")
    found += [
        f"{titled(label, epsilon)} is above its proven bound on {name}: its cost of {cost:.15g} "
        f"is more than {factor:.13g} times the best known"
        for violation, name, label, epsilon, cost, factor in tables.keys(results.runs, columns)
        if violation
    ]
    columns = ("holds", "instance", "method", "epsilon", "inequality", "slack")
    return found + [
        f"the audit of {titled(method, epsilon)} fails on {name}: {inequality} is violated, "
        f"with a slack of {slack}"
        for holds, name, method, epsilon, inequality, slack in tables.keys(results.audit, columns)
        if holds is False
    ]


def _worst_case_faults(folder: Path) -> list[str]:
    found = []
    for path in sorted((folder / "worst").glob("*.json")):
        try:
            case = json.loads(path.read_bytes())["worst_case"]
            if case["guarantee"] is not None and case["ratio"] > case["guarantee"]:
                title = titled(case["algorithm"], case["epsilon"])
                found.append(f"{title} is above its proven bound on worst/{path.name}")
        except (ValueError, LookupError, TypeError):
            say(f"worst/{path.name} is not a saved worst case.")
    return found


def _failures(results: Results) -> list[str]:
    runs = tables.keys(results.runs, ("status", "algorithm", "message"))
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
    if proofs := [v.message for v in verifications.read(results.instances) if v and v.message]:
        notes.append(f"{len(proofs):,} second proofs failed; the first: {proofs[0]}")
    return [*notes, "--retry-failed runs these again."] if notes else []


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
