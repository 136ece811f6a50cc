"""MkDocs hook: render the formulas that Arithmatex has marked as MathML, which needs no script."""

import html
import logging
import re

from latex2mathml.converter import convert
from mkdocs.structure.pages import Page

_LOG = logging.getLogger("mkdocs.hooks.formulas")
_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
_CODE = re.compile(r"<code\b.*?</code>", re.DOTALL)


def on_page_content(content: str, page: Page, **_: object) -> str:
    """Convert each formula. One that would show as LaTeX gives a warning, which fails the build."""

    def mathml(formula: re.Match[str]) -> str:
        tag, latex = formula[1], html.unescape(html.unescape(formula[2]))
        markup = convert(latex.strip(), display="block" if tag == "div" else "inline")
        for command in re.findall(r">(\\[A-Za-z]+)<", markup):
            _LOG.warning("%s: unknown command %s in %s", page.file.src_uri, command, latex)
        return f'<{tag} class="formula">{markup}</{tag}>'

    content = _FORMULA.sub(mathml, content)
    if page.file.generated_by is None and (left := re.search(r"\$.*", _CODE.sub("", content))):
        _LOG.warning("%s: a $ outside code and formulas: %.60s", page.file.src_uri, left[0])
    return content
