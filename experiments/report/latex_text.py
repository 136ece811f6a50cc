"""Any text as LaTeX that needs no package, and how wide it is at 8 pt."""

import re
import unicodedata
from functools import cache

# fmt: off
_GREEK_NAMES = """alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho
    varsigma sigma tau upsilon varphi chi psi omega epsilon vartheta phi varpi varrho mu
    Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega Delta"""
_MATH = {
    **dict(zip("αβγδεζηθικλμνξπρςστυφχψωϵϑϕϖϱµΓΔΘΛΞΠΣΥΦΨΩ∆",
               (f"\\{name}" for name in _GREEK_NAMES.split()), strict=True)),
    # TeX has no commands for the Greek letters that look like Latin ones.
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", (rf"\mathrm{{{c}}}" for c in "ABEZHIKMNOPTX"), strict=True)),
    "ο": "o", "<": "<", ">": ">", "|": "|", "−": "-", "×": r"\times", "·": r"\cdot",
    "∞": r"\infty", "≤": r"\le", "≥": r"\ge", "≠": r"\ne", "≈": r"\approx", "±": r"\pm",
    "→": r"\to", "†": r"^\dagger", "‡": r"^\ddagger", "§": r"^\S", "¶": r"^\P",
    "ℓ": r"\ell",
}
_TEXT = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    # In braces, these are no argument of the line break before them and form no ligature.
    **{sign: f"{{{sign}}}" for sign in "[]*`"},
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    '"': r'\texttt{"}', "–": r"\textendash{}", "…": r"\dots{}", "“": "{``}", "”": "{''}",
    **{letter: letter for letter in "ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝßàáâãäåæçèéêëìíîïñòóôõöøùúûüýÿ"},
}
_GREEK_ACCENTS = {"\u0301": r"\acute", "\u0308": r"\ddot"}

#: Upper bounds on the widths of Computer Modern, in em. Times is narrower.
_EMS = {
    sign: em
    for em, signs in (
        (0.28, "il.,:;!'[]|`"), (0.34, "fj -"), (0.4, "rst()I"), (0.45, "cez"),
        (0.5, "0123456789ago–/*ε†‡§"), (0.56, "bdhknpquvxy¶"), (0.84, "m%#Φω"), (1.2, "MWÆ∞→…"),
    )
    for sign in signs
}
# fmt: on
_OTHER_EM, _CODE_EM = 0.8, 6.2
_POINTS_PER_EM = 8.5  # the 8 pt design is wider than a scaled 10 pt one


def escaped(text: str) -> str:
    """Characters that pdflatex has no glyph for are given by their code."""
    return re.sub("-(?=-)", "-{}", "".join(map(_character, unicodedata.normalize("NFC", text))))


def width(text: str) -> float:
    """At most how many points the text takes."""
    return _POINTS_PER_EM * sum(map(_ems, unicodedata.normalize("NFC", text)))


def wrapped(text: str, points: float) -> list[str]:
    """Lines no wider than this. They end after a space or a hyphen where they can."""
    lines = [""]
    for word in re.findall(r"[^ -]*[ -]|[^ -]+", text):
        for piece in [word] if width(word) <= points else word:
            if lines[-1] and width((lines[-1] + piece).rstrip()) > points:
                lines.append("")
            lines[-1] += piece
    return [line.strip() for line in lines]


@cache
def _character(sign: str) -> str:
    if sign in _TEXT:
        return _TEXT[sign]
    if sign in _MATH:
        return f"${_MATH[sign]}$"
    letter, *accents = list(unicodedata.normalize("NFD", sign))
    if letter in _MATH and accents and set(accents) <= _GREEK_ACCENTS.keys():
        opening = "".join(f"{_GREEK_ACCENTS[accent]}{{" for accent in reversed(accents))
        return f"${opening}{_MATH[letter]}{'}' * len(accents)}$"
    return sign if " " <= sign <= "~" else f"(U+{ord(sign):04X})"


def _ems(sign: str) -> float:
    return _CODE_EM if _character(sign).startswith("(U+") else _EMS.get(sign, _OTHER_EM)
