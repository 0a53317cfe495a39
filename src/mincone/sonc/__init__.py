"""Lower bounds for sparse polynomials from sums of nonnegative circuits, with exact proofs."""

from typing import TYPE_CHECKING, Any

from mincone.polynomials.polynomial import Polynomial
from mincone.polynomials.reading import read_polynomial
from mincone.sonc.certificates.certificate import Certificate
from mincone.sonc.geometry.circuits import Circuit

if TYPE_CHECKING:
    from mincone.sonc.bound import Result, lower_bound
    from mincone.sonc.proof import Proof, prove

__all__ = [
    "Certificate",
    "Circuit",
    "Polynomial",
    "Proof",
    "Result",
    "lower_bound",
    "prove",
    "read_polynomial",
]


def __getattr__(name: str) -> Any:
    """Load the solvers only to find a bound, never to check one."""
    if name not in ("Proof", "Result", "lower_bound", "prove"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from mincone.sonc import bound, proof

    return getattr(proof if name.lower().startswith("pro") else bound, name)
