"""mincone solve"""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from mincone.cli import models, options
from mincone.support import documents
from mincone.support.errors import MinconeError

if TYPE_CHECKING:
    from mincone.conic import Program, Result


def solve(
    model: models.Model,
    solver: Annotated[
        str | None,
        typer.Option(help="By default CLARABEL, or an installed integer solver for integers."),
    ] = None,
    tol: options.Tol = None,
    max_cones: options.MaxCones = None,
    time_limit: Annotated[float | None, typer.Option(help="Seconds for the solver.")] = None,
    no_balance: models.NoBalance = False,
    form: Annotated[
        Literal["text", "json"], typer.Option("--format", help="JSON includes the variables.")
    ] = "text",
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Save the solution here, as JSON.")
    ] = None,
) -> None:
    """Solve a model file and check the answer. Exits with 1 if it does not pass."""
    program = models.read_model(model)
    with _solver_output_aside(), models.working("solving"):
        result = _solved(
            program, solver, time_limit, tol=tol, max_cones=max_cones, balance=not no_balance
        )
    is_shown = str(output) == "-" or (form == "json" and output is None)
    if not is_shown:
        options.emit(_summary(result), None)
    if is_shown or output is not None:
        options.emit(_to_json(program, result), output)
    if result.status not in ("optimal", "infeasible", "unbounded"):
        raise typer.Exit(1)


def _solved(
    program: "Program", solver: str | None, seconds: float | None, **own: object
) -> "Result":
    from mincone.conic.driver import solving
    from mincone.conic.solvers import interfaces
    from mincone.conic.solvers.options import limited_to

    found = interfaces.find_interface(
        solver, solving.needed_kinds(program), bool(len(program.integers))
    )
    given = own | ({} if seconds is None else limited_to(found.name(), seconds))
    try:
        result = solving.solve(program, found, **given)  # type: ignore[arg-type]
    except (MinconeError, MemoryError, Warning):
        raise
    except Exception as error:  # Each solver has errors of its own, as for a licence's limits.
        raise MinconeError(f"{found.name()} failed: {error}; try another --solver") from error
    if result.status == "solver_error":
        print(
            f"error: {found.name()} failed in each attempt; try another --solver", file=sys.stderr
        )
    return result


@contextmanager
def _solver_output_aside() -> Iterator[None]:
    """Some solvers print a banner from C, which would spoil the JSON."""
    sys.stdout.flush()
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        os.dup2(kept, 1)
        os.close(kept)


def _summary(result: "Result") -> str:
    lines = [f"status: {result.status}"]
    if result.objective is not None:
        lines.append(f"objective: {result.objective + 0.0:.10g}")
    if result.residuals is not None:
        lines.append(f"worst residual: {result.residuals.worst:.1e}")
    return "\n".join([*lines, f"solver: {result.solver}"])


def _finite(number: float | None) -> float | None:
    return number if number is not None and math.isfinite(number) else None


def _to_json(program: "Program", result: "Result") -> str:
    names = (program.names or [])[: program._own]
    return documents.dumps(
        "mincone-solution",
        1,
        status=result.status,
        objective=_finite(result.objective),
        residual=_finite(result.residuals.worst if result.residuals else None),
        solver=result.solver,
        variables=None if result.x is None else dict(zip(names, result.x.tolist(), strict=False)),
    )
