"""All that this project asks of Numba. No other module imports it.

Three things here go beyond Numba's documentation: `PRIVATE_OPTIONS`, the way in which a function's
name selects its cache file, and stopping a compilation from a listener. Each has a test in
tests/runtime/test_compiler.py that fails, with advice, when a new release changes it.
"""

import gc
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from types import ModuleType
from typing import Any

#: Held while Numba is imported or compiles. Two threads that import different parts of it at once
#: each get a half-made module, and its list of listeners has no lock of its own.
LOCK = threading.RLock()

OPTIONS = {"nogil": True, "error_model": "numpy"}
#: The first two leave out wrappers that nobody calls, which take much of the time to compile.
#: Without `_nrt`, a function counts no references to its arrays, which can take longer than a short
#: subroutine itself.
PRIVATE_OPTIONS = ("no_cfunc_wrapper", "no_cpython_wrapper", "_nrt")


class Compilable:
    """Compiled code may call an object of this class. It then calls the attribute `compiled`."""

    @property
    def compiled(self) -> Any:
        raise NotImplementedError


def options(is_entry: bool, owns_arrays: bool) -> dict[str, object]:
    """For a function that Python calls, or else only compiled code."""
    private = True, not is_entry, is_entry or owns_arrays
    return OPTIONS | {"cache": is_entry} | dict(zip(PRIVATE_OPTIONS, private, strict=True))


def machine_code(
    function: Any, examples: Sequence[object], chosen: Mapping[str, object], digest: str
) -> Any:
    """The function compiled for arguments like `examples`, from the cache on disk if it is there.

    Numba checks only whether the function's own file has changed. It names its cache files after
    the function, so `digest`, which covers all the rest, becomes part of that name.
    """
    with LOCK, _collecting_no_garbage():
        numba = _numba()
        function.__qualname__ = f"{function.__name__}_{digest}"
        signatures = [tuple(map(numba.typeof, examples))]
        try:
            return numba.njit(signatures, **chosen)(function)
        except (RuntimeError, OSError):  # no folder for the cache, or no room; others recur
            compiled = numba.njit(signatures, **{**chosen, "cache": False})(function)
    _warn_of_no_cache()
    return compiled


def needs_no_compiling(load: Callable[[], object]) -> bool:
    """Call `load`, and stop it as soon as it asks for machine code that is not in the cache."""
    caller = threading.get_ident()

    def refuse(_: object) -> None:
        if threading.get_ident() == caller:
            raise _WouldCompile

    with LOCK:
        _numba()
        from numba.core import event

        listener = event.RecordingListener()
        listener.on_start = refuse
        with suppress(_WouldCompile), event.install_listener("numba:compile", listener):
            load()
            return True
    return False


class _WouldCompile(BaseException):
    """Passes through Numba, which would catch and reword an `Exception`."""


@cache
def _numba() -> ModuleType:
    """Numba, which is slow to import, once it knows how to call a `Compilable`."""
    import numba
    from numba.extending import typeof_impl

    typeof_impl.register(Compilable)(lambda callee, _: numba.typeof(callee.compiled))
    module: ModuleType = numba
    return module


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


@cache
def _warn_of_no_cache() -> None:
    advice = "Set NUMBA_CACHE_DIR to a writable folder."
    warnings.warn(f"Compiled code cannot be saved, so each start is slow. {advice}", stacklevel=1)
