"""Importing a user's function or class, named as ``module:function``."""

import importlib
import os
import sys
from collections.abc import Callable
from typing import Any

from rejsched.model.errors import RejschedError, did_you_mean, shown
from rejsched.model.variant import Variant, checked_variant


def load(spec: str, search_folder: str | os.PathLike[str] | None = None) -> Callable[..., Any]:
    """The function that `spec` names. This runs the module's code.

    `search_folder` joins the end of the import path and stays there, so that the module can
    import its neighbours later, and no file in it can hide an installed package.
    """
    module_name, _, name = spec.partition(":")
    if not all(part.isidentifier() for part in (*module_name.split("."), name)):
        raise RejschedError(f"{shown(spec)} is not of the form module:function")
    if search_folder is not None and (folder := os.path.abspath(search_folder)) not in sys.path:
        sys.path.append(folder)
    if module_name not in sys.modules:
        importlib.invalidate_caches()
    try:
        module = importlib.import_module(module_name)
    except (Exception, SystemExit) as error:
        missing = isinstance(error, ModuleNotFoundError) and error.name
        if missing and f"{module_name}.".startswith(f"{missing}."):
            raise RejschedError(f"{spec}: there is no module {module_name!r}") from None
        raise RejschedError(
            f"{spec}: importing {module_name} failed with {type(error).__name__}: {error}"
        ) from error
    function: Callable[..., Any] | None = getattr(module, name, None)
    if function is None or not callable(function):
        if module_name in ("generators", "experiments"):
            raise RejschedError(
                f"{spec}: {module_name!r} is a package of rejsched. Rename your {module_name}.py."
            )
        offered = [key for key, value in vars(module).items() if callable(value) and key[0] != "_"]
        hint = f" {did_you_mean(name, offered)}" if offered else ""
        raise RejschedError(f"{spec}: {module_name} has no function {name!r}.{hint}")
    return function


def load_variant(given: Any, search_folder: str | os.PathLike[str] | None = None) -> type[Variant]:
    """A variant, which the user gave as a class or as ``module:Class``."""
    return checked_variant(load(given, search_folder) if isinstance(given, str) else given)
