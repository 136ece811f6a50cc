"""The gap at which `exact` may stop."""

from decimal import Decimal
from fractions import Fraction

from rejsched.model.errors import RejschedError, shown
from rejsched.model.numbers import checked

#: Far enough above a float's precision that the guarantee 1 + gap shows it.
SMALLEST_GAP = 1e-12


def checked_gap(value: object) -> float:
    """A share from 0 to 1, from a number or a text such as ``"1e-4"`` or ``"0.01%"``."""
    number = value
    if isinstance(value, str):
        text = value.strip()
        try:
            number = Decimal(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
        except ArithmeticError:
            raise RejschedError(f"gap: {shown(value)} is not a number or a percentage") from None
    gap = float(checked(number, "gap"))
    if gap > 1:
        raise RejschedError(f"gap: {shown(value)} is above 1. Write 5 percent as 0.05 or 5%")
    if 0 < gap < SMALLEST_GAP:
        raise RejschedError(
            f"gap: {shown(value)} is below the limit of {SMALLEST_GAP} and not zero"
        )
    return gap


def gap_factor(gap: float) -> Fraction:
    """1 + gap, exactly, for the decimal that a checked gap stands for."""
    return 1 + Fraction(str(gap))
