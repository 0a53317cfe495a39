"""From the master programme's multipliers to exact ones, and from those to a certificate.

Once the multipliers and circuits are fixed, what is left is a polynomial in |x| alone: the
margins, and perhaps tiny negative terms from the solver's tolerance.
"""

import math
import time
from collections.abc import Collection, Sequence
from fractions import Fraction

import numpy as np

from mincone.core.rationals import to_flint
from mincone.core.scalars import simplest_between
from mincone.core.weights import clear_denominators
from mincone.polynomials.constraints import Problem
from mincone.polynomials.polynomial import Exponent, Terms, whole
from mincone.sonc.certificates.certificate import Certificate, remainder
from mincone.sonc.certificates.circuit import CertifiedCircuit
from mincone.sonc.certificates.lagrangian import Key, Multiplier, Region, minorant
from mincone.sonc.constrained.forms import Column, Forms, Limit
from mincone.sonc.constrained.master import Solution
from mincone.sonc.constrained.table import Table
from mincone.sonc.exact import assembling
from mincone.sonc.exact.projection import correction
from mincone.sonc.exact.rounding import exponential, rounded_circuit
from mincone.sonc.geometry.circuits import log
from mincone.sonc.geometry.cones import ConesOf
from mincone.sonc.geometry.support import Circuits, Support
from mincone.sonc.unconstrained import proving
from mincone.sonc.unconstrained.generation import Settings
from mincone.support.errors import VerificationError

Values = dict[Column, Fraction]

_MAX_SNAPPED = 12
_MAX_CANCELLED = 200
_CHECKING = 3  # Assembling and verifying takes about this many times as long as the circuits.


def _near(size: float, log_unit: float, slack: Fraction | None = None) -> Fraction:
    """Return size·exp(log_unit), or the simplest fraction within a relative slack of it."""
    value = exponential(math.log(abs(size)) + log_unit) if size else Fraction(0)
    if slack and value:
        value = simplest_between(value * (1 - slack), value * (1 + slack))
    return value if size > 0 else -value


class Fixer:
    def __init__(self, problem: Problem, forms: Forms) -> None:
        self._problem, self._forms = problem, forms
        self._objective = forms.region.split(problem.polynomial.terms)
        self._origin = forms.region.origin
        self.constant = problem.polynomial.terms.get(self._origin, Fraction(0))

    def claimed(self, solution: Solution) -> Fraction:
        return self.constant + _near(solution.gain, solution.scale.log_unit)

    def gain(self, value: Fraction | None, log_unit: float) -> float:
        """Return what the programme must gain in this unit for its bound to be `value`."""
        if value is None or value == self.constant:
            return math.inf if value is None else 0.0
        size = math.exp(min(log(abs(value - self.constant)) - log_unit, 600))
        return size if value > self.constant else -size

    def rounded(
        self,
        columns: Sequence[Column],
        solution: Solution,
        least: float,
        slack: Fraction | None = None,
    ) -> Values:
        """Return the multipliers as they are, or as the simplest fractions within a slack."""
        entries = zip(columns, solution.values.tolist(), solution.log_sizes.tolist(), strict=True)
        return {
            column: _near(size, log_size, slack)
            for column, size, log_size in entries
            if size > least or (size < -least and self._forms.forms[column.form].is_equality)
        }

    def snapped(self, columns: Sequence[Column], solution: Solution) -> Values | None:
        """Return the multipliers as simple fractions if all are close to such."""
        if len(columns) > _MAX_SNAPPED:
            return None
        values = self.rounded(columns, solution, 1e-7, Fraction(1, 10**6))
        return values if all(map(_is_simple, values.values())) else None

    def _lagrangian(self, values: Values) -> dict[Key, Fraction]:
        total = dict(self._objective)
        for column, value in values.items():
            for key, coefficient in self._forms.terms(column):
                total[key] = total.get(key, 0) - value * coefficient
        return total

    def certify_by_limits(
        self, values: Values, settings: Settings, circuits: Sequence[CertifiedCircuit] = ()
    ) -> Certificate | None:
        """Bound each negative term that is left over by its variables' limits.

        Where every variable has them, this proves a bound without any solver.
        """
        left = remainder(minorant(self._lagrangian(values)), circuits)
        values, more, started = dict(values), [], time.perf_counter()
        for exponent, c in left.items():
            if not settings.deadline.affords(_CHECKING * (time.perf_counter() - started)):
                return None
            if c < 0 and any(exponent) and (limits := self._forms.limits_on(exponent)):
                more.append(self._by_limits(exponent, -c, limits, values, settings.cones_of))
        return self.certify(values, settings, [*circuits, *more]) if more or not circuits else None

    def _by_limits(
        self,
        exponent: Exponent,
        amount: Fraction,
        limits: dict[int, tuple[Limit, Column]],
        values: Values,
        cones_of: ConesOf,
    ) -> CertifiedCircuit:
        """Add the multipliers that maximise amount·|x|^exponent, and return their circuit."""
        outer, shares, log_most = {}, [Fraction(1)], log(amount)
        for axis, (limit, column) in limits.items():
            shares.append(share := Fraction(exponent[axis]) / limit.power)
            pivot = self._forms.forms[limit.form].terms[limit.pivot, 0]
            values[column] = values.get(column, 0) + amount * share / pivot
            raised = (*exponent[:axis], whole(exponent[axis] + limit.power), *exponent[axis + 1 :])
            outer[raised] = amount * share * limit.size
            log_most -= share * log(limit.size)
        most = exponential(log_most + 1e-13 * float(sum(shares)) * (10 + abs(log_most)))
        return rounded_circuit(
            *((self._origin, *outer), (most, *outer.values()), exponent, -amount * sum(shares)),
            *(clear_denominators(shares), cones_of),
        )

    def repaired(self, values: Values, covered: Collection[Exponent]) -> Values:
        """Rounding leaves traces of terms that should cancel, and that no circuit can cover."""
        cancelled: set[Exponent] = set()
        for _ in range(4):
            lagrangian = self._lagrangian(values)
            support = Support(minorant(lagrangian), len(self._origin), signed=False)
            costs = np.zeros(len(support.outer))
            bare = {
                exponent
                for at, exponent in enumerate(support.inner)
                if exponent not in covered and support.simplex(at, costs) is None
            }
            if not bare:
                break
            cancelled |= bare
            keys = [key for key in lagrangian if key[0] in cancelled]
            exact = self._cancelling(values, {key: lagrangian[key] for key in keys})
            if exact is None:
                break
            values = exact
        return values

    def _cancelling(self, values: Values, traces: dict[Key, Fraction]) -> Values | None:
        """Make tiny changes to the multipliers so that these terms vanish exactly, if some do."""
        places = {key: place for place, key in enumerate(traces)}
        entries = {c: [(k, v) for k, v in self._forms.terms(c) if k in places] for c in values}
        columns = sorted(
            (column for column in values if entries[column]),
            key=lambda column: -abs(values[column] * entries[column][0][1]),
        )
        if not columns or len(traces) > _MAX_CANCELLED:
            return None
        system = [[to_flint(0)] * len(columns) + [to_flint(trace)] for trace in traces.values()]
        for at, column in enumerate(columns):
            for key, coefficient in entries[column]:
                system[places[key]][at] = to_flint(coefficient)
        if (steps := correction(system)) is None:
            return None
        changed = dict(values)
        for at, step in steps.items():
            changed[columns[at]] += step
            if changed[columns[at]] < 0 and not self._forms.forms[columns[at].form].is_equality:
                return None
        return {column: value for column, value in changed.items() if value}

    def certify(
        self,
        values: Values,
        settings: Settings,
        circuits: Sequence[CertifiedCircuit] = (),
    ) -> Certificate | None:
        """Prove a bound with these multipliers and circuits, and more circuits for what is left."""
        terms = minorant(self._lagrangian(values))
        attempt = proving.prove(remainder(terms, circuits), len(self._origin), False, settings)
        if attempt.circuits is None:
            return None
        problem, multipliers = needed(self._problem, self._forms.multipliers(values), terms)
        return assembling.certificate(problem, terms, [*circuits, *attempt.circuits], multipliers)


def listed_circuits(
    table: Table, pool: Circuits, solution: Solution, least: float, cones_of: ConesOf
) -> list[CertifiedCircuit]:
    """Give each circuit its shares as they are, and the largest inner term that they carry."""
    circuits, parts = [], solution.cover[len(pool.outer) :]
    for simplex, part, start, end in zip(
        pool.simplices, parts, pool.starts, pool.starts[1:], strict=False
    ):
        if (inputs := solution.cover[start:end]).min() > 0 and part > least:
            logs = np.log(inputs) - solution.log_scales[list(simplex.outer)]
            logs += np.log(pool.weight[start:end])
            trellis, inner = [table.exponents[row] for row in simplex.outer], simplex.inner
            outer = list(map(exponential, logs.tolist()))
            circuits.append(
                rounded_circuit(
                    trellis, outer, table.exponents[inner], None, simplex.weights, cones_of
                )
            )
    return circuits


def _is_simple(value: Fraction) -> bool:
    """Tell whether a fraction is too short to lie within 1e-6 of a number by chance."""
    return int(str(abs(value.numerator) * value.denominator % 10**40).rstrip("0") or 0) < 20_000


def needed(
    problem: Problem, multipliers: list[Multiplier], terms: Terms
) -> tuple[Problem, list[Multiplier]]:
    """Leave out the constraints that the proof can do without."""
    polynomial, constraints = problem
    used = {factor for multiplier in multipliers for factor in multiplier.factors}
    full = Region(polynomial, constraints)
    kept = set(used)
    # Other constraints matter only if they tell a sign, or keep a variable from zero.
    for index in [] if polynomial.positive else sorted(set(range(len(constraints))) - used):
        alone = Region(polynomial, [constraints[index]])
        if any(alone.signs) or (
            any(full.nonzero) and any(min(m.exponent) < 0 for m in multipliers)
        ):
            kept.add(index)

    def without(left_out: set[int]) -> tuple[Problem, list[Multiplier]]:
        places = {index: place for place, index in enumerate(sorted(kept - left_out))}
        return Problem(polynomial, tuple([constraints[index] for index in places])), [
            m._replace(factors=tuple([places[factor] for factor in m.factors])) for m in multipliers
        ]

    for index in sorted(kept - used):
        smaller, renumbered = without({index})
        try:
            if smaller.constraints and terms == minorant(
                Region(*smaller).lagrangian(polynomial.terms, renumbered)
            ):
                kept.remove(index)
        except VerificationError:
            continue
    return without(set())
