"""Cones at equal error: `tol=` against plain rounding and against CVXPY's."""

import math
import statistics

import numpy as np
from cvxpy.utilities.power_tools import fracify

import mincone
from benchmarks.common import cvxpy_cones, heading, machine, row, timed
from mincone.core.weights import clear_denominators

TUPLES = 20


def error(shares: np.ndarray, weights: list[int]) -> float:
    return float(np.abs(np.array(weights) / sum(weights) / shares - 1).max())


def plainly_rounded(shares: np.ndarray, tol: float) -> list[int]:
    """Round to the fewest decimal places that meet the tolerance."""
    roundings = ([round(share * 10**places) for share in shares] for places in range(1, 17))
    return next(w for w in roundings if min(w) > 0 and error(shares, w) <= tol)


def cvxpy_rounded(shares: np.ndarray, tol: float) -> list[int]:
    """Use the least power of two for max_denom that meets the tolerance."""
    limits = (2**bits for bits in range(math.ceil(math.log2(len(shares))) + 1, 60))
    roundings = (list(clear_denominators(fracify(shares, limit)[0])) for limit in limits)
    return next(w for w in roundings if min(w) > 0 and error(shares, w) <= tol)


if __name__ == "__main__":
    machine()
    columns = ("CVXPY", "plain rounding, then auto", "tol=", "ms per call")
    heading(f"Mean cones over {TUPLES} random tuples", "m", "tol", *columns)
    for count in (2, 3, 5, 10):
        sample = np.random.default_rng(count).dirichlet(np.full(count, 2.0), TUPLES)
        for tol in (1e-3, 1e-6):
            theirs = [cvxpy_cones(cvxpy_rounded(shares, tol)) for shares in sample]
            plain = [mincone.represent(plainly_rounded(shares, tol)).size for shares in sample]
            runs = [timed(mincone.represent, shares, tol=tol) for shares in sample]
            ours, seconds = [rep.size for rep, _ in runs], [taken for _, taken in runs]
            sizes = map(statistics.fmean, (theirs, plain, ours))
            row(count, tol, *sizes, 1000 * statistics.median(seconds))
