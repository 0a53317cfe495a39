"""Powers and means of constant matrices, by eigendecomposition."""

from typing import NamedTuple

import numpy as np

from mincone.matrix.hermitian import Array

_EPSILON = float(np.finfo(float).eps)


class Spectrum(NamedTuple):
    """A positive semidefinite constant. Eigenvalues that are only rounding error are exactly 0."""

    values: Array
    vectors: Array
    doubted: str = ""  # the argument's name, if its tiniest eigenvalues may be noise

    @classmethod
    def of(cls, matrix: Array, slack: float, epsilon: float = _EPSILON) -> "Spectrum | None":
        """Return None if an eigenvalue is below -`slack`."""
        if np.count_nonzero(matrix) == np.count_nonzero(matrix.diagonal()):
            values, vectors, noise = matrix.diagonal().real, np.eye(len(matrix)), 0.0
        else:
            values, vectors = np.linalg.eigh((matrix + matrix.conj().T) / 2)
            noise = 4 * len(matrix) * epsilon * values.max()
        return None if values.min() < -slack else cls(np.where(values > noise, values, 0), vectors)

    @property
    def size(self) -> int:
        return len(self.values)

    @property
    def is_complex(self) -> bool:
        return bool(self.vectors.imag.any())

    @property
    def kernel(self) -> Array:
        return self.vectors[:, self.values == 0]

    def powers(self, exponent: float) -> Array:
        """Return the eigenvalues' powers, where 0⁰ is 1 and other powers of 0 are 0."""
        positive = self.values > 0
        return np.where(positive, np.where(positive, self.values, 1) ** exponent, exponent == 0)

    def power(self, exponent: float) -> Array:
        return np.asarray((self.vectors * self.powers(exponent)) @ self.vectors.conj().T)

    def log(self) -> Array:
        """Return the logarithm, with zero on the kernel."""
        logs = np.log(np.where(self.values > 0, self.values, 1))
        return np.asarray((self.vectors * logs) @ self.vectors.conj().T)

    def log_slope(self, weight: Array) -> Array:
        """Return the gradient of tr(weight @ log X) here, for a positive definite X."""
        ratios = np.log(self.values[:, None] / self.values)
        secants = np.divide(ratios, np.expm1(ratios), out=np.ones_like(ratios), where=ratios != 0)
        rotated = self.vectors.conj().T @ weight @ self.vectors
        return np.asarray(self.vectors @ (secants / self.values * rotated) @ self.vectors.conj().T)

    def slope(self, exponent: float, weight: Array) -> Array | None:
        """Return the gradient of tr(weight @ X^exponent) here (Daleckii and Krein), if any."""
        if exponent in (0, 1):
            return np.asarray(exponent * weight)
        if exponent < 1 and not self.values.all():
            return None
        gaps = self.values[:, None] - self.values
        close = np.abs(gaps) <= 1e-7 * self.values
        powers = self.powers(exponent)
        secants = (powers[:, None] - powers) / np.where(close, 1, gaps)
        secants = np.where(close, exponent * self.powers(exponent - 1), secants)
        rotated = self.vectors.conj().T @ weight @ self.vectors
        return np.asarray(self.vectors @ (secants * rotated) @ self.vectors.conj().T)


def identity(size: int) -> Spectrum:
    return Spectrum(np.ones(size), np.eye(size))


def constant_mean(first: Spectrum, second: Spectrum, t: float) -> Array | None:
    """Return first #ₜ second, singular or not, for t other than 0 and 1; None if it is infinite.

    This is the generalised singular value decomposition of the two square roots: one congruence
    makes both matrices diagonal, and the mean commutes with congruences.
    """
    scales = [max(side.values.max(), 1e-300) for side in (first, second)]
    roots = [
        (side.vectors * np.sqrt(side.values / scale)).conj().T[side.values > 0]
        for side, scale in zip((first, second), scales, strict=True)
    ]
    if not (len(roots[0]) and len(roots[1])):
        infinite = (t < 0 and len(roots[0])) or (t > 1 and len(roots[1]))
        return None if infinite else np.zeros((first.size, first.size))
    left, sizes, right = np.linalg.svd(np.vstack(roots), full_matrices=False)
    rank = int((sizes > 1e-12).sum())
    top, bottom = left[: len(roots[0]), :rank], left[len(roots[0]) :, :rank]
    # Cosines descend and sines ascend. Each is taken from its own block, where it is accurate.
    _, cosines, turn = np.linalg.svd(top)
    sines = np.linalg.svd(bottom, compute_uv=False)
    cosines, sines = (np.pad(side, (0, rank - len(side))) for side in (cosines, sines))
    sines = sines[::-1]
    if (near := int((cosines > 0.8).sum())) > 1:
        turn[:near] = np.linalg.svd(bottom @ turn[:near].conj().T)[2][::-1] @ turn[:near]
    if (t < 0 and not sines.all()) or (t > 1 and not cosines.all()):
        return None
    factor = turn @ (sizes[:rank, None] * right[:rank])
    means = cosines ** (2 - 2 * t) * sines ** (2 * t) * scales[0] ** (1 - t) * scales[1] ** t
    return np.asarray((factor.conj().T * means) @ factor)
