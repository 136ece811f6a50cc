"""Units of time, energy and money, as cells and headers spell them."""

import re
import unicodedata
from collections.abc import Collection
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

TIME, ENERGY, MONEY, COUNT, RATIO = "time", "energy", "money", "count", "ratio"
OTHER, UNKNOWN = "other", "unknown"


class Unit(NamedTuple):
    """A unit, perhaps per another one. A power is an energy per hour: kW is kWh per h."""

    kind: str
    symbol: str
    size: Fraction | None = None  # in seconds or joules; None if it has no fixed size
    per: "Unit | None" = None

    def __str__(self) -> str:
        if self.per == HOUR and self.symbol.endswith("Wh"):
            return self.symbol[:-1]
        return f"{self.symbol}/{self.per}" if self.per else self.symbol

    @property
    def period(self) -> "Unit | None":
        """The time that a rate is per."""
        return self.per if self.per and self.per.kind == TIME else None

    @property
    def numerator(self) -> "Unit":
        return self._replace(per=None)


# A word also stands for its plural in -s.
_TIMES = (
    ("µs", Fraction(1, 10**6), "μs microsecond"),
    ("ms", Fraction(1, 1000), "ms msec millisecond millisekunden"),
    ("s", 1, "s sec second sek sekunde sekunden sekunder sekund seconde secondi seg segundo "
             "с сек секунд секунды 秒 초"),
    ("min", 60, "min mn minute minuten minuto minuti minuter minutter minut minuty minuut "
                "minuuttia perc dk dakika мин минут минуты минута 分 分钟 分鐘 分間 분"),
    ("h", 3600, "h hr hour std stunde stunden heure hora ora ore uur uren tim timme timmar "
                "tunti tuntia godz godzin godziny hod hodin hodiny óra saat "
                "ч час часа часы часов 时 小时 小時 時間 시간"),
    ("d", 86_400, "d day tag tage tagen jour día dia giorno giorni dag dagen dagar dni gün "
                  "дн день дня дни дней 天 日 일"),
    ("week", 604_800, "week wk woche wochen semaine semana settimana settimane weken 周 週"),
    ("shift", None, "shift schicht schichten turno"),
    ("working day", None, "workday workingday businessday arbeitstag arbeitstage werktage"),
    ("month", None, "month monat monate mois meses"),
    ("year", None, "year yr jahr jahre"),
)  # fmt: skip
_ENERGIES = (
    ("mWh", Fraction(18, 5), "milliwatth"),
    ("Wh", 3600, "wh watthour втч"),
    ("kWh", 3600 * 10**3, "kwh kilowatthour kilowattstunden квтч"),
    ("MWh", 3600 * 10**6, "mwh megawatthour"),
    ("GWh", 3600 * 10**9, "gwh"),
    ("mJ", Fraction(1, 1000), "millijoule"),
    ("J", 1, "joule j"),
    ("kJ", 10**3, "kj"),
    ("MJ", 10**6, "mj"),
    ("GJ", 10**9, "gj"),
)
_POWERS = {"mWh": "milliwatt", "Wh": "w watt вт", "kWh": "kw kilowatt квт", "MWh": "mw megawatt"}
_CURRENCIES = {
    "€": "eur euro евро",
    "£": "gbp",
    "$": "dollar",
    "zł": "zł zl pln",
    "₽": "rub руб",
    "₹": "inr rupee",
    "₩": "krw 원",
    "¥": "yen yuan 円 元",
    "₺": "tl",
    "Kč": "kč czk",
    "CHF": "chf fr sfr franken",
    "R$": "r$ brl",
    "USD": "usd us$",
    "CNY": "cny rmb",
    "kr": "kr",
    "k€": "keur teur t€ €k tsd€",
    "k$": "$k kusd",
    "k£": "£k kgbp",
    "cent": "cent ct",
}
_THOUSANDS = {"k€": "€", "k$": "$", "k£": "£"}
#: A sign that several currencies share.
_SIGNS = {"$": "USD CAD AUD NZD SGD HKD MXN", "kr": "SEK NOK DKK", "¥": "JPY CNY"}
_OTHER_CURRENCIES = (
    "HUF ZAR THB ILS TRY RON BGN UAH IDR MYR PHP TWD AED SAR VND ARS CLP COP Rs ₪ ฿ ₴ ₫ ₱"
)
_PIECES = "pc pce piece unit item part each ea stk st stück pièce pieza pz szt шт 个 件 個"
_OTHERS = (
    'mm cm dm m km μm meter metre millimeter millimetre inch inches in ft feet foot yd " m2 m3 '
    "mm2 cm2 g kg lb ton tonne l ml litre liter °c rpm мм см м кг"
)


def _vocabulary() -> dict[str, Unit]:
    spellings = {Unit(OTHER, word): word for word in _OTHERS.split()}
    spellings[Unit(COUNT, "piece")] = _PIECES
    spellings |= {
        Unit(RATIO, "%", Fraction(1, 100)): "% percent",
        Unit(RATIO, "×", Fraction(1)): "x ×",
    }
    codes = " ".join([*_SIGNS.values(), _OTHER_CURRENCIES]).split()
    spellings |= {Unit(MONEY, code): code.lower() for code in codes}
    spellings |= {Unit(MONEY, sign): f"{sign.lower()} {w}" for sign, w in _CURRENCIES.items()}
    for kind, rows in ((TIME, _TIMES), (ENERGY, _ENERGIES)):
        for symbol, size, words in rows:
            unit = Unit(kind, symbol, Fraction(size) if size else None)
            spellings[unit] = words
            if symbol in _POWERS:
                spellings[unit._replace(per=Unit(TIME, "h", Fraction(3600)))] = _POWERS[symbol]
    known = {word: unit for unit, words in spellings.items() for word in words.split()}
    return {f"{word}s": unit for word, unit in known.items() if word[1:]} | known


_KNOWN = _vocabulary()
MINUTE, HOUR, KWH, METRE, FOLD = (_KNOWN[word] for word in ("min", "h", "kwh", "m", "x"))

_PER = re.compile(r"\s*/\s*|(?:^|\s+)(?:per|pro|par|por|je)\s+")
_CLOCK_FORMATS = {
    HOUR: re.compile(r"\[?(?:hh?|std)\]?:(?:mm?|min)(?::ss?)?"),
    MINUTE: re.compile(r"\[?(?:mm?|min)\]?:(?:ss?|se[ck])"),
}
_BRACKETS = re.compile(r"\(([^()]*)\)|\[([^\[\]]*)\]")
_WORD = re.compile(r"[^\W_]+|[$€£¥₹₩₽₺₪฿₴₫₱%]")
_MULTIPLE = re.compile(
    r"\b(?:1(?:[.,' ]?000)+|per \d+|thousands?|tausend|\w+illion\w*|tsd|mio|mrd|bn)\b"
)
_LINKS = ("in", "en", "em", "w", "i", "в")
_TIMED = re.compile("dur[aé]|time|dauer|zeit|temp[so]|tiempo")


def folded(text: str) -> str:
    """In lower case and plain letters, with mW and mJ kept apart from MW and MJ."""
    text = re.sub(r"(?<![^\W_])mW(?=h?\b)", "milliwatt", unicodedata.normalize("NFKC", text))
    return re.sub(r"(?<![^\W_])mJ\b", "millijoule", text).casefold()


@lru_cache(maxsize=4096)
def unit_named(text: str) -> Unit | None:
    """The unit that all of a text spells, such as ``Std.``, ``h:mm`` or ``€ per hour``."""
    text = folded(text).strip()
    for unit, pattern in _CLOCK_FORMATS.items():
        if pattern.fullmatch(text):
            return unit
    top, *below = (re.sub(r"[\s.·*-]", "", part) for part in _PER.split(text))
    if not below:
        return _KNOWN.get(top)
    above = _KNOWN.get(top) if top else Unit(OTHER, "")
    if above is None or len(below) > 1 or not below[0].isalpha():
        return None
    if below[0] in ("job", "order", "task", "machine", "auftrag"):  # which is what a row is
        return above if top else None
    per = _KNOWN.get(below[0], Unit(OTHER, below[0]))
    if above.per:  # "kW/h" is a common slip for kW
        return above if per == above.per else None
    return above._replace(per=per)


class Heading(NamedTuple):
    """A header taken apart."""

    words: tuple[str, ...]  # outside brackets
    stem: str  # those words without the unit, joined
    unit: Unit | None
    remark: str  # what brackets hold if that is no known unit, or else a multiple of a unit


@lru_cache(maxsize=4096)
def heading(header: str) -> Heading:
    """Find the unit in ``Time (h)``, ``time_min``, ``Penalty in €``, ``Time/s`` or ``Hours``."""
    text = folded(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", header))
    text = re.sub(r"(?<![/(])(?<!per )\beach\b", "per piece", text)
    remarks = [(a or b).strip() for a, b in _BRACKETS.findall(text)]
    text = _BRACKETS.sub(" ", text).replace("_", " ").strip()
    words = list(_WORD.finditer(text))
    stem, unit = _split(text, words)
    inner = next(filter(None, map(_unit_among, remarks)), None)
    if inner and unit and not unit.symbol:  # "Time per piece (min)"
        inner = inner._replace(per=inner.per or unit.per)
    unit = minutes_if_timed(inner or unit, header)
    remark = "" if inner else " ".join(remarks)
    if unit and (multiple := _MULTIPLE.search(text)):  # "in 1000 €", "per 100 pcs (min)"
        unit, remark = None, f"{multiple[0]} ({unit})"
    return Heading(tuple(word[0] for word in words if word[0].isalnum()), stem, unit, remark)


def _split(text: str, words: list[re.Match[str]]) -> tuple[str, Unit | None]:
    """The words of a header without its unit, and that unit."""
    names = [word[0] for word in words]
    for k, word in enumerate(words):
        # A lone letter is a subscript, as in p_j, and a lone "Week" or "Min" is no unit.
        tail = text[word.start() :]
        fits = (
            (len(tail) > 1 or not tail.isascii() or tail in "hsdw$%") and tail != "in"
            if k
            else tail not in ("min", "sec") and len(tail) > 1
        )
        unit = unit_named(tail) if fits else None
        if unit and not re.fullmatch("day|week|month|year|shift|tag|woche|jour|part|item", tail):
            stem = names[: k - 1] if k > 1 and names[k - 1] in _LINKS else names[:k]
            return "".join(stem), unit
    plain = "".join(filter(str.isalnum, names))
    spelt = [name for name in names if not name.isalnum() or name in ("hours", "minutes", "hrs")]
    return plain, unit_named(spelt[0]) if spelt else None  # "Hours needed", "€ lost"


def _unit_among(remark: str) -> Unit | None:
    """The unit of ``h``, ``in h`` or ``planned, h``. With a number it could be a multiple."""
    if unit := unit_named(remark):
        return unit
    words = [word for word in re.split(r"[\s,;-]+", remark) if word not in _LINKS]
    if unit := unit_named(" ".join(words)):
        return unit
    if _MULTIPLE.search(remark) or re.search(r"\d|thousand|million|tsd|mio|\bk\b|\bper\b", remark):
        return None
    units = set(filter(None, map(unit_named, words)))
    return units.pop() if len(units) == 1 else None


def is_multiple(remark: str) -> bool:
    """Whether a header's remark has a unit and a number, as in ``1000 €`` or ``h/100 pcs``."""
    words = _WORD.findall(remark)
    has_number = any(map(str.isdigit, words)) or bool(_MULTIPLE.search(remark))
    return has_number and any(map(unit_named, words))


def minutes_if_timed(unit: Unit | None, header: str) -> Unit | None:
    """``m`` is minutes under a header such as "Duration", and else metres."""
    return MINUTE if unit == METRE and _TIMED.search(folded(header)) else unit


def common_unit(units: Collection[Unit]) -> Unit:
    """The unit to convert these to: hours or kilowatts if they are there, else the largest."""
    return max(units, key=lambda unit: (unit.numerator in (HOUR, KWH), unit.size or 0))


def factor(source: Unit, target: Unit) -> Fraction | None:
    """How many of `target` one `source` is. None if the two cannot be converted."""
    if source.kind != target.kind or bool(source.period) != bool(target.period):
        return None
    periods = factor(target.period, source.period) if source.period and target.period else 1
    if periods is None:
        return None
    if source.size and target.size:
        return source.size / target.size * periods
    a, b = (_THOUSANDS.get(unit.symbol, unit.symbol) for unit in (source, target))
    same = a == b or a in _SIGNS.get(b, "").split() or b in _SIGNS.get(a, "").split()
    thousands = (source.symbol in _THOUSANDS) - (target.symbol in _THOUSANDS)
    return periods * Fraction(1000) ** thousands if same else None


def conversion_text(source: Unit, target: Unit) -> str:
    small, large = sorted((source, target), key=lambda unit: factor(unit, target) or 0)
    ratio = float(factor(large, small) or 0)
    return f"{source} is converted to {target}, at {ratio:.10g} {small} = 1 {large}"
