"""The proof audit of every instance of the paper's problem that has a proved optimal schedule."""

from collections.abc import Iterator
from dataclasses import replace

from experiments.execute.progress import say
from experiments.execute.task import Task, kill_limit
from experiments.fingerprint import fingerprint
from experiments.stages.session import Session
from experiments.store import tables
from experiments.store.schema import AUDIT_KEY
from experiments.store.scoring import verdicts
from rejsched.registry import AUDITED

_MODULE = "rejsched.audit"


def audit_proofs(session: Session) -> None:
    folder, runs = session.folder, session.folder.results.runs
    if not session.config.audit and not len(folder.results.audit):
        return
    found = zip(session.plan.cases, verdicts(runs, folder.results.instances), strict=True)
    proved = {
        case.name: (case, verdict.witness)
        for case, verdict in found
        if verdict.witness and not case.is_general
    }
    if session.config.audit and (others := sum(case.is_general for case in session.plan.cases)):
        say(f"The audit leaves out {others:,} instances, which have speeds or release times.")
    limits: dict[tables.Key, float] = {}
    columns = ("status", "time_limit", *AUDIT_KEY[:-1])
    for status, limit, name, digest, method, epsilon in tables.keys(runs, columns):
        if name in proved and method in AUDITED and status != "not_applicable":
            key = (name, digest, method, epsilon)
            limits[key] = max(limit, limits.get(key, 0))
    auditor = fingerprint(_MODULE)
    codes = {method: f"{auditor}-{fingerprint(method)}" for method in {key[2] for key in limits}}
    done = _keep_current(session, {key: codes[key[2]] for key in limits})
    pending = [key for key in limits if key not in done] if session.config.audit else []
    session.preload(name for key in pending for name in (_MODULE, key[2]))

    def tasks() -> Iterator[tuple[tables.Key, Task]]:
        for key in pending:
            (case, witness), (_, _, method, epsilon) = proved[key[0]], key
            task = session.task(
                "audit",
                [_MODULE, method],
                kill_limit(limits[key], case.n),
                pickled=case.pickled,
                assignment=runs["assignment"][witness.row].as_py(),
                method=method,
                epsilon=epsilon,
            )
            yield key, task

    for key, reply in session.perform("audits", len(pending), tasks()):
        place = dict(zip(AUDIT_KEY, (*key, codes[key[2]]), strict=True))
        rows = reply.get("rows") or [{"message": reply.get("message", "nothing to check")}]
        folder.journal.append("audit", [place | row for row in rows])
    folder.compact_journal()


def _keep_current(session: Session, wanted: dict[tables.Key, str]) -> set[tables.Key]:
    """Drop the audits of other instances or other code. Returns those that need no new attempt."""
    results, choices = session.folder.results, session.choices
    kept, done, dropped = [], set(), set()
    for row, stored in enumerate(tables.keys(results.audit, (*AUDIT_KEY, "message"))):
        key, (code, message) = stored[:-2], stored[-2:]
        if key not in wanted or not (code == wanted[key] or choices.ignore_code_changes):
            dropped.add(key)
        elif not (message and choices.retry_failed and session.config.audit):
            kept.append(row)
            done.add(key)
    if dropped:
        say(f"{len(dropped):,} stored audits are stale and dropped: the grid or the code changed.")
    if len(kept) < len(results.audit):
        session.folder.save(replace(results, audit=tables.take(results.audit, kept)))
    return done
