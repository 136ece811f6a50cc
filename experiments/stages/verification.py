"""A second proof of every optimum that a run has a schedule for."""

import json
from dataclasses import replace

from experiments.execute.progress import say
from experiments.execute.task import Task, kill_limit
from experiments.plan.case import Case
from experiments.stages.session import Session
from experiments.staleness.fingerprint import fingerprint
from experiments.store import arrow
from experiments.store.findings import Verification, verifications, with_findings
from experiments.store.scoring import claims
from rejsched.problems import problem_named


def verify_optima(session: Session) -> None:
    """Give the second prover each optimum, for the longest time limit of its instance's runs."""
    folder, problems = session.folder, {case.problem for case in session.plan.cases}
    provers = {key: module for key in problems if (module := problem_named(key).prover)}
    codes = {key: fingerprint(module) for key, module in provers.items()}
    stored = _keep_current(session, codes)
    if not session.config.verify:
        return
    for key in sorted(problems - provers.keys()):
        say(f"note: there is no second prover for {key}, so its optima are not proved again.")
    runs = folder.results.runs
    limits: dict[str, float] = dict(sorted(arrow.keys(runs, ("instance", "time_limit"))))
    rows, attempts = {}, {}
    for case, claim in zip(session.plan.cases, claims(runs, folder.results.instances), strict=True):
        if (witness := claim.witness) and case.problem in provers:
            code = codes[case.problem]
            new = Verification("undecided", str(witness.cost), code, limits[case.name])
            if not (case in stored and _suffices(session, stored[case], new)):
                rows[case], attempts[case] = witness.row, new

    def task(case: Case) -> Task:
        hints = problem_named(case.problem).hints  # compiled ahead, but no proof rests on them
        return session.task(
            "verify",
            [provers[case.problem], *filter(None, [hints])],
            kill_limit(limits[case.name], 5 * case.n),
            pickled=case.pickled,
            assignment=runs["assignment"][rows[case]].as_py(),
            seconds=limits[case.name],
        )

    for case, reply in session.perform("second proofs", list(attempts), task):
        answer = reply.get("answer", "undecided")
        new = attempts[case]._replace(answer=answer, message=reply.get("message"))
        was_refuted = case in stored and stored[case][:2] == ("not_optimal", new.cost)
        if not (was_refuted and answer == "undecided"):
            text = json.dumps(new._asdict())
            folder.journal.append("verification", [case.key | {"verification": text}])


def _suffices(session: Session, old: Verification, new: Verification) -> bool:
    """Whether a stored verification makes a new attempt needless."""
    is_done = session.choices.is_done(old_code=old.code != new.code, failed=bool(old.message))
    needs_more_time = old.answer == "undecided" and old.time_limit < new.time_limit
    return is_done and old.cost == new.cost and not needs_more_time


def _keep_current(session: Session, codes: dict[str, str]) -> dict[Case, Verification]:
    """Drop what other code said. A refutation stays until a new attempt decides."""
    results, is_done = session.folder.results, session.choices.is_done
    kept, stale = {}, []
    for case, old in zip(session.plan.cases, verifications(results.instances), strict=True):
        code = codes.get(case.problem)
        if old and (old.answer == "not_optimal" or is_done(old_code=old.code != code)):
            kept[case] = old
        elif old:
            stale.append(case.key | {"verification": None})
    if stale:
        say(f"{len(stale):,} second proofs are stale and dropped: the prover's code changed.")
        instances = with_findings(results.instances, stale)
        session.folder.save(replace(results, instances=instances).rescored())
    return kept
