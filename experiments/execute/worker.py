"""The inside of a worker process."""

import ctypes
import errno
import gc
import io
import os
import signal
import sys
import tempfile
from pathlib import Path
from typing import Any

from experiments.execute import jobs, loading, meters
from experiments.execute.failures import cause
from experiments.execute.task import KEPT_REPLY, Code, Reply, SetupError, failure
from rejsched import NotApplicableError
from rejsched.model.errors import OutOfTimeError
from rejsched.runtime.first_answer import never_interpret

_PR_SET_CHILD_SUBREAPER = 36


def begin(scratch: str) -> Reply:
    """Lead a process group and keep temporary files in one folder, so that both can be removed."""
    never_interpret()  # not even in a user's call of `rejsched.solve`
    if hasattr(os, "setsid"):
        os.setsid()
    if sys.platform == "linux":  # so that what a run leaves in the background stays its child
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # a Python handler never runs in compiled code
    signal.signal(signal.SIGINT, lambda *_: None)  # a program would inherit its being ignored
    os.environ.update(TMPDIR=scratch, TEMP=scratch, TMP=scratch)
    tempfile.tempdir = scratch
    jobs.kept_reply = Path(scratch, KEPT_REPLY)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a worker is killed, and flushes nothing then
        sys.stdout.reconfigure(line_buffering=True)
    return {"pid": os.getpid()}


def load(code: Code) -> Reply:
    """Import, and so compile, what a task needs."""
    try:
        loading.load(code)
    except Exception as error:
        return failure("error", cause(error))
    gc.collect()
    gc.freeze()  # so that no run pays for a collection that walks through the libraries
    return {"resident": meters.resident_memory()}


def perform(job: str, arguments: dict[str, Any]) -> Reply:
    """Do one job. Whatever it raises becomes its reply."""
    was_reset = meters.reset_peak()
    try:
        reply: Reply = getattr(jobs, job)(**arguments)
    except NotApplicableError as error:
        reply = failure("not_applicable", cause(error))
    except OutOfTimeError as error:
        reply = failure("timeout", cause(error))
    except MemoryError as error:
        reply = failure("out_of_memory", cause(error))
    except BaseException as error:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise SetupError(f"a worker could not write: {error.strerror}") from None
        reply = failure("error", cause(error))
    resident, peak = meters.resident_memory(), was_reset and meters.peak_memory()
    return (
        reply
        | loading.modules(arguments.get("method"))
        | {"resident": resident, "peak_memory": peak or resident, "children": meters.has_children()}
    )
