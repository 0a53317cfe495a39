"""What one call of `mc.solve` asks for."""

from dataclasses import dataclass, field
from typing import Any

from mincone.conic.driver.cone_policy import NATIVE, ConePolicy
from mincone.conic.driver.session import Clock
from mincone.conic.solvers.adapter import Options
from mincone.search.rounder import Rounder


@dataclass(frozen=True)
class Request:
    """`options` are CVXPY's and the solver's. A search's steps share a `clock`, and keep quiet."""

    solver: Any
    rounding: tuple[Any, str, int | None]
    balance: bool
    cone_policy: ConePolicy
    options: Options
    clock: Clock = field(default_factory=Clock)
    warns: bool = True

    @classmethod
    def read(
        cls,
        solver: Any,
        tol: Any,
        method: str,
        max_cones: int | None,
        balance: bool,
        cones: str,
        options: Options,
    ) -> "Request":
        checked = Rounder(tol, method, max_cones)
        rounding, cone_policy = (
            (checked.tol, method, checked.max_cones),
            ConePolicy.read(cones, tol, max_cones),
        )
        return cls(solver, rounding, bool(balance), cone_policy, dict(options))

    def rounder(self) -> Rounder:
        return Rounder(
            *self.rounding, keeps_weights=True, is_quiet=self.cone_policy.powers == NATIVE
        )
