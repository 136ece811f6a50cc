"""The proof audit of every instance of the paper's problem that has a proved optimal schedule."""

from collections import Counter
from collections.abc import Container
from dataclasses import replace

from experiments.execute.progress import say
from experiments.execute.task import Task, kill_limit
from experiments.stages.session import Session
from experiments.staleness.fingerprint import fingerprint
from experiments.store import arrow
from experiments.store.schema import AUDIT_KEY
from rejsched.problems import problem_named

_MODULE = "rejsched.audit"


def audit_proofs(session: Session) -> None:
    folder, runs = session.folder, session.folder.results.runs
    if not session.config.audit and not len(folder.results.audit):
        return
    found = zip(session.plan.cases, folder.results.verdicts, strict=True)
    proved = {
        c.name: (c, v.witness) for c, v in found if v.witness or (c.optimal and not v.contradiction)
    }
    for name, count in Counter(case.problem for case in session.plan.cases).items():
        problem = problem_named(name)
        if session.config.audit and not any(own.audit for own in problem.algorithms):
            say(f"The audit leaves out {count:,} instances, which have {problem.title}.")
    limits: dict[arrow.Key, float] = {}
    columns = ("status", "time_limit", *AUDIT_KEY[:-1])
    for status, limit, name, digest, method, epsilon in arrow.keys(runs, columns):
        if name in proved and proved[name][0].is_audited(method) and status != "not_applicable":
            key = (name, digest, method, epsilon)
            limits[key] = max(limit, limits.get(key, 0))
    code = fingerprint(_MODULE)  # which imports all the code that it runs
    done = _keep_current(session, limits, code)

    def task(key: arrow.Key) -> Task:
        (case, witness), (_, _, method, epsilon) = proved[key[0]], key
        return session.task(
            "audit",
            [_MODULE],
            kill_limit(limits[key], case.n),
            pickled=case.pickled,
            assignment=runs["assignment"][witness.row].as_py() if witness else case.optimal,
            method=method,
            epsilon=epsilon,
        )

    pending = [key for key in limits if key not in done] if session.config.audit else []
    for key, reply in session.perform("audits", pending, task):
        place = dict(zip(AUDIT_KEY, (*key, code), strict=True))
        rows = reply.get("rows") or [{"message": reply.get("message", "nothing to check")}]
        folder.journal.append("audit", [place | row for row in rows])


def _keep_current(session: Session, wanted: Container[arrow.Key], code: str) -> set[arrow.Key]:
    """Drop the audits of other instances or other code. Returns those that need no new attempt."""
    results, is_done = session.folder.results, session.choices.is_done
    kept, dropped = {}, set()
    for row, stored in enumerate(arrow.keys(results.audit, (*AUDIT_KEY, "message"))):
        key, (own_code, message) = stored[:-2], stored[-2:]
        if key not in wanted or not is_done(old_code=own_code != code):
            dropped.add(key)
        elif is_done(failed=bool(message) and session.config.audit):
            kept[row] = key
    if dropped:
        say(f"{len(dropped):,} stored audits are stale and dropped: the grid or the code changed.")
    if len(kept) < len(results.audit):
        session.folder.save(replace(results, audit=arrow.take(results.audit, kept)))
    return set(kept.values())
