"""Local search for feasible points with low values."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from scipy.optimize import minimize

from mincone.polynomials.constraints import Problem
from mincone.polynomials.points import substituted
from mincone.sonc.evidence.existence import value_near
from mincone.sonc.geometry.circuits import log
from mincone.sonc.geometry.support import Floats
from mincone.support.deadline import Deadline

_STARTS = 12
_MAX_EVALUATIONS = 200


class _Enough(Exception):
    """Ends a local search that has run off, or is going nowhere."""


class _Model:
    """The problem in variables u of size 1, with x = e^z·u, or x = e^(z + u) if positive.

    The objective is the first function, and each is divided by its largest term at e^z.
    """

    def __init__(self, problem: Problem) -> None:
        polynomials = [problem.polynomial, *(c.polynomial for c in problem.constraints)]
        terms = [
            (owner, exponent, coefficient)
            for owner, polynomial in enumerate(polynomials)
            for exponent, coefficient in polynomial.terms.items()
            if owner or any(exponent)
        ]
        self.positive, count = problem.polynomial.positive, len(problem.polynomial.variables)
        self.owner = np.array([owner for owner, _, _ in terms], int)
        self.powers = np.array([e for _, e, _ in terms], dtype=float).reshape(len(terms), count)
        self.logs = np.array([log(abs(c)) for _, _, c in terms])
        self._signs = np.array([1.0 if c > 0 else -1.0 for _, _, c in terms])
        self._is_equality = np.array([False, *(c.is_equality for c in problem.constraints)])
        self._term, self._axis = np.nonzero(self.powers)

    def log_sizes(self, z: Floats) -> Floats:
        """Return the log of each function's largest term."""
        largest = np.full(len(self._is_equality), -np.inf)
        np.maximum.at(largest, self.owner, self.logs + self.powers @ z)
        return largest

    def _scaled(self, z: Floats) -> Floats:
        sizes = np.exp(self.logs + self.powers @ z - self.log_sizes(z)[self.owner])
        return np.asarray(self._signs * sizes)

    def _at(self, u: Floats, scaled: Floats) -> tuple[Floats, Floats]:
        if self.positive:
            values, inverse = scaled * np.exp(np.minimum(self.powers @ u, 200)), np.ones(len(u))
        else:
            u = np.where(np.abs(u) < 1e-30, 1e-30, u)
            signs = 1 - 2 * (self.powers @ (u < 0) % 2)
            values = scaled * signs * np.exp(np.minimum(self.powers @ np.log(np.abs(u)), 200))
            inverse = 1 / u
        count = len(self._is_equality)
        slopes = values[self._term] * self.powers[self._term, self._axis] * inverse[self._axis]
        cells = self.owner[self._term] * len(u) + self._axis
        jacobian = np.bincount(cells, slopes, count * len(u)).reshape(count, len(u))
        return np.bincount(self.owner, values, count).astype(float), jacobian.astype(float)

    def descend(
        self,
        z: Floats,
        u: Floats,
        margin: float,
        accuracy: float,
        deadline: Deadline,
        nearest: bool = False,
    ) -> tuple[Floats, float]:
        """Return a local minimiser, and its objective; that is inf if it is not feasible.

        With `nearest`, of the distance from the start in place of the objective.
        """
        scaled = self._scaled(z)
        last: list[Any] = [None, None]
        budget, reach = iter(range(_MAX_EVALUATIONS + 2 * len(u))), 80 if self.positive else 1e9
        latest = [u]

        def at(point: Floats) -> Any:
            if last[0] != (key := point.tobytes()):
                if next(budget, None) is None or deadline.poll():
                    raise _Enough
                last[:] = key, self._at(point, scaled)
            return last[1]

        def rule(kind: str, rows: Any, room: float) -> dict[str, Any]:
            return {
                "type": kind,
                "fun": lambda p: at(p)[0][rows] - room,
                "jac": lambda p: at(p)[1][rows],
            }

        def note(point: Floats) -> None:
            latest[0] = point.copy()
            if not np.abs(point).max() < reach:
                raise _Enough

        equal, unequal = np.flatnonzero(self._is_equality), np.flatnonzero(~self._is_equality)[1:]
        rules = [rule("ineq", unequal, margin)] * bool(len(unequal))
        rules += [rule("eq", equal[: len(u)], 0)] * bool(len(equal))
        options = {"maxiter": 100, "ftol": accuracy}
        start = u

        def objective(p: Floats) -> tuple[float, Floats]:
            if nearest:
                return float((p - start) @ (p - start)) / 2, p - start
            return at(p)[0][0], at(p)[1][0].copy()

        try:
            u = minimize(
                objective, u, (), "SLSQP", True, constraints=rules, callback=note, options=options
            ).x
        except _Enough:
            u = latest[0]
        u = np.clip(np.nan_to_num(u), -reach, reach)
        values, slopes = self._at(u, scaled)
        broken = max(-values[unequal].min(initial=0), np.abs(values[equal]).max(initial=0))
        x = np.exp(z + u) if self.positive else np.exp(z) * u
        return x, values[0] if broken < 1e-5 * np.abs(slopes[1:]).max(initial=1) else np.inf

    def inside(self, z: Floats, x: Floats, margin: float) -> Floats:
        """Move a nearly feasible point onto the equalities, and a margin inside the rest."""
        scaled, u = self._scaled(z), np.log(x) - z if self.positive else x / np.exp(z)
        held = self._is_equality.copy()
        for _ in range(6):
            values, slopes = self._at(u, scaled)
            held[1:] |= values[1:] < margin
            missing = (margin * ~self._is_equality - values)[held]
            if not (held.any() and np.isfinite(slopes[held]).all() and np.isfinite(missing).all()):
                break
            u = u + np.linalg.lstsq(slopes[held], missing)[0]
        return np.asarray(np.exp(z + u) if self.positive else np.exp(z) * u)


class Points:
    """The best point proven feasible so far, and every point that the searches ended at."""

    def __init__(
        self, problem: Problem, signs: Sequence[int], log_limits: Floats, deadline: Deadline
    ) -> None:
        """`log_limits` has a row for the least that each |x| can be, and one for the most."""
        (self._problem, self._fixed), self.deadline = substituted(problem), deadline
        self._model = _Model(self._problem)
        self._signs = np.array(signs, dtype=float)
        self._floors, self._ceilings = log_limits
        self.point: tuple[float, ...] | None = None
        self.value: Fraction | None = None
        self.ends: list[Floats] = []
        self.typical = self._typical()

    def _typical(self) -> Floats:
        """Return the log-point, within the limits, at which each function's terms are most even."""
        model = self._model
        counts = np.bincount(model.owner)[model.owner]
        table = np.column_stack([model.powers, model.logs])
        sums = np.zeros((model.owner.max(initial=0) + 1, table.shape[1]))
        np.add.at(sums, model.owner, table)
        # A loose limit says little about where the minimum is.
        table = (table - sums[model.owner] / counts[:, None]) * (0.1 + (model.owner == 0))[:, None]
        z = np.linalg.lstsq(table[:, :-1], -table[:, -1], rcond=1e-9)[0]
        return np.asarray(
            np.clip(np.minimum(np.maximum(z, self._floors), self._ceilings), -300, 300)
        )

    def centre(self) -> tuple[Floats, float]:
        """Return the log-point and the log of the objective's unit to measure a bound in."""
        z = self.typical
        if self.point is not None:
            sizes = np.log(np.abs(self.point) + 1e-300)
            z = np.where((sizes > z - 9) & (sizes < z + 18), sizes, z)
        log_unit = float(self._model.log_sizes(z)[0])
        powers, logs = (a[self._model.owner == 0] for a in (self._model.powers, self._model.logs))
        # A solver would overlook the terms of a variable that is near zero here. So it is raised
        # until one of them counts, or to its limit.
        z = z.copy()
        for axis, column in enumerate(powers.T):
            if column.any() and (column.min() >= 0 or column.max() <= 0):
                room = (log_unit - 2 - logs - powers @ z)[column != 0] / np.abs(column[column != 0])
                moved = z[axis] + np.sign(column.sum()) * max(room.min(), 0)
                z[axis] = np.clip(
                    moved, min(self._floors[axis], z[axis]), max(self._ceilings[axis], z[axis])
                )
        return z, log_unit if log_unit > -np.inf else 0.0

    def _starts(self, z: Floats, count: int) -> Iterator[tuple[Floats, Floats]]:
        generator = np.random.default_rng(0)
        for turn in range(count):
            # Every other start is measured at the limits, where a concave objective is least.
            at = np.where(self._ceilings < 300, self._ceilings, z) if turn % 2 else z
            if self._model.positive:
                yield at, generator.normal(size=len(z)) * min(turn, 1)
            else:
                signs = generator.choice([-1.0, 1.0], len(z)) if turn else np.ones(len(z))
                sizes = generator.uniform(0.2, 1.1, len(z)) if turn else 1.0
                yield at, np.where(self._signs, self._signs, signs) * sizes

    def search(self, z: Floats | None = None, count: int = _STARTS) -> None:
        self.deadline.label = "searching for feasible points"
        found = []
        with self.deadline, np.errstate(all="ignore"):
            if self.point is None and not self._model.positive:
                self.offer(np.zeros(len(self._signs)))
            for at, u in self._starts(
                self.typical if z is None else z, count * bool(len(self._signs))
            ):
                if self.deadline.poll():
                    break
                x, value = self._model.descend(at, u, 0, 1e-9, self.deadline)
                self.ends.append(x)
                if value < np.inf:
                    size = np.log(abs(value) + 1e-300) + max(self._model.log_sizes(at)[0], -1e300)
                    found.append(((np.sign(value), np.sign(value) * size), x, at))
            for _, x, at in sorted(found, key=lambda end: end[0])[:4]:
                if self._refine(x, at):
                    break
            # Where the objective falls for ever, the searches run off before they are feasible.
            for at, u in self._starts(self.typical, 4 * bool(len(self._signs))):
                if self.point is None and not self.deadline.poll():
                    self.ends.insert(
                        0, self._model.descend(at, u, 1e-3, 1e-15, self.deadline, True)[0]
                    )
                    self.offer(self.ends[0])
        if not len(self._signs):
            self.offer(self._signs)

    def search_from(self, x: Floats, sizes: Floats) -> None:
        """Descend from a point, in variables of these sizes."""
        with np.errstate(all="ignore"):
            z = np.log(np.maximum(x, 1e-9 * sizes) if self._model.positive else sizes)
            u = 0 * x if self._model.positive else x / sizes
            self.offer(x)
            x, value = self._model.descend(z, u, 0, 1e-12, self.deadline)
            if value < np.inf:
                self._refine(x, z)

    def _refine(self, x: Floats, z: Floats) -> bool:
        """Search again in the point's own units, a little inside the constraints if need be."""
        positive = self._model.positive
        sizes = np.log(np.abs(x) + 1e-300)
        z = np.where(positive | (sizes > z - 12), np.clip(sizes, -600, 600), z)
        u = np.zeros(len(x)) if positive else x / np.exp(z)
        better, value = self._model.descend(z, u, 0, 1e-15, self.deadline)
        x = better if value < np.inf else x
        # A minimiser on the boundary often has few digits.
        tiny = np.abs(x) < 1e-9 * np.exp(z)
        short = self.offer(np.array([float(f"{value:.8g}") for value in np.where(tiny, 0, x)]))
        margins = (0, 1e-14, 1e-11, 1e-8)
        return any(self.offer(self._model.inside(z, x, margin)) for margin in margins) or short

    def offer(self, x: Floats) -> bool:
        point = tuple([float(self._fixed.get(k, v)) for k, v in enumerate((x + 0.0).tolist())])
        if not np.isfinite(x).all() or (value := value_near(self._problem, point)) is None:
            return False
        if self.value is None or value < self.value:
            self.value, self.point = value, point
        return True
