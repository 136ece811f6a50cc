"""Inner loops that Numba compiles when they are first needed, and that also run as plain Python."""

import ast
import hashlib
import inspect
import math
import sys
import threading
import time
from collections.abc import Callable
from contextvars import ContextVar
from functools import cache, cached_property
from types import CodeType, ModuleType
from typing import Annotated, Any, TypeVar, cast, get_args, get_origin, get_type_hints

import numpy as np

from rejsched.runtime import compiler

Function = TypeVar("Function", bound=Callable[..., object])
#: If it is set, a kernel that is not compiled yet is interpreted, until this `time.perf_counter`.
INTERPRETED_UNTIL: ContextVar[float | None] = ContextVar("interpreted_until", default=None)
#: NumPy calls that make an array. If Numba says "NRT required", a subroutine uses another.
_ALLOCATING = {"empty", "zeros", "ones", "full", "copy", "argsort"}


class TooSlow(Exception):
    """An interpreted kernel ran past `INTERPRETED_UNTIL`."""


class _ThisThread(threading.local):
    """Interpreted code, like compiled code, has a generator for each thread, apart from NumPy's."""

    def __init__(self) -> None:
        self.random = np.random.RandomState()


_THREAD = _ThisThread()


class Kernel(compiler.Compilable):
    def __init__(self, function: Any, is_entry: bool) -> None:
        self.function, self.__module__, self.__doc__ = function, function.__module__, None
        self.is_entry = is_entry  # whether Python can call its machine code
        self.loaded: Any = None  # the machine code, once it is in this process

    def __call__(self, *arguments: Any) -> Any:
        if self.is_entry and (self.loaded or INTERPRETED_UNTIL.get() is None):
            return (self.loaded or self.compiled)(*arguments)
        return self.plain(*arguments)

    @property
    def compiled(self) -> Any:
        """The machine code, from the cache on disk if it is there."""
        if not self.loaded:
            hints = [hint for name, hint in _hints(self.function).items() if name != "return"]
            arguments = self.function, [*map(_example, hints)], self.options, self.digest
            with compiler.LOCK:
                self.loaded = self.loaded or compiler.machine_code(*arguments)
        return self.loaded

    @property
    def options(self) -> dict[str, object]:
        return compiler.options(self.is_entry, self.owns_arrays)

    @cached_property
    def plain(self) -> Any:
        """The same code for the interpreter, with a look at the clock in each turn of a loop."""
        tree: Any = ast.parse(inspect.getsource(self.function))
        tree.body[0].decorator_list = []
        for node in ast.walk(tree):
            if isinstance(node, ast.For | ast.While):
                node.body.insert(0, ast.parse("_check_clock()").body[0])
            elif isinstance(node, ast.Attribute) and ast.unparse(node) == "np.random":
                node.value = ast.copy_location(ast.Name("_this_thread", ast.Load()), node)
        scope = self.function.__globals__ | {"_check_clock": _check_clock, "_this_thread": _THREAD}
        for name in set(_names(self.function.__code__)):
            if isinstance(scope.get(name), Kernel):
                scope[name] = scope[name].plain
        exec(compile(tree, f"<kernel {self.function.__name__}>", "exec"), scope)
        return scope[self.function.__name__]

    @cached_property
    def digest(self) -> str:
        """Of all that is compiled into it: source, options, callees, constants and types."""
        used = map(_description, [*_hints(self.function).values(), *self._used()])
        parts = [inspect.getsource(self.function), self.options, *used]
        return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]

    @cached_property
    def owns_arrays(self) -> bool:
        """Whether it or a callee may make or return an array. If not, Numba need not count the
        references to its arguments, which can take more time than a short subroutine itself."""
        returned = get_type_hints(self.function)["return"]
        return (
            not {*(get_args(returned) or [returned])} <= {int, float, bool, type(None)}
            or not _ALLOCATING.isdisjoint(_names(self.function.__code__))
            or any(used.owns_arrays for used in self._used() if isinstance(used, Kernel))
        )

    def _used(self) -> list[object]:
        names, scope = _names(self.function.__code__), self.function.__globals__
        modules = [vars(scope[name]) for name in names if isinstance(scope.get(name), ModuleType)]
        return [space[name] for space in (scope, *modules) for name in names if name in space]


def kernel(function: Function) -> Function:
    """Mark a function to be compiled.

    The annotations give the types of the arguments: scalars, named tuples, and contiguous vectors
    that are annotated with their dtype, as `Floats` is. Pass a `float` where one is asked for,
    since a Python integer may not fit 64 bits.
    """
    return cast(Function, Kernel(function, is_entry=True))


def subroutine(function: Function) -> Function:
    """Mark a kernel that only other kernels call, which makes it much quicker to compile.

    Its machine code is kept only as part of theirs. A call from Python is interpreted.
    """
    return cast(Function, Kernel(function, is_entry=False))


def uncompiled(function: Function) -> Function:
    """A kernel, and the kernels that it calls, as plain Python for integers of any size."""
    return cast(Function, cast(Kernel, function).plain)


@cache
def kernels_of(module: str) -> list[Kernel]:
    """The kernels of a loaded module, and of all modules of its project that it imports from."""
    project, modules, kernels = module.partition(".")[0], [module], []
    for name in modules:
        for value in [*vars(sys.modules[name]).values()]:
            is_module = isinstance(value, ModuleType)
            origin = value.__name__ if is_module else str(getattr(value, "__module__", ""))
            if isinstance(value, Kernel) and origin == name:
                kernels += [value] if value.is_entry else []
            elif origin.partition(".")[0] == project and origin not in modules:
                modules.append(origin)
    return kernels


def _check_clock() -> None:
    if time.perf_counter() > (INTERPRETED_UNTIL.get() or math.inf):
        raise TooSlow


def _hints(annotated: object) -> dict[str, Any]:
    return get_type_hints(annotated, include_extras=True)


def _example(hint: Any) -> object:
    """A value of this type, from which Numba can tell its own."""
    if get_origin(hint) is Annotated:
        return np.zeros(1, get_args(hint)[1])
    return hint(*map(_example, _hints(hint).values())) if hasattr(hint, "_fields") else hint()


def _names(code: CodeType) -> list[str]:
    """The global names and attributes in some code, including its comprehensions."""
    inner = (name for part in code.co_consts if isinstance(part, CodeType) for name in _names(part))
    return [*code.co_names, *inner]


def _description(value: Any) -> object:
    if isinstance(value, Kernel):
        return value.digest
    if isinstance(value, type) and hasattr(value, "_fields"):
        return repr(value), [(name, _description(hint)) for name, hint in _hints(value).items()]
    if get_origin(value) is Annotated:
        return np.dtype(get_args(value)[1]).name
    if value is int or value is float or value is bool:
        return value.__name__
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return value if isinstance(value, int | float | str | tuple) else None
