"""Inner loops that Numba compiles when they are first needed, and that also run as plain Python."""

import ast
import gc
import hashlib
import inspect
import math
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, cached_property, partial
from types import CodeType, ModuleType
from typing import Any, TypeVar, cast, get_args, get_type_hints

import numpy as np

Function = TypeVar("Function", bound=Callable[..., object])
#: If it is set, a kernel that is not compiled yet is interpreted, until this `time.perf_counter`.
INTERPRETED_UNTIL: ContextVar[float | None] = ContextVar("interpreted_until", default=None)
#: NumPy calls that make an array. If Numba says "NRT required", a subroutine uses another.
_ALLOCATING = {"empty", "zeros", "ones", "full", "copy", "argsort"}


class TooSlow(Exception):
    """An interpreted kernel ran past `INTERPRETED_UNTIL`."""


class Kernel:
    def __init__(self, function: Any, is_entry: bool) -> None:
        self.function, self.__module__, self.__doc__ = function, function.__module__, None
        self.is_entry = is_entry  # whether Python can call its machine code

    def __call__(self, *arguments: Any) -> Any:
        if self.is_entry and (INTERPRETED_UNTIL.get() is None or "compiled" in vars(self)):
            return self.compiled(*arguments)
        return self.plain(*arguments)

    @property
    def _numba_type_(self) -> Any:
        """Numba reads this when it compiles a kernel that calls this one."""
        import numba

        return numba.typeof(self.compiled)

    @cached_property
    def compiled(self) -> Any:
        """The machine code, from the cache on disk if it is there."""
        import numba  # slow to import

        function = self.function
        hints = [hint for name, hint in get_type_hints(function).items() if name != "return"]
        # Numba names its cache files after the function, and checks only the function's own file.
        function.__qualname__ = f"{function.__name__}_{self.digest}"
        jit = partial(numba.njit, [tuple(map(_numba_type, hints))], nogil=True, error_model="numpy")
        jit = partial(jit, no_cfunc_wrapper=True, no_cpython_wrapper=not self.is_entry)
        jit = partial(jit, _nrt=self.is_entry or self.owns_arrays)
        with _collecting_no_garbage():
            try:
                return jit(cache=self.is_entry)(function)
            except (RuntimeError, OSError):  # no folder for the cache, or no room; others recur
                compiled = jit(cache=False)(function)
        _warn_of_no_cache()
        return compiled

    @cached_property
    def plain(self) -> Any:
        """The same code for the interpreter, with a look at the clock in each turn of a loop."""
        tree: Any = ast.parse(inspect.getsource(self.function))
        tree.body[0].decorator_list = []
        for node in ast.walk(tree):
            if isinstance(node, ast.For | ast.While):
                node.body.insert(0, ast.parse("_check_clock()").body[0])
        scope = self.function.__globals__ | {"_check_clock": _check_clock}
        for name in set(_names(self.function.__code__)):
            if isinstance(scope.get(name), Kernel):
                scope[name] = scope[name].plain
        exec(compile(tree, f"<kernel {self.function.__name__}>", "exec"), scope)
        return scope[self.function.__name__]

    @cached_property
    def digest(self) -> str:
        """Of all that is compiled into the kernel: its source, callees, constants and types."""
        hints = get_type_hints(self.function).values()
        parts = [inspect.getsource(self.function), *map(_description, [*hints, *self._used()])]
        return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]

    @property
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

    The annotations give the types of the arguments: scalars, contiguous vectors, and named tuples
    of those. Pass a `float` where one is asked for, since a Python integer may not fit 64 bits.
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
        for value in vars(sys.modules[name]).values():
            is_module = isinstance(value, ModuleType)
            origin = value.__name__ if is_module else str(getattr(value, "__module__", ""))
            if isinstance(value, Kernel) and origin == name:
                kernels += [value] if value.is_entry else []
            elif origin.partition(".")[0] == project and origin not in modules:
                modules.append(origin)
    return kernels


@contextmanager
def _collecting_no_garbage() -> Iterator[None]:
    """Numba makes so many objects that collections would take a sixth of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _check_clock() -> None:
    if time.perf_counter() > (INTERPRETED_UNTIL.get() or math.inf):
        raise TooSlow


@cache
def _warn_of_no_cache() -> None:
    advice = "Set NUMBA_CACHE_DIR to a writable folder."
    warnings.warn(f"Compiled code cannot be saved, so each start is slow. {advice}", stacklevel=1)


def _numba_type(hint: Any) -> Any:
    import numba

    if hint in (scalars := {float: numba.float64, int: numba.int64, bool: numba.boolean}):
        return scalars[hint]
    if hasattr(hint, "_fields"):
        fields = [_numba_type(field) for field in get_type_hints(hint).values()]
        return numba.types.BaseTuple.from_types(fields, hint)
    (scalar,) = get_args(get_args(hint)[-1])  # NDArray[scalar]
    return numba.from_dtype(np.dtype(scalar))[::1]


def _names(code: CodeType) -> list[str]:
    """The global names and attributes in some code, including its comprehensions."""
    inner = (name for part in code.co_consts if isinstance(part, CodeType) for name in _names(part))
    return [*code.co_names, *inner]


def _description(value: Any) -> object:
    if isinstance(value, Kernel):
        return value.digest
    if isinstance(value, type) and hasattr(value, "_fields"):
        fields = get_type_hints(value).items()
        return repr(value), [(name, _description(hint)) for name, hint in fields]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return value if isinstance(value, int | float | str | tuple) else None
