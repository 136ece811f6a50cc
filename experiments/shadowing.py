"""Noticing that a user's own file hides our package `generators`."""

import sys
import warnings
from importlib.util import find_spec
from pathlib import Path


def check_generators() -> None:
    """End one of our commands before its imports fail. Warn a script, which may not need them."""
    found = find_spec("generators")
    if not (found and found.origin):
        return
    file = Path(found.origin)
    if file.resolve().parent == Path(__file__).resolve().parents[1] / "generators":
        return
    own = file.parent if found.submodule_search_locations else file
    message = f"{own} hides rejsched's package 'generators'. Rename it."
    if sys.argv[:1] == ["-m"] and any(word.startswith("experiments.") for word in sys.orig_argv):
        print(f"error: {message}", file=sys.stderr)
        raise SystemExit(2)
    warnings.warn(message, stacklevel=3)
