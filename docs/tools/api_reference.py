"""MkDocs hook: below each table of names in reference.md, insert the docstrings of those names.

The tables stay the only list of what is public, and they can be read on GitHub as well.
"""

import re

from mkdocs.structure.pages import Page

_NAME = re.compile(r"^\| `((?:rejsched|generators|experiments)\.[\w.]+)` \|", re.MULTILINE)
_TABLE = re.compile(r"(?:^\|.*\n)+", re.MULTILINE)


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    """Link each name to its entry, and ask mkdocstrings for that entry."""

    def with_entries(table: re.Match[str]) -> str:
        entries = "".join(f"\n::: {name}\n" for name in _NAME.findall(table[0]))
        return _NAME.sub(r"| [`\1`][\1] |", table[0]) + entries

    return _TABLE.sub(with_entries, markdown) if page.file.src_uri == "reference.md" else markdown


def on_page_content(content: str, page: Page, **_: object) -> str:
    """Where a docstring names a page of the manual, link to it."""
    if page.file.src_uri != "reference.md":
        return content
    return re.sub(r"\bdocs/([\w-]+)\.md\b", r'<a href="\1.html">\g<0></a>', content)
