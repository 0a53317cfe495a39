"""What the atoms of Hermitian arguments share."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from mincone.cvxpy.internals.atoms import ConicAtom
from mincone.cvxpy.internals.trees import Constraint, Expression
from mincone.matrix import limits
from mincone.matrix.hermitian import Array, Matrix
from mincone.matrix.operands import Affine, Operand
from mincone.matrix.spectrum import Spectrum

# Solvers return eigenvalues this far below zero; an atom's value treats them as zero.
SOLVER_NOISE = 1e-4


@dataclass(frozen=True, eq=False)
class Slot:
    """A varying operand, whose parts are among the atom's arguments."""

    parts: int
    scale: float
    is_hermitian: bool


def as_arguments(*operands: Operand) -> tuple[tuple[Slot | Spectrum, ...], list[Expression]]:
    """Return what stands for each operand in a spec, and the atom's arguments."""
    sides = tuple(
        Slot(len(side.matrix.parts), side.scale, side.is_hermitian)
        if isinstance(side, Affine)
        else side
        for side in operands
    )
    return sides, [p for side in operands if isinstance(side, Affine) for p in side.matrix.parts]


def gradient_columns(slopes: Iterable[Array | None], groups: list[list[Any]]) -> list[Any]:
    return [
        None if slope is None else sparse.csc_array(part(slope).reshape(-1, 1, order="F"))
        for slope, group in zip(slopes, groups, strict=True)
        for part in (np.real, np.imag)[: len(group)]
    ]


class SpectralAtom(ConicAtom, second_order=False, semidefinite=True):
    """Its spec has `sides`, from `as_arguments`, and `blocks`."""

    def is_incr(self, idx: int) -> bool:
        return False

    def is_decr(self, idx: int) -> bool:
        return False

    def _grouped(self, items: list[Any]) -> list[list[Any]]:
        remaining = iter(items)
        counts = [side.parts if isinstance(side, Slot) else 0 for side in self.spec.sides]
        return [[next(remaining) for _ in range(count)] for count in counts]

    def _operands(self, args: list[Expression]) -> list[Operand]:
        return [
            Affine(Matrix(*parts), side.scale, side.is_hermitian)
            if isinstance(side, Slot)
            else side
            for side, parts in zip(self.spec.sides, self._grouped(args), strict=True)
        ]

    def _spectra(self, values: list[Any]) -> list[Spectrum]:
        """Return both spectra, or fewer if an argument is outside the domain."""
        dense = [np.asarray(v.toarray() if sparse.issparse(v) else v) for v in values]
        spectra = []
        for side, parts in zip(self.spec.sides, self._grouped(dense), strict=True):
            if isinstance(side, Spectrum):
                spectra.append(side)
                continue
            matrix = parts[0] + 1j * parts[1] if parts[1:] else parts[0]
            slack = SOLVER_NOISE * max(side.scale, np.abs(matrix).max())
            if np.abs(matrix - matrix.conj().T).max() <= slack:
                spectra += filter(None, [Spectrum.of(matrix, slack)])
        return spectra

    def own_domain(self) -> list[Constraint]:
        varying = [side for side in self._operands(self.args) if isinstance(side, Affine)]
        return [
            rule for side in varying for rule in (side.matrix.embedded() >> 0, *side.symmetry())
        ]

    def blocks(self) -> limits.Blocks:
        return tuple(self.spec.blocks)
