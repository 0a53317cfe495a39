"""The atom tr(K† A^(1-t) K B^t), behind Lieb's function, trace powers and the entropies."""

import math
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np

from mincone.cvxpy.internals.atoms import Target
from mincone.cvxpy.internals.trees import Constraint, Expression
from mincone.matrix import limits, noise
from mincone.matrix.atoms import Slot, SpectralAtom, as_arguments, gradient_columns
from mincone.matrix.hermitian import Array
from mincone.matrix.kronecker import kron_lift
from mincone.matrix.lift import lift
from mincone.matrix.operands import Affine, Exponent, Operand
from mincone.matrix.spectrum import Spectrum, identity


@dataclass(frozen=True, eq=False)
class _TraceSpec:
    sides: tuple[Slot | Spectrum, ...]
    coupling: Array
    t: Exponent
    blocks: limits.Blocks


def trace_atom(first: Operand, second: Operand, coupling: Array, t: Exponent) -> Expression:
    varying = [side for side in (first, second) if isinstance(side, Affine)]
    if not varying:
        assert isinstance(first, Spectrum)
        assert isinstance(second, Spectrum)
        return cp.Constant(_checked_value(first, second, coupling, float(t.value)))
    noise.check_power(first, float(1 - t.value))
    noise.check_power(second, float(t.value))
    size = first.size * second.size if len(varying) == 2 else varying[0].size
    order = limits.real_order(size, any(side.is_complex for side in varying))
    blocks = limits.check_blocks([2 * order] * t.blocks)
    sides, parts = as_arguments(first, second)
    return TraceMean(*parts, _TraceSpec(sides, coupling, t, blocks))


def _checked_value(first: Spectrum, second: Spectrum, coupling: Array, t: float) -> float:
    value = _value(first, second, coupling, t)
    for side, pair in (
        (first, (noise.cleaned(first), second)),
        (second, (first, noise.cleaned(second))),
    ):
        if side.doubted and not math.isclose(
            value, _value(*pair, coupling, t), rel_tol=noise.NOTICEABLE
        ):
            noise.warn(side)
    return value


def _value(first: Spectrum, second: Spectrum, coupling: Array, t: float) -> float:
    overlaps = np.abs(first.vectors.conj().T @ coupling @ second.vectors) ** 2
    if not 0 <= t <= 1:
        kept, inverted, cross = (first, second, overlaps) if t < 0 else (second, first, overlaps.T)
        # A negative power is infinite on a kernel, unless only a solver's noise reaches it.
        leak = kept.values @ cross[:, inverted.values == 0].sum(axis=1)
        if leak > 1e-7 * kept.values.max() * overlaps.max():
            return float(np.inf)
    return float(first.powers(1 - t) @ overlaps @ second.powers(t))


class TraceMean(SpectralAtom, second_order=False, semidefinite=True):
    """Concave for t in [0, 1] (Lieb), and convex for the rest of [-1, 2] (Ando)."""

    spec: _TraceSpec

    @property
    def error(self) -> float:
        """The largest relative change that rounding t made to a weight; 0 when exact."""
        return self.spec.t.representation.error

    def name(self) -> str:
        return f"lieb({', '.join(arg.name() for arg in self.args)}, t={self.spec.t.value})"

    def shape_from_args(self) -> tuple[int, ...]:
        return ()

    def sign_from_args(self) -> tuple[bool, bool]:
        return True, False

    def is_atom_convex(self) -> bool:
        return self.spec.t.is_affine or not self.spec.t.is_concave

    def is_atom_concave(self) -> bool:
        return self.spec.t.is_concave

    def numeric(self, values: list[Any]) -> Any:
        if len(spectra := self._spectra(values)) < 2:
            return np.float64(-np.inf if self.is_atom_concave() else np.inf)
        return np.float64(
            _value(spectra[0], spectra[1], self.spec.coupling, float(self.spec.t.value))
        )

    def gradients(self, values: list[Any]) -> list[Any]:
        if not np.isfinite(self.numeric(values)):
            return [None] * len(values)
        (first, second), coupling, t = (
            self._spectra(values),
            self.spec.coupling,
            float(self.spec.t.value),
        )
        slopes = (
            first.slope(1 - t, coupling @ second.power(t) @ coupling.conj().T),
            second.slope(t, coupling.conj().T @ first.power(1 - t) @ coupling),
        )
        return gradient_columns(slopes, self._grouped(values))

    def conic_form(
        self, args: list[Expression], target: Target
    ) -> tuple[Expression, list[Constraint]]:
        (first, second), coupling, t = self._operands(args), self.spec.coupling, self.spec.t
        rules = [
            rule for side in (first, second) if isinstance(side, Affine) for rule in side.symmetry()
        ]
        if isinstance(second, Spectrum) or (isinstance(first, Affine) and t.value == 0):
            first, second, coupling, t = second, first, coupling.conj().T, t.flipped()
        assert isinstance(second, Affine)
        if isinstance(first, Affine) and t.is_affine:
            rules.append(first.normalised.embedded() >> 0)
            first = identity(first.size)
        if isinstance(first, Affine):
            # Equation (28), which for complex data needs the conjugate of B.
            mean, blocks = kron_lift(first, second._replace(matrix=second.matrix.conjugate), t)
            weight = np.outer(coupling.ravel(), coupling.ravel().conj())
        else:
            mean, blocks = lift(identity(second.size), second, t)
            weight = coupling.conj().T @ first.power(1 - float(t.value)) @ coupling
            if t.value > 1 and (outside := first.kernel.conj().T @ coupling).size:
                # The constant's negative power is infinite on its kernel: B must vanish there.
                _, sizes, directions = np.linalg.svd(outside, full_matrices=False)
                if (reached := sizes > 1e-10 * np.abs(coupling).max()).any():
                    rules += second.normalised.after(directions[reached]).is_zero()
        # The weight is semidefinite, so the mean itself can stand where T would.
        return mean.matrix.inner(weight), blocks + rules
