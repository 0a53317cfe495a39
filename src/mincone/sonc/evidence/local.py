"""Local search for low values of a polynomial, in the logarithms of the variables' sizes.

All starts take their Newton steps together, as rows of one array.
"""

from collections.abc import Sequence

import numpy as np

from mincone.polynomials.polynomial import Terms
from mincone.sonc.geometry.circuits import log
from mincone.sonc.geometry.support import Floats
from mincone.support.deadline import Deadline

_MAX_STEPS = 60
# Newton's own step gains only a factor e on a steep wall, so longer ones are tried too.
_LENGTHS = np.array([1, 4, 16, 0.4, 0.1, 0.01, 1e-3])


class Landscape:
    """The terms as a function of signs and of z = log |x|."""

    def __init__(self, terms: Terms, signed: bool = True) -> None:
        self.exponents = np.array(list(terms), dtype=float)
        self.logs = np.array([log(abs(coefficient)) for coefficient in terms.values()])
        self.signs = np.array([1.0 if coefficient > 0 else -1.0 for coefficient in terms.values()])
        self._odd = self.exponents % 2 * signed
        self._degree = max(np.abs(self.exponents).sum(axis=1).max(), 1e-3)

    def balanced(self) -> Floats:
        """Return the z at which the terms are most nearly of one size."""
        rows = np.column_stack([self.exponents, np.ones(len(self.logs))])
        return np.asarray(np.linalg.lstsq(rows, -self.logs)[0][:-1])

    def _term_signs(self, negative: Floats) -> Floats:
        return np.asarray(self.signs * (1 - 2 * (negative @ self._odd.T % 2)))

    def _parts(self, z: Floats) -> tuple[Floats, Floats]:
        """Return each term's size over the largest, and the log of the largest."""
        sizes = self.logs + z @ self.exponents.T
        top = sizes.max(axis=1)
        return np.exp(sizes - top[:, None]), top

    def _improve_signs(self, negative: Floats, z: Floats) -> Floats:
        parts, rows = self._parts(z)[0], np.arange(len(z))
        negative = negative.copy()
        for _ in range(z.shape[1]):
            gains = (self._term_signs(negative) * parts) @ self._odd
            best = gains.argmax(axis=1)
            flips = gains[rows, best] > 1e-14
            if not flips.any():
                break
            negative[rows, best] = (negative[rows, best] + flips) % 2
        return negative

    def _step(self, z: Floats, signs: Floats, relative: bool) -> tuple[Floats, Floats]:
        """Return each row's move, and what it gains relative to the terms that it changes."""
        parts = self._parts(z)[0]
        level = (signs * parts).sum(axis=1) / parts.sum(axis=1) * relative
        values = (signs - level[:, None]) * parts
        # Variables whose terms are tiny beside the others' still get their full accuracy.
        scale = 1 / np.sqrt(parts @ self.exponents**2 + 1e-300)
        slopes = values @ self.exponents * scale
        curvature = (self.exponents.T * values[:, None, :]) @ self.exponents
        sizes, axes = np.linalg.eigh(curvature * scale[:, :, None] * scale[:, None, :])
        along = (slopes[:, None, :] @ axes)[:, 0] / (np.abs(sizes) + 1e-13)
        move = -(axes @ along[:, :, None])[:, :, 0] * scale
        changes = move @ self.exponents.T
        shrink = 20 / np.maximum(np.abs(changes).max(axis=1), 20)
        growth = np.expm1((shrink[:, None] * _LENGTHS)[:, :, None] * changes[:, None, :])
        losses = (growth @ values[:, :, None])[:, :, 0]
        if relative:
            losses /= 1e-300 + ((growth + 1) @ parts[:, :, None])[:, :, 0]
        length = shrink * _LENGTHS[losses.argmin(axis=1)] * (losses.min(axis=1) < 0)
        # A variable on its way to zero never settles; it is done when its terms no longer count.
        counts = 1 / scale**2 > 1e-30
        return move * length[:, None], (np.abs(move) * counts).max(axis=1) * length

    def minimisers(
        self, centres: Sequence[Floats], count: int, deadline: Deadline, relative: bool = False
    ) -> Floats:
        """Return local minimisers from the centres and from seeded points near them, best first.

        With `relative`, of the sum over the sum of the terms' sizes.
        """
        generator, turns = np.random.default_rng(0), np.arange(count)
        z = np.array(centres)[turns % len(centres)]
        z += generator.normal(size=z.shape) * (turns >= len(centres))[:, None] * 3 / self._degree
        negative = generator.integers(0, 2, z.shape) * (turns > 0)[:, None] * self._odd.any(axis=0)
        # Further out, a point is no float or takes too long to evaluate exactly.
        reach = min(700, 40_000 / self._degree)
        z, negative = np.clip(z, -reach, reach), negative.astype(float)
        active = turns
        for step in range(_MAX_STEPS):
            if not len(active) or deadline.poll(step / _MAX_STEPS):
                break
            if step % 4 == 0:
                negative[active] = self._improve_signs(negative[active], z[active])
            move, progress = self._step(z[active], self._term_signs(negative[active]), relative)
            z[active] = np.clip(z[active] + move, -reach, reach)
            active = active[progress * self._degree > 1e-9]
        negative = self._improve_signs(negative, z)
        parts, top = self._parts(z)
        totals = (self._term_signs(negative) * parts).sum(axis=1)
        sizes = np.log(np.abs(totals) + 1e-300) + (-np.log(parts.sum(axis=1)) if relative else top)
        order = np.lexsort((np.sign(totals) * sizes, np.sign(totals)))
        return np.asarray(((1 - 2 * negative) * np.exp(z))[order])
