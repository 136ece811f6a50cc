"""Compiling the inner loops with Numba."""

import hashlib
import inspect
import warnings
from collections.abc import Callable
from functools import cache, partial
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar, cast, get_args, get_type_hints

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., object])

_SCALARS = {float: numba.float64, int: numba.int64, bool: numba.boolean}


def kernel(function: Function) -> Function:
    """Compile a function on import, so outside every clock, and keep the result on disk.

    The annotations give the types of the arguments: scalars, contiguous vectors, and named tuples
    of those. Pass a `float` where one is asked for, since a Python integer may not fit 64 bits.
    """
    hints = get_type_hints(function)
    signature = tuple(_numba_type(hint) for name, hint in hints.items() if name != "return")
    # Numba names its cache files after the function, and checks only the function's own file.
    function.__qualname__ += f"_{_digest(function, list(hints.values()))}"
    jit = partial(numba.njit, [signature], nogil=True, error_model="numpy")
    try:
        return cast(Function, jit(cache=True)(function))
    except (RuntimeError, OSError):  # no folder for the cache, or no room; others are raised again
        compiled: Function = jit(cache=False)(function)
    _warn_of_no_cache()
    return compiled


@cache
def _warn_of_no_cache() -> None:
    advice = "Set NUMBA_CACHE_DIR to a writable folder."
    warnings.warn(f"Compiled code cannot be saved, so each start is slow. {advice}", stacklevel=1)


def uncompiled(function: Function) -> Function:
    """A kernel, and the kernels that it calls, as plain Python for integers of any size."""
    plain: Any = getattr(function, "py_func", function)  # already plain if Numba is turned off
    scope = dict(plain.__globals__)
    for name in set(_names(plain.__code__)):
        if hasattr(scope.get(name), "py_func"):
            scope[name] = uncompiled(scope[name])
    return cast(Function, FunctionType(plain.__code__, scope))


def _numba_type(hint: Any) -> Any:
    if hint in _SCALARS:
        return _SCALARS[hint]
    if hasattr(hint, "_fields"):
        fields = [_numba_type(field) for field in get_type_hints(hint).values()]
        return numba.types.BaseTuple.from_types(fields, hint)
    (scalar,) = get_args(get_args(hint)[-1])  # NDArray[scalar]
    return numba.from_dtype(np.dtype(scalar))[::1]


def _digest(function: Any, hints: list[Any]) -> str:
    """A digest of all that is compiled into a kernel: its source, callees, constants and types."""
    names, scope = _names(function.__code__), function.__globals__
    modules = [vars(scope[name]) for name in names if isinstance(scope.get(name), ModuleType)]
    used = [space[name] for space in (scope, *modules) for name in names if name in space]
    parts = [inspect.getsource(function), *map(_description, [*hints, *used])]
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]


def _names(code: CodeType) -> list[str]:
    """The global names and attributes in some code, including its comprehensions."""
    inner = (name for part in code.co_consts if isinstance(part, CodeType) for name in _names(part))
    return [*code.co_names, *inner]


def _description(value: Any) -> object:
    if hasattr(value, "py_func"):  # another kernel, whose name ends in its own digest
        return value.py_func.__qualname__
    if isinstance(value, type) and hasattr(value, "_fields"):
        fields = get_type_hints(value).items()
        return repr(value), [(name, _description(hint)) for name, hint in fields]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return value if isinstance(value, int | float | str | tuple) else None
