"""Circuit generation: solve over a pool, price, add circuits, and repeat.

After Dávid Papp, "Duality of sum of nonnegative circuit polynomials and optimal SONC bounds".
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mincone.sonc.exact.polishing import Polished, polish
from mincone.sonc.exact.rounding import seconds_to_certify
from mincone.sonc.geometry.circuits import log
from mincone.sonc.geometry.cones import ConesOf
from mincone.sonc.geometry.support import Floats, Pool, Simplex, Support
from mincone.sonc.unconstrained import covers, programme
from mincone.sonc.unconstrained.programme import Solved
from mincone.support.deadline import Deadline

_MAX_ROUNDS = 100
# The run ends when the duality gap is this small relative to the bound; or, where the constant term
# and what is spent of it nearly cancel, when it is at the solver's own accuracy.
_GAP, _SOLVER_GAP = 1e-7, 2e-9
_LOG_FLOOR = np.log(1e-14)


class Settings(NamedTuple):
    cones: str
    cones_of: ConesOf
    pricing: bool
    deadline: Deadline
    improve: bool = True  # on the first circuits that give a bound

    def kinds(self) -> list[ConesOf | None]:
        """Return the cones to try, the preferred first: None stands for power cones."""
        power: list[ConesOf | None] = [None] * (self.cones != "soc")
        return power + [self.cones_of] * (self.cones != "power")


@dataclass
class Generation:
    """One run. `best` is the best feasible solution so far, whenever the run is stopped."""

    support: Support
    settings: Settings
    # Finds a low value of the polynomial, which may show that no circuit can gain.
    low_value: Callable[[Polished], Fraction] | None
    best: Polished | None = None
    converged: bool = False
    too_large: bool = False
    # Phase I's last pool and solution, which explain a failure.
    phase_one: tuple[Pool, Solved] | None = None

    @property
    def deadline(self) -> Deadline:
        return self.settings.deadline

    def run(self) -> None:
        self.deadline.label = "choosing circuits"
        cover = covers.origin_cover if self.settings.pricing else covers.one_pass_cover
        pool = Pool(self.support, cover(self.support, self.deadline))
        if not self._keep_time_for(pool):
            return
        anchored = np.array([simplex.has_origin for simplex in pool.simplices])
        # The origin can pay for any circuit that has it, so only the other terms can be too large.
        on_face = np.bincount(pool.inner, anchored)[pool.inner] == 0
        self._offer(pool, (anchored | on_face).astype(float))
        if self.best is None and on_face.any():
            pool = self._find_feasible(pool, on_face)
        self.too_large = self.best is None and not on_face.any()
        if not self.settings.improve:
            return
        if self.best is not None and self.settings.pricing:
            pool = Pool(self.support, list(dict.fromkeys(pool.simplices + self._seeded())))
        if self.best is not None and not (self.converged and self.settings.cones == "auto"):
            self._optimise(pool)

    def _keep_time_for(self, pool: Pool) -> bool:
        """Keep back the time to certify these circuits, and tell whether there is that much."""
        if self.deadline.seconds is None:
            return True
        needed = seconds_to_certify(pool, self.settings.cones_of)
        self.deadline.keep_back(2 * needed)
        return self.deadline.affords(needed)

    def _seeded(self) -> list[Simplex]:
        """Try simple circuits first. On chains of squares they spare many rounds of long ones."""
        assert self.best is not None
        if not (seeds := covers.midpoint_cover(self.support)):
            return []
        before, seeded = self.best, {simplex.inner for simplex in seeds}
        parts = zip(before.pool.simplices, before.split.tolist(), strict=True)
        split = dict.fromkeys(seeds, 1.0) | {s: part for s, part in parts if s.inner not in seeded}
        self._offer(Pool(self.support, list(split)), np.array(list(split.values())))
        # Along a chain the prices are too sensitive to prove this the best, but a point can.
        if self.best is not before and self.low_value and len(seeded) == len(self.support.inner):
            needed = self.support.constant - self.low_value(self.best)
            log_gap = _log_difference(self.best.log_spent, log(needed) if needed > 0 else -np.inf)
            self.converged = log_gap <= self._log_enough(self.best.log_spent)
        return seeds

    def _log_unit(self, log_spent: float) -> float:
        """Errors matter relative to what is spent, or to the constant term if that dwarfs it."""
        constant = abs(self.support.constant)
        return max(log_spent, log(constant / 100) if constant else self._log_typical - 9)

    @cached_property
    def _log_typical(self) -> float:
        """Return the size of a term after the scaling of the variables that evens them most."""
        support = self.support
        exponents = np.array([(1, *e) for e in support.outer[1:] + support.inner], dtype=float)
        logs = np.concatenate([support.outer_logs[1:], support.inner_logs])
        return float(np.linalg.lstsq(exponents, logs)[0][0])

    def _offer(self, pool: Pool, split: Floats) -> None:
        """Polish a split, and keep it if it is the best."""
        split = pool.normalised(split)
        log_floor = self._log_unit(-np.inf) + _LOG_FLOOR
        # What a solver leaves on useless circuits is best dropped, unless the rest then fails.
        for kept in (split > 1e-7, split > 1e-30):
            smaller = pool.select(kept)
            found = polish(smaller, smaller.normalised(split[kept]), log_floor)
            if found and (self.best is None or found.log_spent <= self.best.log_spent):
                self.best = found
                break
            if (split[~kept] <= 1e-30).all():
                break

    def _solve(self, pool: Pool, log_unit: float | None) -> list[Solved]:
        """Solve with the preferred cones, and with the other kind if that goes badly."""
        attempts: list[Solved] = []
        for cones_of in self.settings.kinds():
            if self.deadline.poll() or (attempts and attempts[-1].accurate):
                break
            attempts += filter(None, [programme.solve(pool, log_unit, cones_of, self.deadline)])
        return attempts

    def _find_feasible(self, whole: Pool, on_face: NDArray[np.bool]) -> Pool:
        """Phase I: make room for the terms whose circuits all lack the origin."""
        self.deadline.label = "seeking a feasible start"
        faces = whole.select(on_face)
        rest = [whole.simplices[index] for index in np.flatnonzero(~on_face)]
        for _ in range(_MAX_ROUNDS):
            if not (attempts := self._solve(faces, None)):
                break
            solved = attempts[-1]
            self.phase_one = faces, solved
            pool = Pool(self.support, rest + faces.simplices)
            self._offer(pool, np.concatenate([[s.has_origin for s in rest], solved.split]))
            if self.best is not None:
                return pool
            log_prices = np.log(np.maximum(solved.prices, 0) + _SOLVER_GAP)
            new = covers.price(faces, log_prices, np.log(_SOLVER_GAP), self.deadline)[0]
            if not new or not self.settings.pricing:
                break
            faces = Pool(self.support, faces.simplices + new)
        return whole

    def _log_enough(self, log_spent: float) -> float:
        constant = self.support.constant
        log_constant = log(abs(constant)) if constant else -np.inf
        top = max(self._log_unit(log_spent), log_constant)
        bound = np.exp(log_constant - top) * (1 if constant > 0 else -1) - np.exp(log_spent - top)
        return float(top + np.log(max(_GAP * abs(bound), _SOLVER_GAP)))

    def _optimise(self, pool: Pool) -> None:
        assert self.best is not None
        log_prices, log_needed, settled = self.best.log_prices, -np.inf, False
        dropped: set[Simplex] = set()
        for turn in range(_MAX_ROUNDS):
            self.deadline.label = f"round {turn + 1}, {len(pool.simplices):,} circuits"
            log_enough = self._log_enough(self.best.log_spent)
            new: list[Simplex] = []
            least = pool.cheapest(log_prices)
            if self.settings.pricing and self.best.log_spent > log_enough:
                new, least = covers.price(pool, log_prices, log_enough - 1, self.deadline)
            # Weak duality: any prices show that at least this much must be spent.
            log_needed = max(
                log_needed,
                _log_difference(np.logaddexp.reduce(least), np.logaddexp.reduce(log_prices[1:])),
            )
            log_gap = _log_difference(self.best.log_spent, log_needed)
            self.converged |= log_gap <= log_enough + np.log(20)
            # An explicit choice of cones always reaches the solver; "auto" only if it can gain.
            done = log_gap <= log_enough or (settled and not new)
            if (done and (turn or self.settings.cones == "auto")) or self.deadline.poll():
                return
            pool = Pool(self.support, self._useful(pool, log_prices, dropped) + new)
            log_unit = self._log_unit(self.best.log_spent)
            self._keep_time_for(self.best.pool)
            for solved in self._solve(pool, log_unit):
                self._offer(pool, solved.split)
                # Prices near the solver's tolerance can be far too low, and would make their
                # circuits look cheap. Raising each a little costs the dual bound a part of the gap.
                lift = np.exp(log_enough - log_unit) / (4 * len(log_prices))
                log_prices = np.log(np.maximum(solved.prices, 0) + lift) + log_unit
                log_prices[0] = 0
            # A solve says little if its unit has proved far too large.
            settled = self._log_unit(self.best.log_spent) > log_unit - 1

    def _useful(self, pool: Pool, log_prices: Floats, dropped: set[Simplex]) -> list[Simplex]:
        """Drop circuits that are idle and dear, each at most once so that the run must end."""
        assert self.best is not None
        if not self.settings.pricing:
            return pool.simplices
        used = {
            s
            for s, part in zip(self.best.pool.simplices, self.best.split, strict=True)
            if part > 1e-4
        }
        dear = pool.log_sizes(log_prices) > pool.cheapest(log_prices)[pool.inner] + 0.5
        idle = (
            {s for s, costly in zip(pool.simplices, dear, strict=True) if costly} - used - dropped
        )
        dropped |= idle
        return [simplex for simplex in pool.simplices if simplex not in idle]


def _log_difference(larger: float, smaller: float) -> float:
    """Return log(max(e^larger - e^smaller, 0))."""
    return float(larger + np.log(-np.expm1(smaller - larger))) if larger > smaller else -np.inf
