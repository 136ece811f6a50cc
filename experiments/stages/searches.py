"""The searches for worst cases. They run on this machine, since each writes its own file."""

from contextlib import closing
from dataclasses import replace
from typing import Any

from experiments.config.algorithms import WorstCaseEntry
from experiments.execute.backend import Local
from experiments.execute.progress import say
from experiments.execute.task import Task
from experiments.fingerprint import fingerprint
from experiments.stages.session import Session
from experiments.store import read_provenance
from experiments.store.scoring import titled

GRACE_SECONDS = 120  # for shrinking and saving the worst case

_SEARCH_NEEDS = ("experiments.worst", "dp1")


def search_worst_cases(session: Session, workers: int | None) -> None:
    """Do the searches whose file is missing, or was made by other code or in another time."""
    folder, config = session.folder, session.config
    done: dict[str, dict[str, Any]] = read_provenance(folder.path).get("searches", {})
    ignored = {"code": None} if session.choices.ignore_code_changes else {}
    present = [done[file] | ignored for file in done if (folder.path / "worst" / file).exists()]
    records = {search: _record(search, config.seed) for search in config.searches}
    pending = [search for search, record in records.items() if record | ignored not in present]
    if not pending:
        return
    folder.outdate_report()
    with closing(Local(workers)) as backend:
        here = replace(session, backend=backend, _codes={})
        here.preload([*_SEARCH_NEEDS, *(search.algorithm for search in pending)])
        tasks = [(search, _task(here, search)) for search in pending]
        for search, reply in here.perform("worst cases", len(tasks), tasks):
            if "status" in reply:
                title = titled(search.algorithm, search.epsilon)
                say(f"The search for a worst case of {title} failed: {reply['message']}")
                continue
            if done.get(reply["file"], records[search]) != records[search]:
                say(f"worst/{reply['file']} was stale and is replaced.")
            done[reply["file"]] = records[search]
            folder.provenance.set("searches", done)


def _record(search: WorstCaseEntry, seed: int) -> dict[str, Any]:
    return vars(search) | {"seed": seed, "code": fingerprint(search.algorithm)}


def _task(session: Session, search: WorstCaseEntry) -> Task:
    return session.task(
        "search",
        list({*_SEARCH_NEEDS, search.algorithm}),
        1.2 * search.seconds + GRACE_SECONDS,
        folder=str(session.folder.path),
        seed=session.config.seed,
        **vars(search),
    )
