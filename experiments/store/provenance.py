"""provenance.json: the config, the solvers and the machines behind a folder's rows."""

import hashlib
import json
import os
from pathlib import Path
from typing import Any

from experiments.store.schema import FORMAT_VERSION, READABLE_VERSIONS
from rejsched import RejschedError
from rejsched.files import disk
from rejsched.model.errors import shown

NAME = "provenance.json"


def read_provenance(folder: str | os.PathLike[str]) -> dict[str, Any]:
    """A folder's provenance, or an empty dict if it has none.

    `config` is the resolved config, `solvers` lists each solver's versions, and `machines` gives
    the CPU, commit and versions for each value of the column `machine`.

    Parameters
    ----------
    folder
        The `output` of a config.
    """
    with disk.about(Path(folder) / NAME) as path:
        if not path.exists():
            return {}
        try:
            found = json.loads(path.read_bytes())
        except ValueError as error:
            raise RejschedError(f"damaged: {error}") from None
        if not isinstance(found, dict):
            raise RejschedError("damaged: expected a JSON object")
        if (version := found.get("format_version", FORMAT_VERSION)) not in READABLE_VERSIONS:
            raise RejschedError(
                f"format_version: this release reads versions up to {FORMAT_VERSION}, "
                f"not {shown(version)}"
            )
        return found


class Provenance:
    """A folder's provenance, saved whenever it changes."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / NAME
        self._saved = read_provenance(folder)

    def set(self, key: str, value: Any) -> bool:
        """Store a value. Returns whether it differs from the stored one."""
        document = {"format_version": FORMAT_VERSION, **self._saved, key: value}
        if json.dumps(document) == json.dumps(self._saved):
            return False
        text = json.dumps(document | {"format_version": FORMAT_VERSION}, indent=1)
        with disk.about(self._path), disk.replacing(self._path) as scratch:
            scratch.write_text(text + "\n", encoding="utf-8")
        self._saved = json.loads(text)
        return True

    def add_machine(self, machine: dict[str, Any]) -> str:
        """The name by which rows refer to this machine."""
        name = hashlib.sha256(json.dumps(machine, sort_keys=True).encode()).hexdigest()[:8]
        if name not in (machines := self._saved.get("machines", {})):
            self.set("machines", machines | {name: machine})
        return name

    def add_solver(self, solver: str, version: str) -> None:
        solvers = self._saved.get("solvers", {})
        self.set("solvers", solvers | {solver: sorted({*solvers.get(solver, ()), version})})
