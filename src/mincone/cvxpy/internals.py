"""Every use of CVXPY's private parts. Its tables are added to, and nothing is changed."""

from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from cvxpy import atoms
from cvxpy.atoms.affine.add_expr import AddExpression
from cvxpy.atoms.atom import Atom
from cvxpy.atoms.elementwise.power import Power, PowerApprox
from cvxpy.atoms.geo_mean import GeoMean
from cvxpy.atoms.pnorm import Pnorm, PnormApprox
from cvxpy.constraints import power as power_cones
from cvxpy.reductions.dcp2cone.canonicalizers import CANON_METHODS
from cvxpy.transforms.indicator import indicator
from cvxpy.transforms.partial_optimize import PartialProblem

Expression = Any
Constraint = Any


class ConicAtom(Atom):  # type: ignore[misc]
    """An atom with one immutable description, `spec`, and a conic form.

    Subclasses are registered with CVXPY as they are defined.
    """

    def __init_subclass__(cls, *, semidefinite: bool = False) -> None:
        CANON_METHODS[cls] = _canonicalize
        # Without this entry the choice of solver does not see the cones, and an LP solver is
        # handed the problem without them.
        (atoms.PSD_ATOMS if semidefinite else atoms.SOC_ATOMS).append(cls)

    def __init__(self, *args_then_spec: Any) -> None:
        *args, self.spec = args_then_spec
        super().__init__(*args)

    def get_data(self) -> list[Any]:
        return [self.spec]

    def conic_form(self, args: list[Expression]) -> tuple[Expression, list[Constraint]]:
        """Return an affine stand-in for the atom on affine `args`, and its constraints."""
        raise NotImplementedError

    def check_solver(self, name: str | None) -> None:
        """Raise if the conic form should not be handed to this solver."""

    def gradients(self, values: list[Any]) -> list[Any]:
        """Return, per argument, the sparse Jacobian's transpose, or None where there is none."""
        raise NotImplementedError

    def own_domain(self) -> list[Constraint]:
        raise NotImplementedError

    def _grad(self, values: list[Any]) -> list[Any]:
        return self.gradients(values)

    def _domain(self) -> list[Constraint]:
        return self.own_domain()


def _canonicalize(
    atom: ConicAtom, args: list[Expression], solver_context: object = None
) -> tuple[Expression, list[Constraint]]:
    atom.check_solver(getattr(solver_context, "solver_name", None))
    return atom.conic_form(list(args))


class Given(NamedTuple):
    """One of CVXPY's own atoms, with the exponents as its user wrote them."""

    name: str
    exponents: Any
    uses_power_cone: bool
    axis: Any = None
    keepdims: bool = False


def read_atom(node: Any) -> Given | None:
    if isinstance(node, Power):
        given = node._p_orig
        if isinstance(given, cp.Expression) and not given.parameters():
            given = np.asarray(given.value).reshape(())[()]
        return Given("power", given, not isinstance(node, PowerApprox))
    if isinstance(node, Pnorm):
        exact = not isinstance(node, PnormApprox)
        return Given("pnorm", node.original_p, exact, node.axis, node.keepdims)
    if isinstance(node, GeoMean):
        # From 1.9 the argument keeps the entries whose weight is zero, and `p` does not.
        kept = iter(node.p)
        weights = [next(kept) if keep else 0 for keep in getattr(node, "_keep", [1] * len(node.p))]
        axis, keepdims = getattr(node, "axis", None), getattr(node, "keepdims", False)
        return Given("geo_mean", weights, True, axis, keepdims)
    return None


def is_approximate_cone(constraint: Constraint) -> bool:
    return isinstance(constraint, getattr(power_cones, "PowCone3DApprox", ()))


def hidden_parts(node: Any) -> list[Any] | None:
    """Return the contents of a node that cannot be rebuilt from its arguments; else None."""
    if isinstance(node, PartialProblem):
        return [node.args[0].objective, *node.args[0].constraints]
    if isinstance(node, indicator):
        return list(node.args)
    if isinstance(node, cp.perspective):
        return [node.f]
    if isinstance(node, atoms.suppfunc.SuppFuncAtom):
        return [*node.args, *node._parent.constraints]
    return None


def summands(node: Expression) -> list[Expression]:
    return list(node.args) if isinstance(node, AddExpression) else [node]


def set_duals(constraint: Constraint, values: list[Any]) -> None:
    for variable, value in zip(constraint.dual_variables, values, strict=True):
        variable.save_value(value)


def copy_outcome(source: Any, target: Any) -> None:
    """Give `target` the status and value of `source`.

    The value is not recomputed: CVXPY's own atoms would use their rounded exponents.
    """
    for name in ("_status", "_value", "_solution", "_solver_stats", "_compilation_time"):
        setattr(target, name, getattr(source, name))
