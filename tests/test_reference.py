"""docs/reference.md lists exactly what the packages export, and each entry is documented."""

import dataclasses
import importlib
import inspect
import re
from pathlib import Path
from pkgutil import resolve_name

import pytest

ROOT = Path(__file__).parents[1]
LISTED = re.findall(
    r"^\| `((?:rejsched|generators|experiments)\.[\w.]+)` \|",
    (ROOT / "docs" / "reference.md").read_text(encoding="utf-8"),
    re.MULTILINE,
)
#: Exported by a subpackage too, and listed once, under `rejsched`.
SECOND_NAMES = {"rejsched.verification.Optimality", "rejsched.verification.verify_optimal"}


def exported():
    for package in ("rejsched", "generators", "experiments"):
        for path in (ROOT / package).rglob("*.py"):
            if re.search(r"^__all__\b", path.read_text(encoding="utf-8"), re.MULTILINE):
                parts = path.relative_to(ROOT).with_suffix("").parts
                module = ".".join(parts).removesuffix(".__init__")
                yield from (f"{module}.{name}" for name in importlib.import_module(module).__all__)


def described(docstring):
    """The names that have a description under "Parameters" or "Attributes"."""
    sections = re.split(r"^(\w+)\n-+\n", docstring, flags=re.MULTILINE)
    return {
        name.lstrip("*")
        for title, body in zip(sections[1::2], sections[2::2], strict=True)
        if title in ("Parameters", "Attributes")
        for names in re.findall(r"^(\S.*)\n +\S", body, re.MULTILINE)
        for name in names.split(", ")
    }


def test_the_reference_lists_each_exported_name_once():
    assert sorted([*LISTED, *SECOND_NAMES]) == sorted(exported())


@pytest.mark.parametrize("name", LISTED)
def test_a_public_name_imports_and_describes_its_parameters(name):
    public = resolve_name(name)
    if not callable(public):
        assert len(public) > 0  # a table of names
        return
    assert public.__doc__
    names = set()
    if inspect.isfunction(public) or dataclasses.is_dataclass(public):
        names |= set(inspect.signature(public).parameters)
    if dataclasses.is_dataclass(public):
        names |= {field.name for field in dataclasses.fields(public) if field.name[0] != "_"}
    assert described(inspect.getdoc(public)) == names
