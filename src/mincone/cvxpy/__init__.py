"""CVXPY atoms on the fewest second-order cones, and rewriting of whole problems to use them."""

from mincone.cvxpy.functions import (
    geo_mean,
    harmonic_mean,
    inv_prod,
    pnorm,
    power,
    power_cone,
    power_product,
)
from mincone.cvxpy.rewriting import rewrite, solve

__all__ = [
    "geo_mean",
    "harmonic_mean",
    "inv_prod",
    "pnorm",
    "power",
    "power_cone",
    "power_product",
    "rewrite",
    "solve",
]
