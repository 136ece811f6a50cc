"""The code that a worker has loaded, and the folders that users' code came from."""

import pickle
import sys
import tempfile
from contextlib import AbstractContextManager, chdir, nullcontext
from pathlib import Path
from typing import Any

from experiments.algorithms.finding import find_algorithm
from experiments.algorithms.users import UserAlgorithm, is_user_algorithm
from experiments.execute.task import Code, Reply
from experiments.staleness.dependencies import loaded_modules
from rejsched.problems import ALGORITHMS
from rejsched.solving import compile_ahead

LOADED: dict[str, Any] = {}  # the algorithms, by name

_folders: dict[str, Path] = {}  # the config's folder, or on a cluster a copy of what is needed


def load(code: Code) -> None:
    if is_user_algorithm(code.name):
        folder = _folders[code.name] = Path(code.folder or _unpack(code)).resolve()
        with working_folder(code.name, code.in_config_folder):
            if code.function is None:
                LOADED[code.name] = find_algorithm(code.name, folder)
            else:
                sys.path.append(str(folder))
                LOADED[code.name] = UserAlgorithm(code.name, pickle.loads(code.function))
    elif code.name in ALGORITHMS:
        LOADED[code.name] = find_algorithm(code.name, None)
    else:
        compile_ahead(code.name, code.backwards)


def working_folder(name: str, in_config_folder: bool) -> AbstractContextManager[None]:
    return chdir(_folders[name]) if in_config_folder and name in _folders else nullcontext()


def modules(name: str | None) -> Reply:
    """The part of a reply that lists the modules behind a user's algorithm."""
    return {"modules": loaded_modules(_folders[name])} if name in _folders else {}


def _unpack(code: Code) -> Path:
    folder = Path(tempfile.gettempdir(), "code")
    folder.mkdir(exist_ok=True)
    for name, source in code.sources.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(source)
        (folder / name).chmod(0o700)  # it may be a program
    return folder
