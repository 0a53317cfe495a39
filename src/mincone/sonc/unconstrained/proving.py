"""From terms to exact circuits that bound them."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mincone.polynomials.polynomial import Terms
from mincone.sonc.certificates.certificate import remainder
from mincone.sonc.certificates.circuit import CertifiedCircuit
from mincone.sonc.exact.polishing import Polished
from mincone.sonc.exact.rounding import rounded_circuits, snapped_circuits
from mincone.sonc.geometry.support import Support
from mincone.sonc.unconstrained.covers import UncoveredError
from mincone.sonc.unconstrained.generation import Generation, Settings


class Attempt(NamedTuple):
    circuits: list[CertifiedCircuit] | None
    run: Generation
    uncovered: int | None  # an inner term that no circuit holds
    tight: bool  # True if circuits without room to spare were taken out first


def prove(
    terms: Terms,
    variables: int,
    signed: bool,
    settings: Settings,
    low_value: Callable[[Polished], Fraction] | None = None,
) -> Attempt:
    """Find the circuits that spend least of the constant term."""
    # Circuits that have no room to spare are taken out exactly, and the rest is bounded anew.
    tight: list[CertifiedCircuit] = []
    while True:
        support = Support(remainder(terms, tight), variables, signed)
        run, uncovered = Generation(support, settings, low_value), None
        with settings.deadline:
            try:
                if support.inner:
                    run.run()
            except UncoveredError as error:
                uncovered = error.inner
        if run.best is not None or not support.inner:
            try:
                return Attempt(tight + _best_circuits(run), run, None, bool(tight))
            except OverflowError:
                run.too_large = True
        elif more := _tight_circuits(run):
            tight += more
            continue
        return Attempt(None, run, uncovered, bool(tight))


def _tight_circuits(run: Generation) -> list[CertifiedCircuit] | None:
    if run.phase_one is None or abs(run.phase_one[1].reach - 1) > 1e-5:
        return None
    pool, solved = run.phase_one
    binding = solved.prices > 1e-5 * solved.prices.max()
    kept = (pool.means(1.0 * ~binding) == 0) & (solved.split > 1e-4)
    if not kept.any():
        return None
    shares = solved.shares[kept[pool.circuit]]
    return snapped_circuits(pool.select(kept), solved.split[kept], shares, run.settings.cones_of)


def _best_circuits(run: Generation) -> list[CertifiedCircuit]:
    if (best := run.best) is None:
        return []
    # Where the best circuit is tight, a solver leaves the root of its tolerance on the others.
    for kept in (best.split > 0, best.split > 2e-3)[: 1 + (best.split.min() <= 2e-3)]:
        if len(set(best.pool.inner[kept])) < len(run.support.inner):
            break
        pool = best.pool.select(kept)
        shares = np.exp(np.minimum(best.log_shares[kept[best.pool.circuit]], 0))
        shares /= np.maximum(np.bincount(pool.outer, shares), 1e-300)[pool.outer]
        split, cones_of = best.split[kept], run.settings.cones_of
        if snapped := snapped_circuits(pool, split, shares, cones_of, best.log_spent):
            return snapped
    return rounded_circuits(best, run.settings.cones_of)
