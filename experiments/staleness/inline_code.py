"""A function that has no file, as in a notebook: sending it, and telling when it changes."""

import dis
import hashlib
import io
import random
import sys
from collections.abc import Iterator
from functools import partial
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from experiments.algorithms.users import INLINE

#: What Python adds to a class by itself, and what does not bear on a result.
_BOOKKEEPING = (
    "__dict__",
    "__weakref__",
    "__doc__",
    "__firstlineno__",
    "__slotnames__",
    "_abc_impl",
)


def importable_name(value: Any) -> str | None:
    """``module:name``, if another process gets this very function or class by importing it."""
    module, name = getattr(value, "__module__", None), getattr(value, "__qualname__", "")
    found = sys.modules.get(module) if isinstance(module, str) and module != INLINE else None
    has_source = getattr(found, "__spec__", None) is not None
    return f"{module}:{name}" if has_source and getattr(found, name, None) is value else None


def pickled(function: Any) -> bytes:
    """A function, or an instance of a variant, with all that it uses of its script or notebook."""
    buffer = io.BytesIO()
    _FunctionPickler(buffer).dump(function)
    return buffer.getvalue()


class _FunctionPickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        return _global_draw(value) or super().reducer_override(value)


def _global_draw(value: Any) -> tuple[Any, tuple[ModuleType, str]] | None:
    """How to find again what ``from random import shuffle`` gives.

    That is a method of a global generator, and a copy of it would escape each trial's seed.
    """
    if callable(value) and isinstance(name := getattr(value, "__name__", None), str):
        for module in (random, np.random):
            if vars(module).get(name) is value:
                return getattr, (module, name)
    return None


def description(value: Any, enclosing: tuple[int, ...] = ()) -> str:
    """A function's instructions, with all that it uses of its script or notebook.

    Unlike a pickle, it does not depend on line numbers, cell numbers or the order of a set.
    """
    if value is None or type(value) in (bool, int, float, complex, str):
        return repr(value)
    if isinstance(value, bytes | bytearray):
        return hashlib.sha256(value).hexdigest()
    if id(value) in enclosing:
        return f"cycle {enclosing.index(id(value))}"
    if isinstance(value, ModuleType):
        return f"module {value.__name__}"
    if name := importable_name(value):
        return name
    if draw := _global_draw(value):
        return description(draw[1])
    parts = [description(part, (*enclosing, id(value))) for part in _parts(value)]
    ordered = sorted(parts) if isinstance(value, set | frozenset) else parts
    return f"{type(value).__name__}({','.join(ordered)})"


def _parts(value: Any) -> list[Any]:
    if type(value) in (list, tuple, set, frozenset):
        return list(value)
    if type(value) is dict:
        return list(value.items())
    if isinstance(value, CodeType):
        counts = value.co_argcount, value.co_kwonlyargcount
        code = value.co_code, value.co_exceptiontable, value.co_consts
        return [*code, value.co_names, value.co_varnames, counts]
    if isinstance(value, FunctionType):
        used = {k: value.__globals__[k] for k in _names(value.__code__) if k in value.__globals__}
        defaults = value.__defaults__, value.__kwdefaults__
        return [value.__code__, defaults, value.__closure__, used, vars(value)]
    if isinstance(value, type):
        members = {k: v for k, v in vars(value).items() if k not in _BOOKKEEPING}
        content = [] if value.__module__ == "builtins" else [value.__bases__, members]
        return [value.__name__, *content]
    if hasattr(value, "__wrapped__") and not isinstance(value, partial):
        return [value.__wrapped__]  # compiled by Numba, or cached
    reducer = cloudpickle.Pickler.dispatch_table.get(type(value))
    reduced = reducer(value) if reducer else value.__reduce_ex__(4)
    if isinstance(reduced, str):
        return [reduced]
    return [list(part) if isinstance(part, Iterator) else part for part in reduced]


def _names(code: CodeType) -> Iterator[str]:
    """The global names that some code reads, with those of the functions inside it."""
    for instruction in dis.get_instructions(code):
        if instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            yield instruction.argval
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
