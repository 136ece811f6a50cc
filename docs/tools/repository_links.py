"""MkDocs hook: bring the files that the manual links to outside docs/ into the site.

Pages link to them by their path in the repository, which works on GitHub. In the site they lie
under repository/, where a folder becomes a list of its files and source code becomes a page.
"""

import os
import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel

DOCS = Path(__file__).resolve().parents[1]
ROOT = DOCS.parent

_LINK_TARGET = re.compile(r"(?<=\]\()[^)\s#:]+(?=[#)])")
_LANGUAGES = {".py": "python", ".yaml": "yaml", ".yml": "yaml", ".toml": "toml", ".cff": "yaml"}
_NOT_SEARCHED = "---\nsearch: {exclude: true}\n---\n"


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Rewrite each page's links, and add their targets, and the targets of those."""
    linked: list[Path] = []
    for page in files.documentation_pages():
        page.content_string = _relinked(page.content_string, DOCS / page.src_uri, linked)
    while linked:
        path = linked.pop()
        if (uri := _uri(path)) in files.src_uris:
            continue
        if uri.endswith(".md"):
            file = File.generated(config, uri, content=_NOT_SEARCHED + _page(path, linked))
        else:
            file = File.generated(config, uri, abs_src_path=str(path))
        file.inclusion = InclusionLevel.NOT_IN_NAV
        files.append(file)
    return files


def _uri(path: Path) -> str:
    """Where a file or folder of the repository lies among the site's sources."""
    if path.is_file() and path.is_relative_to(DOCS) and path.suffix != ".py":
        return path.relative_to(DOCS).as_posix()
    becomes_page = path.is_dir() or path.suffix in ("", *_LANGUAGES)
    return f"repository/{path.relative_to(ROOT).as_posix()}{'.md' if becomes_page else ''}"


def _relinked(markdown: str, source: Path, linked: list[Path]) -> str:
    """The page with links that work in the site. Their targets are appended to `linked`."""

    def site_link(link: re.Match[str]) -> str:
        target = Path(os.path.normpath(source.parent / link[0]))
        if not (target.exists() and ROOT in target.parents):
            return link[0]  # MkDocs reports it as broken
        linked.append(target)
        return posixpath.relpath(_uri(target), posixpath.dirname(_uri(source)) or ".")

    return _LINK_TARGET.sub(site_link, markdown)


def _page(path: Path, linked: list[Path]) -> str:
    title = f"# `{path.relative_to(ROOT).as_posix()}`\n\n"
    if path.is_dir():
        names = sorted(child.name for child in path.glob("[!.]*") if child.name != "__pycache__")
        listing = "".join(f"- [`{name}`]({path.name}/{name})\n" for name in names)
        return title + _relinked(listing, path, linked)
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".md":
        return _relinked(text, path, linked)
    return f"{title}`````{_LANGUAGES.get(path.suffix, 'text')}\n{text}\n`````\n"
