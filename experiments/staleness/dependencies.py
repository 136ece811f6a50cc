"""The files that a user's run rests on: those that its entry names, and the modules it loaded."""

import json
import os
import re
import shutil
import sys
import sysconfig
from collections.abc import Iterable, Mapping
from functools import cache, lru_cache
from itertools import pairwise
from pathlib import Path

from experiments.algorithms.programs import pieces
from experiments.staleness.fingerprint import file_digest, imported_files, imported_names
from rejsched.model.errors import RejschedError, shown

_OURS = ("rejsched", "generators", "experiments")
_INSTALLED = {"site-packages", "dist-packages"}
_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib")).resolve()


def has_changed(file: Path, digest: str) -> bool:
    """Quick enough to ask after every run: the file is read again only if it was touched."""
    try:
        now = file.stat()
    except OSError:
        return True
    return _digest_at(file, now.st_mtime_ns, now.st_ctime_ns, now.st_size, now.st_ino) != digest


@cache
def _digest_at(file: Path, *_stamp: int) -> str:
    return file_digest(file)


def command_files(command: list[str], folder: Path) -> list[Path]:
    """A program, the files that its arguments name, and the Python modules that those import."""
    first, *rest = command
    program = shutil.which(folder / first if os.path.dirname(first) else first)
    if program is None:
        hint = " Paths start at the config's folder, as in ./program."
        raise RejschedError(f"command: {shown(first)} is not a program that can be run.{hint}")

    def inputs(names: Iterable[str]) -> list[Path]:
        return [folder / n for n in names if os.path.isfile(folder / n) and not n.endswith(".log")]

    files = [Path(program), *inputs(rest)]
    more = inputs(piece for word in rest for piece in pieces(word))
    for script in [file.resolve() for file in (*files, *more) if file.suffix == ".py"]:
        more += imported_files(imported_names(script.read_bytes()), script.parent)
    modules = re.findall(r"(?<!\S)-[A-Za-z]*?m\s*([\w.]+)", " ".join(rest))
    modules = [f"{module}.__main__" for module in modules]  # which brings the module itself
    for code in (word for flag, word in pairwise(rest) if flag == "-c"):
        modules += imported_names(code.encode(errors="replace"))
    for root in dict.fromkeys(["", *os.environ.get("PYTHONPATH", "").split(os.pathsep)]):
        more += imported_files(modules, folder / root)
    return files + [file for file in dict.fromkeys(more) if file not in files]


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
    if _INSTALLED & set(path.parts) or path.is_relative_to(_STANDARD_LIBRARY):
        return None
    name = path.relative_to(folder) if path.is_relative_to(folder) else path
    return (name.as_posix(), file_digest(path)) if path.is_file() else None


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
