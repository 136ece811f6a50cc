"""From bytes to text, whichever way the file was saved."""

import math
import re

from rejsched.files.options import flag, note
from rejsched.model.errors import RejschedError, shown

#: The candidates, and the bytes whose words are judged. A table has too few words to tell one code
#: page from another, or from UTF-16, so for text without zero bytes the first that fits is taken.
_NARROW = ["ascii", "utf_8", "utf_16", "utf_32", "cp1252"], 0
_WIDE = ["utf_8", "utf_16", "utf_32", "utf_16_le", "utf_16_be"], 64
_NON_ASCII_WORD = re.compile(r"[A-Za-z]{0,20}[^\x00-\x7f][^\s,;\"]{0,20}")
_FENCED = re.compile(r"\s*```\w*(?=[\r\n])(.*)```\s*", re.DOTALL)


def decode(data: bytes, encoding: str | None = None) -> str:
    """Text, by the byte-order mark, else `encoding`, else as charset-normalizer finds likeliest."""
    from charset_normalizer import from_bytes  # slow to import

    candidates, sample = _WIDE if data.count(0, 0, 400) > 3 else _NARROW
    # With a finite threshold, a table that is rich in signs would be taken for no text at all.
    best = from_bytes(data, 1, sample, math.inf, candidates, preemptive_behaviour=False).best()
    chosen = best.encoding if best and (best.bom or not encoding) else encoding or "UTF-8"
    advice = f"name its encoding with {flag('encoding', 'NAME')}, such as utf-8, cp1251 or gbk"
    try:
        text = data.decode(chosen).lstrip("\ufeff").rstrip("\x1a")
    except LookupError:
        raise RejschedError(f"encoding: {shown(encoding)} is unknown; try cp1252") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise RejschedError(f"line {line} is not {chosen} text. To read it, {advice}") from None
    if best and not (best.bom or encoding or chosen in ("ascii", "utf_8")):
        gives = f", which gives {shown(word[0])}" if (word := _NON_ASCII_WORD.search(text)) else ""
        note(f"read as {chosen}{gives}. If that is wrong, {advice}")
    return fenced[1] if (fenced := _FENCED.fullmatch(text)) else text
