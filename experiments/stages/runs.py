"""The runs of the grid."""

import json
from dataclasses import replace

from experiments.algorithms.programs import is_program
from experiments.algorithms.users import is_user_algorithm
from experiments.execute.failures import FAILURES
from experiments.execute.task import Task, kill_limit
from experiments.plan.grid import Plan, PlannedRun
from experiments.stages.session import Choices, Session
from experiments.staleness.dependencies import modules_text
from experiments.store.reuse import Match


def pending_runs(plan: Plan, match: Match, choices: Choices) -> list[PlannedRun]:
    failed = [status in FAILURES for status in match.pool["status"].to_pylist()]
    done = {key for key, row in match.rows.items() if choices.is_done(failed=failed[row])}
    return [run for run in plan.runs if run.key not in done]


def _users_code(run: PlannedRun) -> tuple[str, str]:
    """Runs are kept together by this, since other modules of a user's need a new worker."""
    return run.case.row["variant"] or "", run.key.method * is_user_algorithm(run.key.method)


def make_runs(session: Session, planned: list[PlannedRun]) -> None:
    planned = sorted(planned, key=_users_code)
    folder, home = session.folder, session.config.folder.resolve()
    entries = {entry.label: entry for entry in session.config.algorithm_entries}

    def task(run: PlannedRun) -> Task:
        (case, key), entry = run, entries[run.key.algorithm]
        plain = session.task(
            "run",
            session.needs(key.method, case.problem),
            kill_limit(key.time_limit, case.n),
            pickled=case.pickled,
            method=key.method,
            options=key.options,
            epsilon=key.epsilon,
            time_limit=key.time_limit,
            seed=key.trial_seed,
            in_config_folder=entry.in_config_folder,
            stop_signal=entry.stop_signal,
        )
        warm_up = entry.label if entry.warm_up else None
        return replace(plain, warm_up=warm_up, runs_program=is_program(key.method))

    for (case, key), reply in session.perform("runs", planned, task):
        session.check_unchanged(entry := entries[key.algorithm], case.problem, reply)
        gap = json.loads(key.options).get("gap")
        factor = entry.algorithm.on(case.problem).factor(key.epsilon, case.m, gap)
        row = {"finished": False, "guarantee": factor and float(factor), **key._asdict(), **reply}
        # A killed worker cannot tell what it had loaded, so its row gets what the others had.
        modules = reply.get("modules", session.modules[key.method])
        row["modules"] = modules_text(modules, home) if modules else None
        row["problem"] = case.problem  # a row without one is taken for that of an older format
        if "machine" in reply:
            row["machine"] = folder.provenance.add_machine(reply["machine"])
        folder.journal.append("runs", [row | entry.annotations])
