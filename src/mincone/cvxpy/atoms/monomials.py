"""The atom behind geometric means, powers and products of powers."""

from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np

from mincone.conic.model.arrays import Floats, Indices, Mask
from mincone.cvxpy.atoms.batches import ConeBatch, flatten
from mincone.cvxpy.atoms.forms import Form, Kind
from mincone.cvxpy.atoms.layout import SOLVER_NOISE, Layout, without_noise
from mincone.cvxpy.internals.atoms import ConicAtom, Target
from mincone.cvxpy.internals.trees import Constraint, Expression


@dataclass(frozen=True, eq=False)
class MonomialSpec:
    name: str
    layout: Layout
    groups: tuple[tuple[Form, Indices], ...]  # each form, and the entries that have it

    @property
    def restricts_sign(self) -> bool:
        """Whether it is a power such as x³, which has a value for negative x but refuses it."""
        return any(form.kind is Kind.HIGH and not form.signed for form, _ in self.groups)


class Monomial(ConicAtom):
    """Each entry is a product of powers of the arguments' entries, which are counted in a row.

    With several arguments, each is one factor.
    """

    spec: MonomialSpec

    @property
    def cones(self) -> int:
        """The number of second-order cones, over all entries."""
        return sum(form.representation.size * len(entries) for form, entries in self.spec.groups)

    @property
    def error(self) -> float:
        """The largest relative change that rounding made to a weight; 0 when exact."""
        return max(form.representation.error for form in self._forms)

    @property
    def _forms(self) -> list[Form]:
        return [form for form, _ in self.spec.groups]

    def identity(self) -> list[bytes]:
        groups = (form.identity.encode() + entries.tobytes() for form, entries in self.spec.groups)
        return [self.spec.layout.identity, *groups]

    def name(self) -> str:
        return f"{self.spec.name}({', '.join(arg.name() for arg in self.args)})"

    def shape_from_args(self) -> tuple[int, ...]:
        return self.spec.layout.shape

    def sign_from_args(self) -> tuple[bool, bool]:
        passes_sign = any(f.signed and f.is_affine and f.exponents.any() for f in self._forms)
        return not passes_sign or all(arg.is_nonneg() for arg in self.args), False

    def is_atom_convex(self) -> bool:
        return all(form.is_affine or form.kind is not Kind.CONCAVE for form in self._forms)

    def is_atom_concave(self) -> bool:
        return all(form.kind is Kind.CONCAVE for form in self._forms)

    def _moves(self, idx: int, direction: int) -> bool:
        """Tell whether every entry rises (1) or falls (-1) with an argument."""
        arg, factors = self.args[idx], slice(idx, idx + 1) if self.args[1:] else slice(None)
        return all(
            (direction * arg).is_nonneg()
            if form.is_even and form.lead == idx
            else (direction * form.exponents[factors] >= 0).all()
            for form in self._forms
        )

    def is_incr(self, idx: int) -> bool:
        return self._moves(idx, 1)

    def is_decr(self, idx: int) -> bool:
        return self._moves(idx, -1)

    def _factors(self, values: list[Any]) -> tuple[Floats, Floats, Floats]:
        """Return the bases, their exponents, and the sign that an even power takes off them."""
        bases = self.spec.layout.columns(*values)
        exponents, signs = np.empty_like(bases), np.ones_like(bases)
        for form, entries in self.spec.groups:
            exponents[:, entries] = form.exponents[:, None]
            if form.is_even:
                signs[form.lead, entries] = np.where(bases[form.lead, entries] < 0, -1, 1)
        if not self.is_constant():  # Only solvers make noise.
            bases = np.where(self._restricted(), without_noise(bases), bases)
        return bases * signs, exponents, signs

    def numeric(self, values: list[Any]) -> Any:
        bases, exponents, _ = self._factors(values)
        entries = _product(bases, exponents)
        if len(bases) > 1:  # 0³/0² is 0, the least value near that point.
            noise = 0 if self.is_constant() else SOLVER_NOISE
            is_off = ((bases == 0) & (exponents < 0)).any(axis=0)
            is_off &= ((np.abs(bases) <= noise) & (exponents > 0)).any(axis=0)
            entries[is_off] = 0
        return self.spec.layout.result(entries)

    def gradients(self, values: list[Any]) -> list[Any]:
        bases, exponents, signs = self._factors(values)
        with np.errstate(all="ignore"):
            if len(bases) == len(values):
                lowered = (exponents - unit[:, None] for unit in np.eye(len(bases)))
                slopes = signs * exponents * [_product(bases, powers) for powers in lowered]
            else:
                slopes = exponents / bases * _product(bases, exponents)
        stops = np.cumsum([arg.size for arg in self.args])
        whole = self.spec.layout.jacobian(np.where(exponents == 0, 0, slopes), stops[-1])
        if whole is None or (bases[self._restricted()] < 0).any():
            return [None] * len(values)
        return [whole[stop - arg.size : stop] for arg, stop in zip(self.args, stops, strict=True)]

    def _restricted(self) -> Mask:
        restricted = np.zeros(self.spec.layout.gather.shape, dtype=bool)
        for form, entries in self.spec.groups:
            restricted[:, entries] = form.is_restricted[:, None]
        return restricted

    def own_domain(self) -> list[Constraint]:
        places, rules = np.unique(self.spec.layout.gather[self._restricted()]), []
        for arg in self.args:
            entries, places = places[places < arg.size], places[places >= arg.size] - arg.size
            if len(entries):
                rules.append((arg if len(entries) == arg.size else flatten(arg)[entries]) >= 0)
        return rules

    def conic_form(
        self, args: list[Expression], target: Target
    ) -> tuple[Expression, list[Constraint]]:
        x = cp.hstack([flatten(arg) for arg in args]) if args[1:] else flatten(args[0])
        t = cp.Variable(self.size)
        batch = ConeBatch()
        x_at, (one,), t_at = batch.add(x), batch.add(cp.Constant(1.0)), batch.add(t)
        constraints = []
        for form, entries in self.spec.groups:
            gathered = self.spec.layout.gather[:, entries]
            inputs, ones, ts = x_at[gathered], np.full(len(entries), one), t_at[entries]
            used = np.flatnonzero(form.weights)
            if form.is_affine and not form.exponents.any():
                # CVXPY looks for every variable of the problem in its conic form.
                constraints.append(t[entries] == 1 + 0 * x[gathered[0]])
            elif form.is_affine:
                lone = gathered[used[0]]
                constraints.append(t[entries] == x[lone])
                constraints += [] if form.signed else [x[lone] >= 0]
            elif form.kind is Kind.CONCAVE:
                batch.bound(form.cone(), np.vstack([inputs, ones])[used], ts)
            elif form.kind is Kind.INVERSE:
                batch.bound(form.cone(), np.vstack([inputs, ts])[used], ones)
            else:
                rows = np.vstack([inputs, ones])
                rows[form.lead] = ts
                batch.bound(form.cone(form.signed), rows[used], inputs[form.lead])
        return cp.reshape(t, self.shape, order="F"), constraints + batch.constraints(
            self.spec, target.notes
        )


def _product(bases: Floats, exponents: Floats) -> Floats:
    with np.errstate(all="ignore"):
        entries: Floats = np.prod(bases**exponents, axis=0)
        if len(bases) > 1:  # A partial product may overflow where the whole does not.
            logs = np.where(exponents == 0, 0, exponents * np.log(bases)).sum(axis=0)
            entries = np.where(np.isfinite(entries) & (entries != 0), entries, np.exp(logs))
    return entries
