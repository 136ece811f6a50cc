"""The searches for worst cases."""

import json
from functools import partial
from typing import Any

from experiments.algorithms.finding import code_needed
from experiments.config.search_entries import WorstCaseEntry
from experiments.execute.progress import say
from experiments.execute.task import Task
from experiments.stages.session import Session
from experiments.staleness.dependencies import modules_text, modules_unchanged
from experiments.staleness.fingerprint import fingerprint
from experiments.store import read_provenance
from experiments.store.scoring import titled

GRACE_SECONDS = 120  # for shrinking and saving the worst case

_NO_CODE = {"code": None, "modules": None}


def search_worst_cases(session: Session) -> None:
    """Do the searches whose file is missing, or was made by other code or in another time."""
    folder, home = session.folder, session.config.folder.resolve()
    stored: dict[str, dict[str, Any]] = read_provenance(folder.path).get("searches", {})
    present = [old for file, old in stored.items() if (folder.path / "worst" / file).exists()]
    records = {search: _record(search, session.config.seed) for search in session.config.searches}

    def suffices(old: dict[str, Any], new: dict[str, Any]) -> bool:
        if old | _NO_CODE != new | _NO_CODE:
            return False
        same_code = old["code"] == new["code"] and modules_unchanged(old.get("modules", "{}"), home)
        return session.choices.is_done(old_code=not same_code, label=old["algorithm"])

    pending = [key for key, new in records.items() if not any(suffices(o, new) for o in present)]
    if pending:
        folder.outdate_report()
    for search, reply in session.perform("worst cases", pending, partial(_task, session)):
        if "status" in reply:
            title = titled(search.algorithm, search.epsilon)
            say(f"The search for a worst case of {title} failed: {reply['message']}")
            continue
        if search.entry:
            session.check_unchanged(search.entry, search.problems[0].key, reply)
        record = records[search]
        if reply.get("modules"):
            record["modules"] = modules_text(reply["modules"], home)
        if stored.get(reply["file"], record) != record:
            say(f"worst/{reply['file']} was stale and is replaced.")
        stored[reply["file"]] = record
        folder.provenance.set("searches", stored)


def _record(search: WorstCaseEntry, seed: int) -> dict[str, Any]:
    if search.entry:
        code = "-".join(search.entry.code(problem.key) for problem in search.problems)
    else:
        code = fingerprint(*(n for p in search.problems for n in code_needed(search.method, p.key)))
    code += f"-{search.variant.digest}" if search.variant else ""
    return search.resolved() | _settings(search, seed) | {"seed": seed, "code": code}


def _settings(search: WorstCaseEntry, seed: int) -> dict[str, Any]:
    """What a search for a label takes from that label's entry."""
    if (entry := search.entry) is None:
        return {}
    settings = {"label": entry.label, "options": json.loads(entry.options), "claim": entry.claim}
    return settings | {"trial_seed": seed % 2**31 if entry.trials else None}


def _task(session: Session, search: WorstCaseEntry) -> Task:
    needs = ["experiments.worst"]
    for problem in search.problems:
        for method in (problem.oracle, search.method):
            needs += session.needs(method, problem.key)
    return session.task(
        "search",
        list(dict.fromkeys(needs)),
        1.2 * search.seconds + GRACE_SECONDS,
        method=search.method,
        entry=_settings(search, session.config.seed),
        in_config_folder=bool(search.entry and search.entry.in_config_folder),
        folder=str(session.folder.path.resolve()),
        epsilon=search.epsilon,
        seconds=search.seconds,
        seed=session.config.seed,
        flags=search.flags,
        variant=search.variant and search.variant.name,
    )
