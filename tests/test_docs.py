"""The manual's examples run, and its links lead somewhere.

A page's `sh` and `python` blocks run in order in a scratch folder. A block that starts with
`# name.ext` is saved under that name instead. A `text` block after an example is its output, in
which `...` stands for anything, and times may differ. A block that is no output, such as a formula,
is marked `plaintext`.
"""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from subprocess import PIPE, STDOUT

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
TIME = re.compile(r"\b\d[\d.]* (?:[mµ]?s)\b")


def blocks(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if {"sh", "python"} & {kind for kind, _ in blocks(page)}],
    ids=lambda page: page.name,
)
def test_examples_run(page, tmp_path, monkeypatch, capsys):
    for folder in ("docs", "examples"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    try:
        run_examples(blocks(page), page.name, capsys)
    finally:
        for file in tmp_path.glob("*.py"):  # another page may have a module of the same name
            sys.modules.pop(file.stem, None)


def matches(shown, printed):
    printed = re.sub(r"(?m)^\[\d+ s\] .*\n", "", printed)  # progress, on a busy machine
    shown, printed = (TIME.sub("a time", text) for text in (shown, printed))
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    return doctest.OutputChecker().check_output(shown, printed, flags)


def run_examples(examples, title, capsys):
    names, previous, printed = {}, None, ""
    for kind, text in examples:
        if saved := re.match(r"# ([\w-]+\.\w+)\n", text):
            Path(saved[1]).write_text(text[saved.end() :], encoding="utf-8")
        elif kind == "sh":
            done = subprocess.run(["sh", "-ec", text], stdout=PIPE, stderr=STDOUT, text=True)
            assert done.returncode == 0, f"{text}\n{done.stdout}"
            printed = done.stdout
        elif kind == "python":
            exec(compile(text, title, "exec"), names)
            printed = capsys.readouterr().out
        elif kind == "text" and previous in ("sh", "python"):
            text = "..." * (previous == "sh") + text  # a page may leave out the first notes
            assert matches(text, printed), f"the page shows:\n{text}\nbut it printed:\n{printed}"
        previous = None if saved else kind


@pytest.mark.parametrize("example", [("python", "x = 1\n"), ("sh", "echo 2\n")])
def test_an_example_that_prints_something_else_fails(example, capsys):
    with pytest.raises(AssertionError, match="but it printed"):
        run_examples([example, ("text", "1\n")], "page", capsys)


def test_links_lead_somewhere():
    broken = []
    for page in PAGES:
        prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
        for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose):
            name, _, anchor = link.partition("#")
            target = page.parent / name if name else page
            if not target.exists():
                broken.append((page.name, link))
            elif anchor:
                titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
                slugs = [
                    re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles
                ]
                broken += [(page.name, link)] * (anchor not in slugs)
    assert broken == []
