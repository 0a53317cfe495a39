"""The p-norm atom: convex for p > 1, and concave on x >= 0 for p < 1.

With s the norm divided by c^(1/p), each entry gets a share r, with Σr = c·s, and

=========  ============================================
p > 1      |x| <= r^(1/p) · s^(1 - 1/p)
0 < p < 1  r <= x^p · s^(1 - p)
p < 0      s <= x^(p / (p - 1)) · r^(1 / (1 - p))
=========  ============================================

The paper's form has c = 1, whose cones compare numbers that differ by a factor of about n when the
entries are alike. c = n balances those but unbalances a lone large entry. Of the powers of n in
between, c = n^0.6 took the fewest iterations on ECOS and Clarabel together.
"""

from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np

from mincone.conic.model.arrays import Floats
from mincone.conic.transforms.power_to_soc import mean_is_child
from mincone.cvxpy.atoms.batches import ConeBatch, flatten
from mincone.cvxpy.atoms.forms import Form, Kind
from mincone.cvxpy.atoms.layout import Layout, without_noise
from mincone.cvxpy.internals.atoms import ConicAtom, Target
from mincone.cvxpy.internals.trees import Constraint, Expression

# Past this, the factor between the norm and s would itself be the worst-scaled number.
_MAX_LOG_SCALE = np.log(1e4)


@dataclass(frozen=True, eq=False)
class NormSpec:
    layout: Layout
    form: Form  # that of x^p
    name = "pnorm"
    restricts_sign = False


class Norm(ConicAtom):
    """Each entry is (Σ |x|^p)^(1/p) over some of the argument's entries."""

    spec: NormSpec

    @property
    def cones(self) -> int:
        """The number of second-order cones, over all entries."""
        return self.spec.form.representation.size * self.spec.layout.gather.size

    @property
    def error(self) -> float:
        """The largest relative change that rounding made to a weight; 0 when exact."""
        return self.spec.form.representation.error

    @property
    def _p(self) -> float:
        return float(self.spec.form.exponents[0])

    def identity(self) -> list[bytes]:
        return [self.spec.layout.identity, self.spec.form.identity.encode()]

    def name(self) -> str:
        return f"pnorm({self.args[0].name()}, {self._p:g})"

    def shape_from_args(self) -> tuple[int, ...]:
        return self.spec.layout.shape

    def sign_from_args(self) -> tuple[bool, bool]:
        return True, False

    def is_atom_convex(self) -> bool:
        return self.spec.form.kind is Kind.HIGH

    def is_atom_concave(self) -> bool:
        return not self.is_atom_convex()

    def is_incr(self, idx: int) -> bool:
        return self.is_atom_concave() or self.args[0].is_nonneg()

    def is_decr(self, idx: int) -> bool:
        return self.is_atom_convex() and self.args[0].is_nonpos()

    def _norms(self, columns: Floats) -> Floats:
        sizes = np.abs(columns) if self.is_atom_convex() else columns
        if not self.args[0].is_constant():  # Only solvers make noise.
            sizes = without_noise(sizes)
        # Dividing by the entry that dominates keeps p = 3000 from overflowing.
        unit = sizes.max(axis=0) if self._p > 0 else sizes.min(axis=0)
        with np.errstate(all="ignore"):
            norms = unit * np.sum((sizes / unit) ** self._p, axis=0) ** (1 / self._p)
        return np.where((sizes < 0).any(axis=0), -np.inf, np.where(unit == 0, 0, norms))

    def numeric(self, values: list[Any]) -> Any:
        return self.spec.layout.result(self._norms(self.spec.layout.columns(values[0])))

    def gradients(self, values: list[Any]) -> list[Any]:
        columns = self.spec.layout.columns(values[0])
        if self.is_atom_concave() and (columns <= 0).any():
            return [None]
        norms = self._norms(columns)
        slopes = np.sign(columns) * np.abs(columns / np.where(norms == 0, 1, norms)) ** (
            self._p - 1
        )
        return [self.spec.layout.jacobian(slopes, self.args[0].size)]

    def own_domain(self) -> list[Constraint]:
        return [] if self.is_atom_convex() else [self.args[0] >= 0]

    def conic_form(
        self, args: list[Expression], target: Target
    ) -> tuple[Expression, list[Constraint]]:
        gather, found = self.spec.layout.gather, self.spec.form.representation
        length, count = gather.shape
        log_scale = np.clip(0.6 * np.log(length) / self._p, -_MAX_LOG_SCALE, _MAX_LOG_SCALE)
        x, shares, means = flatten(args[0]), cp.Variable(gather.shape), cp.Variable(count)
        constraints = [cp.sum(shares, axis=0) == np.exp(log_scale * self._p) * means]
        signed = True if self.is_atom_convex() else None
        is_named_twice = signed and mean_is_child(found) and not isinstance(args[0], cp.Variable)
        if is_named_twice and (
            found.size > 2 or (target.adapter and target.adapter.prefers_sparse)
        ):
            # A copy halves the nonzeros of a dense A @ w - b. With only two cones an entry, its
            # equations cost ECOS more than that saves.
            given, x = x, cp.Variable(x.size)
            constraints.append(x == given)
        batch = ConeBatch()
        x_at, r_at = batch.add(x)[gather.ravel(order="F")], batch.add(shares)
        s_at = np.repeat(batch.add(means), length)
        *inputs, mean = {
            Kind.HIGH: (r_at, s_at, x_at),
            Kind.CONCAVE: (x_at, s_at, r_at),
            Kind.INVERSE: (x_at, r_at, s_at),
        }[self.spec.form.kind]
        batch.bound(self.spec.form.cone(signed), np.vstack(inputs), mean)
        norms = cp.reshape(np.exp(log_scale) * means, self.shape, order="F")
        return norms, constraints + batch.constraints(self.spec, target.notes)
