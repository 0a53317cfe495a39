"""Polynomials and their parts as text that reads back."""

import json
import re
import unicodedata
from collections.abc import Iterable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context
from fractions import Fraction
from functools import lru_cache

from mincone.polynomials.spelling import RESERVED

_NAME = re.compile(r"([^\W\d]\w*?)(?:\[[0-9,]+\]|\([0-9,]+\)|_\{[A-Za-z0-9,]+\})?")


class Shown(str):
    """A name that is ready to be printed."""


@lru_cache(maxsize=1024, typed=True)
def show_name(name: str) -> str:
    """Quote a name that could be read as mathematics, such as -x, x² or pi."""
    if isinstance(name, Shown):
        return name
    stem = match[1] if (match := _NAME.fullmatch(name)) else "-"
    letters = re.sub("[0-9₀-₉_]", "", stem)
    is_plain = all(unicodedata.category(letter) in ("Ll", "Lu") for letter in letters)
    return (
        name if is_plain and (len(stem) == 1 or stem.lower() not in RESERVED) else json.dumps(name)
    )


def show_monomial(variables: Sequence[str], exponent: Sequence[int | Fraction]) -> str:
    return "*".join(
        name if power == 1 else f"{name}^{power}" if power.denominator == 1 else f"{name}^({power})"
        for name, power in zip(map(show_name, variables), exponent, strict=True)
        if power
    )


def show_sum(
    variables: Sequence[str],
    terms: Iterable[tuple[Sequence[int | Fraction], Fraction]],
    rounded: bool = False,
) -> str:
    """Write terms from the highest degree down; with `rounded`, long numbers as ~ and 9 digits."""
    pieces = []
    for exponent, coefficient in sorted(terms, key=lambda t: (sum(t[0]), *t[0]), reverse=True):
        monomial = show_monomial(variables, exponent)
        size = "" if abs(coefficient) == 1 and monomial else show_number(abs(coefficient), rounded)
        pieces += ["-" if coefficient < 0 else "+", "*".join(filter(None, (size, monomial)))]
    return as_first_term(" ".join(pieces))


def as_first_term(text: str) -> str:
    """Turn "+ a - b" into "a - b", "- a" into "-a", and nothing into "0"."""
    return "-" + text[2:] if text.startswith("-") else text[2:] or "0"


def show_number(value: Fraction, rounded: bool, towards: str = ROUND_HALF_EVEN) -> str:
    if rounded and (value.numerator * value.denominator).bit_length() > 40:
        return f"~{Context(9, towards).divide(value.numerator, value.denominator):g}"
    return str(value)


def show_bound(value: Fraction, up: bool = False) -> str:
    """Round a lower bound down and an upper one up, so that what is printed is true."""
    return show_number(value, True, ROUND_CEILING if up else ROUND_FLOOR)
