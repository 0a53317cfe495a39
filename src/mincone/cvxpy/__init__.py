"""CVXPY atoms on the fewest second-order cones, and rewriting of whole problems to use them."""

from mincone.cvxpy.atoms import perspective as _perspective  # noqa: F401  (It registers itself.)
from mincone.cvxpy.atoms.functions import (
    geo_mean,
    harmonic_mean,
    inv_prod,
    monomial,
    pnorm,
    power,
    power_cone,
    power_product,
)
from mincone.cvxpy.bridge.entry_points import solve
from mincone.cvxpy.bridge.explaining import explain
from mincone.cvxpy.bridge.writing import write
from mincone.cvxpy.rewriting.rewriter import rewrite

__all__ = [
    "explain",
    "geo_mean",
    "harmonic_mean",
    "inv_prod",
    "monomial",
    "pnorm",
    "power",
    "power_cone",
    "power_product",
    "rewrite",
    "solve",
    "write",
]
