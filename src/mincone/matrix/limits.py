"""Refusing lifts that would not fit in memory, before they are built or solved."""

from collections.abc import Sequence
from typing import Any

from scipy import sparse

from mincone.conic.solvers.memory import describe
from mincone.cvxpy.internals.atoms import ConicAtom, Target
from mincone.cvxpy.internals.trees import Constraint, Expression
from mincone.matrix.hermitian import Matrix
from mincone.support.errors import LimitError

# CVXPY takes some hundred bytes an entry to compile a lift, whatever the solver.
MAX_ENTRIES = 10_000_000

# The order of each semidefinite block, as a real matrix.
Blocks = Sequence[int]


def real_order(size: int, is_complex: bool) -> int:
    return size * (2 if is_complex else 1)


def check_blocks(blocks: Blocks) -> Blocks:
    if (entries := sum(order**2 for order in blocks)) > MAX_ENTRIES:
        raise LimitError(
            f"the lift is too large: {describe(blocks)}, {entries:,} in all, and the limit is "
            f"{MAX_ENTRIES:,}; use smaller matrices, a constant argument, or a simpler t"
        )
    return blocks


class _Guard(ConicAtom, second_order=False, semidefinite=True):
    """The identity. It lets a list of constraints see which solver it is compiled for."""

    def name(self) -> str:
        return str(self.args[0].name())

    def shape_from_args(self) -> tuple[int, ...]:
        return tuple(self.args[0].shape)

    def sign_from_args(self) -> tuple[bool, bool]:
        return False, False

    def is_atom_convex(self) -> bool:
        return True

    def is_atom_concave(self) -> bool:
        return True

    def is_incr(self, idx: int) -> bool:
        return True

    def is_decr(self, idx: int) -> bool:
        return False

    def numeric(self, values: list[Any]) -> Any:
        return values[0]

    def gradients(self, values: list[Any]) -> list[Any]:
        return [sparse.eye_array(self.size, format="csc")]

    def own_domain(self) -> list[Constraint]:
        return []

    def blocks(self) -> Blocks:
        return tuple(self.spec)

    def conic_form(
        self, args: list[Expression], target: Target
    ) -> tuple[Expression, list[Constraint]]:
        return args[0], []


def guarded_semidefinite(matrix: Matrix, blocks: Blocks) -> Constraint:
    return _Guard(matrix.embedded(), tuple(blocks)) >> 0
