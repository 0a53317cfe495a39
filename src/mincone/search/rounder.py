"""Representing many exponents under one set of options, with one warning for them all."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Self

from mincone.core.scalars import Float, read_integer, read_number, recognise
from mincone.core.weights import ParsedWeights, clear_denominators
from mincone.search.methods import check_method
from mincone.search.represent import DEFAULT_TOL, read_tolerance, represent_parsed
from mincone.search.representation import Representation
from mincone.support.errors import ApproximationWarning, InputError, warn_caller


def exponent_value(number: Fraction | Float) -> tuple[Fraction, bool]:
    """Return the exponent that a number stands for, and whether it is a float to be rounded."""
    if isinstance(number, Fraction):
        return number, False
    simple = recognise(number)
    return (number.value, True) if simple is None else (simple, False)


def exponent_weights(weights: list[Fraction], from_floats: bool) -> ParsedWeights:
    return ParsedWeights(clear_denominators(weights, "exponent"), from_floats)


def pair_weights(alpha: Any, what: str = "alpha") -> ParsedWeights:
    """Return the weights alpha and 1 - alpha, with the difference taken exactly."""
    share, from_float = exponent_value(read_number(alpha, what))
    if from_float and 0 < share < 1 / 2:  # 1 - 0.999 has lost digits, which its complement has not.
        rest = recognise(read_number(float(1 - share), what))
        if rest is not None and 1 - float(rest) == share:
            share, from_float = 1 - rest, False
    if not 0 < share < 1:
        raise InputError(f"{what} is {float(share)}; give a number strictly between 0 and 1")
    return exponent_weights([share, 1 - share], from_float)


@dataclass
class Rounder:
    """Applies `represent`'s rules to the weights that exponents give rise to.

    With `keeps_weights`, what is built goes on standing for the weights before rounding.
    """

    tol: Any = None
    method: str = "auto"
    max_cones: int | None = None
    keeps_weights: bool = False
    is_quiet: bool = False  # for representations that no solver will see
    _unasked_error: float = field(default=0.0, init=False)

    def __post_init__(self) -> None:
        check_method(self.method)
        if self.tol is not None:
            self.tol = read_tolerance(self.tol)
        if self.max_cones is not None:
            self.max_cones = read_integer(self.max_cones, "max_cones", 0)

    def represent(self, parsed: ParsedWeights) -> Representation:
        unasked = parsed.from_floats and self.tol is None and self.max_cones is None
        tol = DEFAULT_TOL if unasked else self.tol
        found = represent_parsed(parsed, self.method, tol, self.max_cones)
        if unasked:
            self._unasked_error = max(self._unasked_error, found.error)
        return found

    def represent_fractions(self, weights: list[Fraction], from_floats: bool) -> Representation:
        return self.represent(exponent_weights(weights, from_floats))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        """Warn if anything was rounded that the caller did not ask to have rounded."""
        if self._unasked_error and failure is None and not self.is_quiet:
            warn_caller(
                f"exponents were rounded, moving a weight by at most {self._unasked_error:.1e} "
                "relative; give tol= to accept or change this, or give exact fractions",
                ApproximationWarning,
            )
