"""How a failed run is recorded."""

import os
import traceback
from pathlib import Path

from rejsched import RejschedError

FAILURES = ("timeout", "out_of_memory", "error")


def cause(error: BaseException) -> str:
    """An exception in one line that names no folder of the user's."""
    text = str(error)
    if not isinstance(error, RejschedError):
        last = traceback.extract_tb(error.__traceback__)[-1]
        text = f"{type(error).__name__}: {text} ({Path(last.filename).name}, line {last.lineno})"
    if isinstance(error, FileNotFoundError) and not os.path.isabs(str(error.filename or "/")):
        text += ". A function's paths start at the config's folder if its entry has depends_on:"
    if (home := Path.home()) != home.parent:
        text = text.replace(str(home), "~")
    return " ".join(text.split())[:1000].encode(errors="replace").decode()
