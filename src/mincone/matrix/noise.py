"""Warning where a constant's tiniest eigenvalues, which may be rounding noise, move the result.

A small power makes much of little: (1e-13)^0.1 is 0.05.
"""

import numpy as np

from mincone.matrix.hermitian import Array
from mincone.matrix.spectrum import Spectrum
from mincone.support.errors import ApproximationWarning, warn_caller

# An eigenvalue this far below zero, relative to the largest, passes as rounding. So may its twin.
ACCURACY = 1e-9
NOTICEABLE = 1e-6


def with_doubts(spectrum: Spectrum, matrix: Array, name: str) -> Spectrum:
    """Mark the spectrum if rounding the matrix's entries could have made some eigenvalue."""
    if not _doubtful(spectrum.values).any():
        return spectrum
    # In mixed units eigenvalues are tiny and yet well determined. A unit diagonal shows it.
    kept = matrix.diagonal().real > 0
    roots = np.sqrt(matrix.diagonal().real[kept])
    values = np.linalg.eigvalsh(matrix[np.ix_(kept, kept)] / roots / roots[:, None])
    return spectrum._replace(doubted=name) if values[0] <= ACCURACY * values[-1] else spectrum


def _doubtful(values: Array) -> Array:
    return np.asarray((values > 0) & (values <= ACCURACY * values.max()))


def cleaned(spectrum: Spectrum) -> Spectrum:
    if not spectrum.doubted:
        return spectrum
    return Spectrum(np.where(_doubtful(spectrum.values), 0, spectrum.values), spectrum.vectors)


def check_power(operand: object, exponent: float) -> None:
    """Warn if the doubtful eigenvalues of a constant show in this power of it."""
    if isinstance(operand, Spectrum) and operand.doubted and exponent:
        ratio = operand.values[_doubtful(operand.values)].max() / operand.values.max()
        if exponent * np.log(ratio) > np.log(NOTICEABLE):
            warn(operand)


def warn(spectrum: Spectrum) -> None:
    tiny = spectrum.values[_doubtful(spectrum.values)].max()
    warn_caller(
        f"{spectrum.doubted} has eigenvalues of up to {tiny:.1e} beside one of "
        f"{spectrum.values.max():.3g}, and they change the result. If they are rounding noise, "
        f"drop them: w, V = np.linalg.eigh(M); w[w < {ACCURACY:g} * w.max()] = 0; "
        "M = (V * w) @ V.conj().T",
        ApproximationWarning,
    )
