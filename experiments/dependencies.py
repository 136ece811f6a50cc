"""The files that a user's run rests on: those that its entry names, and the modules it loaded."""

import json
import os
import sys
import sysconfig
from collections.abc import Mapping
from functools import cache, lru_cache
from pathlib import Path

from experiments.fingerprint import file_digest

_OURS = ("rejsched", "generators", "experiments")
_INSTALLED = {"site-packages", "dist-packages"}


def files_below(path: Path, output: Path) -> list[Path]:
    """A file, or a folder's files at any depth, without hidden ones, caches and results."""
    if not path.is_dir():
        return [path]
    found = []
    for parent, folders, files in os.walk(path):
        folders[:] = [
            name
            for name in folders
            if not name.startswith((".", "__pycache__"))
            and Path(parent, name).resolve() != output.resolve()
        ]
        found += [Path(parent, name) for name in files if not name.startswith(".")]
    return sorted(file for file in found if file.is_file())


def loaded_modules(folder: Path) -> dict[str, str]:
    """The digests of the modules in this process that are neither Python's, ours nor installed.

    A file in `folder` is named by its path from there. Its digest is that of when it was first
    seen, since that is the code that keeps running.
    """
    modules = sys.modules.copy()
    return dict(_users_modules(folder, (*modules, *map(id, modules.values()))))


@lru_cache(maxsize=1)
def _users_modules(folder: Path, _loaded: tuple[object, ...]) -> dict[str, str]:
    """This takes longer than a short run, so it is repeated only if the loaded modules change."""
    files = (
        getattr(module, "__dict__", {}).get("__file__")
        for name, module in list(sys.modules.items())
        if name.partition(".")[0] not in _OURS
    )
    found = (_users_module(file, folder) for file in files if isinstance(file, str))
    return dict(entry for entry in found if entry)


@cache
def _users_module(file: str, folder: Path) -> tuple[str, str] | None:
    path = Path(file).resolve()
    if _INSTALLED & set(path.parts) or path.is_relative_to(_standard_library()):
        return None
    name = path.relative_to(folder) if path.is_relative_to(folder) else path
    return (name.as_posix(), file_digest(path)) if path.is_file() else None


@cache
def _standard_library() -> Path:
    return Path(sysconfig.get_path("stdlib")).resolve()


def modules_text(modules: Mapping[str, str], folder: Path) -> str:
    """The column `modules`. A path starts at the config's folder, or at `~` if that is nearer."""
    named = {_portable(folder / name, folder): digest for name, digest in modules.items()}
    return json.dumps(named, sort_keys=True)


def modules_unchanged(text: str, folder: Path) -> bool:
    """Whether the files in a value of the column `modules` are still as they were."""
    paths = ((folder / os.path.expanduser(name), d) for name, d in json.loads(text).items())
    return all(path.is_file() and file_digest(path) == digest for path, digest in paths)


def _portable(path: Path, folder: Path) -> str:
    home = Path.home()
    if path.is_relative_to(home) and not folder.is_relative_to(home):
        return f"~/{path.relative_to(home).as_posix()}"
    if not path.is_relative_to(folder.anchor):  # on another drive
        return path.as_posix()
    return Path(os.path.relpath(path, folder)).as_posix()
