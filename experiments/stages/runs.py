"""The runs of the grid."""

import json
from dataclasses import replace

from experiments.algorithms.finding import code_needed
from experiments.algorithms.users import is_user_algorithm
from experiments.execute.failures import FAILURES
from experiments.execute.task import Task, kill_limit
from experiments.plan.grid import Cell, Plan
from experiments.stages.session import Choices, Session
from experiments.staleness.dependencies import modules_text
from experiments.store.reuse import Match


def pending_cells(plan: Plan, match: Match, choices: Choices) -> list[Cell]:
    failed = [status in FAILURES for status in match.pool["status"].to_pylist()]
    done = {key for key, row in match.rows.items() if choices.is_done(failed=failed[row])}
    return [cell for cell in plan.cells if cell.key not in done]


def run_cells(session: Session, cells: list[Cell]) -> None:
    # A worker serves one user's module, so each one's runs are kept together.
    cells = sorted(cells, key=lambda cell: cell.key.method * is_user_algorithm(cell.key.method))
    folder, home = session.folder, session.config.folder.resolve()
    entries = {entry.label: entry for entry in session.config.algorithm_entries}

    def task(cell: Cell) -> Task:
        (case, key), entry = cell, entries[cell.key.algorithm]
        plain = session.task(
            "run",
            code_needed(key.method, case.problem),
            kill_limit(key.time_limit, case.n),
            pickled=case.pickled,
            method=key.method,
            options=key.options,
            epsilon=key.epsilon,
            time_limit=key.time_limit,
            seed=key.trial_seed,
            in_config_folder=entry.in_config_folder,
        )
        return replace(plain, warm_up=entry.label) if entry.warm_up else plain

    for (case, key), reply in session.perform("runs", cells, task):
        session.check_unchanged(entry := entries[key.algorithm], reply)
        factor = entry.algorithm.factor(key.epsilon, case.m, json.loads(key.options).get("gap"))
        row = {"finished": False, "guarantee": factor and float(factor), **key._asdict(), **reply}
        # A killed worker cannot tell what it had loaded, so its row gets what the others had.
        modules = reply.get("modules", session.modules[key.method])
        row["modules"] = modules_text(modules, home) if modules else None
        row["problem"] = case.problem  # a row without one is taken for that of an older format
        if "machine" in reply:
            row["machine"] = folder.provenance.add_machine(reply["machine"])
        folder.journal.append("runs", [row | entry.annotations])
