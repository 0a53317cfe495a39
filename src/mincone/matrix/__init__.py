"""Matrix geometric means, logarithms, Lieb's function and entropies, on few semidefinite blocks.

Arguments are real symmetric or complex Hermitian: constants, or affine CVXPY expressions.
"""

from mincone.matrix.determinant import det_rootn
from mincone.matrix.functions import lieb, trace_power, tsallis_entropy, tsallis_relative_entropy
from mincone.matrix.kronecker import kron_power_hypograph
from mincone.matrix.logarithms import entropy, log_hypograph, relative_entropy
from mincone.matrix.means import geo_mean_epigraph, geo_mean_hypograph

__all__ = [
    "det_rootn",
    "entropy",
    "geo_mean_epigraph",
    "geo_mean_hypograph",
    "kron_power_hypograph",
    "lieb",
    "log_hypograph",
    "relative_entropy",
    "trace_power",
    "tsallis_entropy",
    "tsallis_relative_entropy",
]
