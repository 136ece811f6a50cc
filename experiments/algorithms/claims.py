"""A bound that a user claims for an algorithm: a formula in ε, n and m, evaluated exactly."""

import ast
import operator
from collections.abc import Callable, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cache, lru_cache

from rejsched.model.errors import RejschedError, shown

_MOST_CHARACTERS = 200
_MOST_BITS = 100_000
_LARGEST = 10**100
_SIGNS = str.maketrans({"−": "-", "×": "*", "·": "*", "^": "**", "ε": "epsilon"})
_NAMES = ("epsilon", "n", "m")


def _power(base: Fraction, exponent: Fraction) -> Fraction:
    if exponent.denominator != 1:
        raise ArithmeticError("an exponent is not whole")
    if abs(exponent) * (base.numerator * base.denominator).bit_length() > _MOST_BITS:
        raise ArithmeticError("a power has too many digits")
    return base**exponent.numerator


_OPERATIONS: Mapping[type, Callable[..., Fraction]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: _power,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}


def check_claim(claim: str, takes_epsilon: bool) -> None:
    """Refuse anything but arithmetic on the values that a run has."""
    names = {node.id for node in ast.walk(_parsed(claim)[0]) if isinstance(node, ast.Name)}
    if "epsilon" in names and not takes_epsilon:
        raise RejschedError(f"guarantee: {shown(claim)} has epsilon, and the algorithm takes none")


@lru_cache(maxsize=4096)
def claimed_factor(claim: str, epsilon: float | None, n: int, m: int) -> Fraction:
    """The value of a formula. Decimals count as typed, and the float nearest 1/3 as 1/3.

    >>> claimed_factor("1.1 + epsilon - 1/m", 1 / 3, 10, 4)
    Fraction(71, 60)
    """
    tree, text = _parsed(claim)
    precision = Fraction(epsilon or 0).limit_denominator(10**9)
    given = {"epsilon": precision, "n": Fraction(n), "m": Fraction(m)}

    def value(node: ast.expr) -> Fraction:
        if isinstance(node, ast.BinOp):
            return _OPERATIONS[type(node.op)](value(node.left), value(node.right))
        if isinstance(node, ast.UnaryOp):
            return _OPERATIONS[type(node.op)](value(node.operand))
        if isinstance(node, ast.Name):
            return given[node.id]
        digits, _, exponent = text[node.col_offset : node.end_col_offset].partition("e")
        return Fraction(digits) * _power(Fraction(10), Fraction(exponent or 0))

    place = f"n = {n}, m = {m}" + (f", ε = {epsilon:g}" if epsilon else "")
    try:
        factor = value(tree)
    except (ArithmeticError, ValueError) as error:
        reason = "division by zero" if isinstance(error, ZeroDivisionError) else error
        raise RejschedError(
            f"guarantee: {shown(claim)} has no value at {place}: {reason}"
        ) from None
    if not 1 <= factor <= _LARGEST:
        reason = "below 1, which no schedule can meet" if factor < 1 else "above 1e100"
        raise RejschedError(f"guarantee: at {place}, {shown(claim)} is {reason}")
    return factor


@cache
def _parsed(claim: str) -> tuple[ast.expr, str]:
    """The syntax tree, which is never compiled or run, and the text that it refers to."""
    text = " ".join(claim.lower().translate(_SIGNS).split())
    with suppress(SyntaxError, ValueError):
        if len(text) <= _MOST_CHARACTERS and text.isascii():
            tree = ast.parse(text, mode="eval").body
            if all(map(_is_arithmetic, ast.walk(tree))):
                return tree, text
    raise RejschedError(
        f"guarantee: {shown(claim)} is not a formula such as 2 - 1/m. It may have numbers, "
        f"epsilon, n, m, + - * / ^ and brackets, in up to {_MOST_CHARACTERS} characters."
    )


def _is_arithmetic(node: ast.AST) -> bool:
    if isinstance(node, ast.Constant):
        return type(node.value) in (int, float)
    if isinstance(node, ast.Name):
        return node.id in _NAMES
    return type(node) in (ast.BinOp, ast.UnaryOp, ast.Load, *_OPERATIONS)
