"""Telling whether an algorithm's code has changed, without importing it."""

import ast
import hashlib
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

import rejsched
from experiments.algorithms.finding import AnyAlgorithm, code_needed
from experiments.algorithms.programs import is_program
from experiments.algorithms.users import INLINE, UserAlgorithm, is_user_algorithm
from experiments.staleness.inline_code import description, pickled
from rejsched.files import disk
from rejsched.problems import PROBLEMS, variants

_ROOT = Path(rejsched.__file__).parents[1]
_PROBLEMS = *PROBLEMS.values(), variants.PROBLEM
_BUILT_IN = {name for p in _PROBLEMS for own in p.algorithms for name in own.modules}


def fingerprint(*names: str) -> str:
    """A digest of modules of rejsched, or of a user's algorithm, and of all that they import.

    Comments, docstrings and layout do not count.
    """
    files = {module: file for name in names for module, file in _closure(name).items()}
    digest = hashlib.sha256()
    for module in sorted(files):
        digest.update(f"{module}:{_parse(files[module].read_bytes())[0]}".encode())
    return digest.hexdigest()[:16]


def code_digest(algorithm: AnyAlgorithm, problem: str, files: Iterable[tuple[Path, str]]) -> str:
    """The column `code`: a digest of an algorithm, and of further files, given with theirs.

    A built-in algorithm counts only with its code for this problem.
    """
    name, parts = algorithm.name, [f"{file.name}:{digest}" for file, digest in files]
    if not isinstance(algorithm, UserAlgorithm):
        parts += [str(algorithm.base), fingerprint(*code_needed(name, problem)[1:])]
    elif name.startswith(f"{INLINE}:"):
        try:
            parts.append(description(algorithm.code))
        except Exception as error:  # any object may refuse to be taken apart
            raise rejsched.RejschedError(
                f"{name} uses something that cannot be sent to a worker: {error}. Create that "
                "inside the function, or put the function in a module."
            ) from None
        if "rejsched" in parts[-1]:  # so it may call any built-in algorithm
            parts.append(fingerprint(*_BUILT_IN))
    elif not is_program(name):
        if not parts:
            return fingerprint(name)
        parts.append(fingerprint(name))
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:16]


def file_digest(file: Path) -> str:
    """A digest of a file: of its syntax if it is Python, and else of its bytes."""
    with disk.about(file), file.open("rb") as content:
        if file.suffix == ".py":
            return _parse(content.read())[0][:16]
        return hashlib.file_digest(content, "sha256").hexdigest()[:16]


def user_sources(name: str, folder: Path) -> dict[str, bytes]:
    """The files under `folder` that a user's algorithm needs, by their relative paths."""
    if is_program(name) or name.startswith(f"{INLINE}:") or _user_root(name) != folder.resolve():
        return {}
    root = folder.resolve()
    return {file.relative_to(root).as_posix(): file.read_bytes() for file in user_files(name)}


def user_files(name: str) -> list[Path]:
    """A user's module, and those beside it that it imports."""
    if is_program(name) or name.startswith(f"{INLINE}:"):
        return []
    return [file for module, file in _closure(name).items() if not _is_ours(module)]


def imported_files(modules: Iterable[str], root: Path) -> list[Path]:
    """The files below `root` that importing these modules from there would run."""
    files: dict[str, Path] = {}
    waiting = list(modules)
    while waiting:
        module = waiting.pop()
        is_name = all(map(str.isidentifier, module.split(".")))
        if is_name and module not in files and not _is_ours(module):
            waiting.append(module.rpartition(".")[0])
            if file := _source(root, module):
                files[module] = file
                waiting += _imports(module, file)
    return sorted(files.values())


def imported_names(source: bytes) -> list[str]:
    """The modules that a script imports."""
    return [target for level, target in _parse(source)[1] if not level]


def uses_numba(algorithm: AnyAlgorithm) -> bool:
    """Whether a user's own code does, also by calling `solve`. Ours is compiled before its runs."""
    if not isinstance(algorithm, UserAlgorithm) or is_program(algorithm.name):
        return False
    if algorithm.name.startswith(f"{INLINE}:"):
        with suppress(Exception):  # sending it to a worker gives the message
            return b"numba" in pickled(algorithm.code)
        return False
    sources = [file.read_bytes() for file in user_files(algorithm.name)]
    calls_solve = re.compile(rb"rejsched(\.| import .*\b)solve\b").search
    return any("numba" in imported_names(source) or calls_solve(source) for source in sources)


def _closure(name: str) -> dict[str, Path]:
    """The modules that `name` imports, within rejsched and beside a user's module."""
    root = _user_root(name) if is_user_algorithm(name) else None
    waiting = [name.partition(":")[0]]
    own_package = waiting[0].partition(".")[0]
    installed = root is not None and root.name in ("site-packages", "dist-packages")
    files: dict[str, Path] = {}
    while waiting:
        module = waiting.pop()
        if module in files or module.partition(".")[0] in ("experiments", "generators"):
            continue
        if _is_ours(module):
            file = _source(_ROOT, module)
        elif root and not (installed and module.partition(".")[0] != own_package):
            file = _source(root, module)
            waiting += [parent] if (parent := module.rpartition(".")[0]) else []
        else:
            continue
        if file:
            files[module] = file
            waiting += _imports(module, file)
            if root and module == "rejsched.solving":  # which imports algorithms by name
                waiting += _BUILT_IN
    return files


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] == "rejsched"


def _user_root(name: str) -> Path | None:
    """The entry of the import path in which a user's loaded module was found."""
    module = name.partition(":")[0]
    if not (file := getattr(sys.modules[module], "__file__", None)):
        return None
    return Path(file).parents[module.count(".") + (Path(file).stem == "__init__")].resolve()


def _source(root: Path, module: str) -> Path | None:
    place = root.joinpath(*module.split("."))
    return next((f for f in (place / "__init__.py", Path(f"{place}.py")) if f.is_file()), None)


def _imports(module: str, file: Path) -> Iterator[str]:
    package = module.split(".")[: None if file.stem == "__init__" else -1]
    for level, target in _parse(file.read_bytes())[1]:
        yield ".".join([*package[: len(package) + 1 - level], target]) if level else target


@cache
def _parse(source: bytes) -> tuple[str, list[tuple[int, str]]]:
    """A digest of a file's syntax, and its imports with the levels of relative ones."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return hashlib.sha256(source).hexdigest(), []
    imports = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            imports += [(0, alias.name) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            start = [node.module] if node.module else []
            imports += [(node.level, module) for module in start]
            imports += [(node.level, ".".join([*start, alias.name])) for alias in node.names]
    return hashlib.sha256(_dump(tree).encode()).hexdigest(), imports


def _dump(node: object) -> str:
    """Like `ast.dump`, but without docstrings, and alike in every version of Python."""
    if isinstance(node, list):
        return f"[{','.join(map(_dump, (item for item in node if not _is_docstring(item))))}]"
    if not isinstance(node, ast.AST):
        return ascii(node)
    fields = (f"{k}={_dump(v)}" for k, v in sorted(ast.iter_fields(node)) if v not in (None, []))
    return f"{type(node).__name__}({','.join(fields)})"


def _is_docstring(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
