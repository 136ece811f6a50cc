"""The hardware and software that a run was timed on. No host, user or folder is named."""

import os
import platform
import re
import subprocess
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import rejsched

_PACKAGES = ("numpy", "numba", "scipy", "pulp", "highspy", "ortools", "pyarrow")


@cache
def describe_machine() -> dict[str, Any]:
    versions = {"python": platform.python_version(), "rejsched": rejsched.__version__}
    for package in _PACKAGES:
        with suppress(PackageNotFoundError):
            versions[package] = version(package)
    return {
        "cpu": _cpu(),
        "cores": os.cpu_count(),
        "system": f"{platform.system()} {platform.machine()}",
        "commit": _commit(),
        "versions": versions,
    }


def _cpu() -> str:
    with suppress(OSError):
        if cpu := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            return cpu[1]
    brand = platform.system() == "Darwin" and _output("sysctl", "-n", "machdep.cpu.brand_string")
    return brand or platform.processor() or platform.machine()


def _commit() -> str | None:
    """The commit of this checkout, marked if its code was edited. None once installed."""
    root = Path(__file__).parents[2]
    git = ("git", "--no-optional-locks", "-C", str(root))
    if not (root / ".git").exists() or not (commit := _output(*git, "rev-parse", "HEAD")):
        return None
    edited = _output(*git, "status", "--porcelain", "rejsched", "generators", "experiments")
    return f"{commit}-dirty" if edited else commit


def _output(*command: str) -> str:
    try:
        return subprocess.run(command, capture_output=True, text=True, timeout=30).stdout.strip()
    except (OSError, subprocess.SubprocessError):
        return ""
