"""A Result in words."""

from collections.abc import Callable
from typing import Any

from mincone.conic.driver.cone_policy import NATIVE
from mincone.conic.model.cones import Cones
from mincone.conic.model.results import Result, Status
from mincone.conic.tolerances import TOLERANCE
from mincone.support.errors import AccuracyWarning, warn_caller

_MOST = 100  # names in a list


def summary(found: Any, cause: str = "") -> str:
    """Lay out the facts of a `Result`, or of anything with the same names."""
    lines = [f"status: {found.status}"]
    if found.objective is not None:
        lines.append(f"objective: {found.objective + 0.0:.10g}")
    if found.bound is not None:
        lines.append(f"bound: {found.bound + 0.0:.10g}, a gap of {found.gap:.1e}")
    lines.append(f"checked: {'yes' if found.checked else 'no'}")
    if found.residuals is not None:
        measures = (
            (name, getattr(found.residuals, name)) for name in ("feasibility", "dual", "objective")
        )
        parts = ", ".join(f"{name} {value:.1e}" for name, value in measures if value is not None)
        lines.append(f"worst residual: {found.residuals.worst:.1e} ({parts})")
    lines += [cause] * bool(cause)
    lines += [f"attempt {k}: {attempt}" for k, attempt in enumerate(found.attempts, 1)]
    lines += [f"cones: {found.cones}"] * bool(found.cones)
    return "\n".join([*lines, f"reason: {found.reason}", f"solver: {found.solver}"])


def clash(names: list[str], is_irreducible: bool) -> str:
    head = "conflict:" if is_irreducible else "conflict, not proven irreducible:"
    more = [f"and {len(names) - _MOST:,} more"] * (len(names) > _MOST)
    return "\n  ".join([head, *names[:_MOST], *more])


def running(names: list[str]) -> str:
    more = f" and {len(names) - _MOST:,} more" * (len(names) > _MOST)
    return f"runs away: {', '.join(names[:_MOST])}{more}" if names else ""


def failure(result: Any) -> str:
    """Say why there is no answer."""
    return (
        f"{result.solver} failed, and said: {result.reason}. Make sure that an optimum is attained "
        "and that any licence covers the model, or try another solver"
    )


def warn_if_unchecked(result: Result, name_of: Callable[[int], str], cones: Cones) -> None:
    """Warn with what failed the check. `name_of` names a row of the cones."""
    if result.checked or result.status is Status.SOLVER_ERROR:
        return
    found, facts = result.residuals, []
    if found is None:
        facts.append(
            "no point was found" if result.status is Status.USER_LIMIT else "nothing proves it"
        )
    else:
        if found.row is not None and found.miss:
            facts.append(f"{name_of(found.row)} is missed by {found.miss:.2g}")
        if found.feasibility > TOLERANCE:
            facts.append(f"the constraints hold to {found.feasibility:.1e} relative")
        if found.objective is None:
            facts.append("nothing shows that the point is optimal")
        elif found.objective > TOLERANCE:
            facts.append(f"the objective may be off by {found.objective:.1e} relative")
        if (found.dual or 0) > TOLERANCE:
            facts.append(f"the duals hold to {found.dual:.1e} relative")
    facts.append(f"{result.solver} said: {result.reason}")
    remedy = "make sure that an optimum is attained, relax any limit, or try another solver"
    error = max((c.representation.error for c in cones if c.representation), default=0.0)
    if error > TOLERANCE and result.cones != NATIVE:
        remedy = f"weights were rounded by up to {error:.1e}, so lower tol or raise max_cones"
    warn_caller(f"the status is {result.status}: {'; '.join(facts)}; {remedy}", AccuracyWarning)
