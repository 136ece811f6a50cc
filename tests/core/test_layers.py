"""Imports point one way, as docs/architecture.md says."""

import ast
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
#: A module may import from its own layer and from later ones.
LAYERS = [
    "experiments",
    "generators",
    "rejsched.__init__ rejsched.__main__ rejsched.cli rejsched.files rejsched.plots rejsched.sweep",
    "rejsched.audit rejsched.replaying rejsched.verification",
    "rejsched.solving rejsched.registry",
    "rejsched.algorithms",
    "rejsched.makespan",
    "rejsched.bounds",
    "rejsched.model",
]


def layer(module):
    dotted = "rejsched.__init__." if module == "rejsched" else f"{module}."
    for depth, names in enumerate(LAYERS):
        if any(dotted.startswith(f"{name}.") for name in names.split()):
            return depth
    return None


def test_no_import_points_up():
    upwards = []
    for package in ("rejsched", "generators", "experiments"):
        for path in (ROOT / package).rglob("*.py"):
            module = ".".join(path.relative_to(ROOT).with_suffix("").parts)
            assert layer(module) is not None, f"{module} belongs to no layer"
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
                for name in [node.module] if isinstance(node, ast.ImportFrom) else names:
                    if layer(name) is not None and layer(name) < layer(module):
                        upwards.append((module, name))
    assert upwards == []


def test_the_second_prover_shares_no_code_with_the_solvers():
    found = set()
    for path in (ROOT / "rejsched" / "verification").glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                found |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                found |= {f"{node.module}.{alias.name}" for alias in node.names}
    assert {
        name
        for name in found
        if name.split(".")[0] not in sys.stdlib_module_names
        and not name.startswith("rejsched.verification.")
    } == {"rejsched.model.errors.RejschedError", "rejsched.model.schedule.Schedule"}


def test_importing_the_package_loads_nothing_heavy():
    heavy = "{'pandas', 'matplotlib', 'pulp', 'numba', 'highspy', 'scipy'}"
    code = f"import rejsched, sys; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
