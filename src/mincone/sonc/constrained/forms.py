"""Polynomials that are nonnegative on the feasible set, and the monomials to multiply them by."""

import operator
from collections.abc import Iterator
from fractions import Fraction
from itertools import chain, combinations, islice
from typing import NamedTuple

import numpy as np

from mincone.polynomials.polynomial import Exponent, Terms, whole
from mincone.sonc.certificates.lagrangian import Key, Multiplier, Region, shifted
from mincone.sonc.geometry.circuits import log
from mincone.sonc.geometry.support import Floats

# Past the first count forms of several positive terms are not multiplied by monomials, if their
# variables have limits. Past the second, forms meet only monomials that share a variable.
_AMPLE_COLUMNS = 500
MAX_COLUMNS = 3_000
_FURTHER_COLUMNS = 300
_MAX_PAIRS = 300

Combination = tuple[tuple[Fraction, tuple[int, ...]], ...]


class Form(NamedTuple):
    """A sum of multiples of constraints, or of their products in pairs."""

    combination: Combination
    terms: dict[Key, Fraction]
    is_equality: bool = False

    def pivots(self) -> list[Key]:
        """Return the terms that can be positive."""
        return [key for key, c in self.terms.items() if key[1] or c > 0 or self.is_equality]


class Column(NamedTuple):
    """A form times a monomial: in |x|, or for an equality perhaps in x."""

    form: int
    exponent: Exponent
    odd: int = 0


class Limit(NamedTuple):
    """A form P·(1 - size·|x|^power - ...), in which P is its one positive term."""

    form: int
    pivot: Exponent
    power: int | Fraction
    size: Fraction


class Forms:
    def __init__(self, region: Region) -> None:
        self.region = region
        self.forms = [
            self._form(((Fraction(1), (index,)),), constraint.is_equality)
            for index, constraint in enumerate(region.constraints)
        ]
        self.forms += self._intervals()
        self._plain = len(self.forms)
        # For each variable and sign of a power, the tightest limit on that power.
        self.limits: dict[tuple[int, bool], Limit] = {}
        self._find_limits()

    def _form(self, combination: Combination, is_equality: bool = False) -> Form:
        total: Terms = {}
        for times, factors in combination:
            for exponent, coefficient in self.region.product(factors).items():
                total[exponent] = total.get(exponent, 0) + times * coefficient
        terms = self.region.split({exponent: c for exponent, c in total.items() if c})
        return Form(combination, terms, is_equality)

    def _intervals(self) -> list[Form]:
        """From l <= x <= u with x of either sign: (x - l)(u - x) and max(l², u²) - x²."""
        ends: dict[tuple[int, bool], tuple[Fraction, Fraction, int]] = {}
        for index, constraint in enumerate(self.region.constraints):
            for sign, terms in constraint.sides():
                varying = [exponent for exponent in terms if any(exponent)]
                if len(varying) == 1 and sum(map(abs, varying[0])) == 1 and 1 in varying[0]:
                    slope = terms[varying[0]]
                    room = terms.get(self.region.origin, Fraction(0)) / abs(slope)
                    side, end = (varying[0].index(1), slope > 0), (room, sign / abs(slope), index)
                    ends[side] = min(ends.get(side, end), end)
        forms = []
        for axis, sign in enumerate(self.region.signs):
            if not sign and (axis, True) in ends and (axis, False) in ends:
                near, far = sorted([ends[axis, True], ends[axis, False]])
                product = (near[1] * far[1], (near[2], far[2]))
                forms.append(self._form((product,)))
                if far[0] > near[0]:
                    forms.append(self._form((product, ((far[0] - near[0]) * far[1], (far[2],)))))
        return forms

    def _find_limits(self) -> None:
        for place, form in enumerate(self.forms):
            for sign in (1, -1)[: 1 + form.is_equality]:
                pivots = [key for key, c in form.terms.items() if key[1] or sign * c > 0]
                if len(pivots) != 1 or pivots[0][1]:
                    continue
                for (exponent, _), coefficient in form.terms.items():
                    step = _less(exponent, pivots[0][0])
                    if len(axes := [axis for axis, power in enumerate(step) if power]) == 1:
                        size = -coefficient / form.terms[pivots[0]]
                        limit = Limit(place, pivots[0][0], step[axes[0]], size)
                        side = axes[0], limit.power > 0
                        self.limits[side] = max(self.limits.get(side, limit), limit, key=_tightness)

    def log_limits(self) -> Floats:
        """Return the logs of the least that each |x| can be, and of the most."""
        found = np.repeat([[-np.inf], [np.inf]], len(self.region.origin), axis=1)
        for (axis, above), limit in self.limits.items():
            found[int(above), axis] = (-1 if above else 1) * _tightness(limit)
        return found

    def limits_on(self, exponent: Exponent) -> dict[int, tuple[Limit, Column]] | None:
        """Return for each of a monomial's variables the limit that holds it down, if all have one.

        Its column turns the limit's positive term into the monomial.
        """
        found = {}
        for axis, power in enumerate(exponent):
            if power:
                limit = self.limits.get((axis, power > 0))
                if limit is None or not self._allows(shift := _less(exponent, limit.pivot)):
                    return None
                found[axis] = limit, Column(limit.form, shift)
        return found

    def _allows(self, exponent: Exponent) -> bool:
        return min(exponent, default=0) >= 0 or all(
            power >= 0 or safe for power, safe in zip(exponent, self.region.nonzero, strict=True)
        )

    def columns(self, objective: dict[Key, Fraction]) -> tuple[list[Column], bool]:
        """Return the multipliers to choose among first, and whether all that matter are there.

        Dividing a form by its positive term and multiplying it by each term that may be negative
        gives every bound that the duality of geometric programming can.
        """
        origin, plain = self.region.origin, list(enumerate(self.forms[: self._plain]))
        targets = [origin, *(e for (e, odd), c in objective.items() if odd or c < 0)]
        found = dict.fromkeys(Column(place, origin) for place, _ in plain)
        free = [axis for axis in range(len(origin)) if (axis, True) not in self.limits]
        unlimited = {
            place for place, form in plain if any(e[a] for e, _ in form.terms for a in free)
        }
        if len(targets) * sum(len(form.pivots()) for _, form in plain) > _AMPLE_COLUMNS:
            plain = [
                (place, form)
                for place, form in plain
                if len(form.pivots()) == 1 or form.is_equality or place in unlimited
            ]
        complete = len(targets) * sum(len(form.pivots()) for _, form in plain) <= MAX_COLUMNS
        found |= dict.fromkeys(islice(self._aimed(targets, plain, not complete), 10 * MAX_COLUMNS))
        return [column for column in found if self.forms[column.form].terms], complete

    def further_columns(self, objective: dict[Key, Fraction], first: list[Column]) -> list[Column]:
        """Return these with the multipliers that often tighten a bound, as far as there is room."""
        found, plain = dict.fromkeys(first), list(enumerate(self.forms[: self._plain]))
        # A form of one positive term is served in full already, unless terms of it cancel.
        mixed = [(place, form) for place, form in plain if len(form.pivots()) > 1]
        lagrangian = [exponent for _, form in mixed for exponent, _ in form.pivots()]
        extras = chain(
            self._aimed(lagrangian, plain, only_related=False),
            self._products(objective),
            self._cancelling(objective, mixed),
            self._cancelling(objective, plain),
        )
        while len(found) < len(first) + _FURTHER_COLUMNS and (column := next(extras, None)):
            found[column] = None
        return [column for column in found if self.forms[column.form].terms]

    def _aimed(
        self, targets: list[Exponent], forms: list[tuple[int, Form]], only_related: bool
    ) -> Iterator[Column]:
        axes = [{at for e, _ in form.terms for at, p in enumerate(e) if p} for _, form in forms]
        pivots = [form.pivots() for _, form in forms]
        for target in dict.fromkeys(targets):
            for (place, _), used, own in zip(forms, axes, pivots, strict=True):
                if only_related and any(target) and not any(target[axis] for axis in used):
                    continue
                # A term of unknown sign serves only the odd terms, which `_cancelling` sees to.
                for shift in [_less(target, e) for e, odd in own if not odd] or [target]:
                    if self._allows(shift):
                        yield Column(place, shift)

    def _cancelling(
        self, objective: dict[Key, Fraction], forms: list[tuple[int, Form]]
    ) -> Iterator[Column]:
        """Yield the multipliers that turn a form's term into one of the objective's."""
        for (target, parity), value in reversed(objective.items()):
            for place, form in forms:
                for (exponent, odd), coefficient in form.terms.items():
                    helps = form.is_equality or (odd == parity and (odd or value * coefficient > 0))
                    if helps and self._allows(shift := _less(target, exponent)):
                        yield Column(place, shift, odd ^ parity)

    def _products(self, objective: dict[Key, Fraction]) -> Iterator[Column]:
        """Yield products of linear constraints that reach the objective's terms, as McCormick's."""
        linear = [
            index
            for index, constraint in enumerate(self.region.constraints)
            if not constraint.is_equality
            and all(min(e, default=0) >= 0 and sum(e) <= 1 for e in constraint.polynomial.terms)
        ]
        wanted = {exponent for exponent, _ in objective if sum(exponent) == 2}
        for pair in combinations(linear if wanted and len(linear) <= 100 else (), 2):
            if len(self.forms) < self._plain + _MAX_PAIRS:
                form = self._form(((Fraction(1), pair),))
                if any(exponent in wanted for exponent, _ in form.terms):
                    self.forms.append(form)
                    yield Column(len(self.forms) - 1, self.region.origin)

    def terms(self, column: Column) -> Iterator[tuple[Key, Fraction]]:
        for (exponent, odd), coefficient in self.forms[column.form].terms.items():
            yield (shifted(exponent, column.exponent), odd ^ column.odd), coefficient

    def multipliers(self, values: dict[Column, Fraction]) -> list[Multiplier]:
        """Write multiples of forms as multiples of the constraints themselves."""
        total: dict[tuple[tuple[int, ...], Exponent, bool], Fraction] = {}
        for column, value in values.items():
            known, odd = self.region.sign(column.exponent)
            is_even = self.region.positive or not any(power & 1 for power in column.exponent)
            absolute = not (is_even or column.odd)
            assert column.odd in (0, odd)
            for times, factors in self.forms[column.form].combination:
                key = factors, column.exponent, absolute
                total[key] = total.get(key, 0) + times * value * (1 if absolute else known)
        return [Multiplier(f, e, c, absolute) for (f, e, absolute), c in total.items() if c]


def _less(exponent: Exponent, other: Exponent) -> Exponent:
    found = tuple(map(operator.sub, exponent, other))
    return tuple(map(whole, found)) if Fraction in map(type, found) else found


def _tightness(limit: Limit) -> float:
    return log(limit.size) / abs(float(limit.power))
