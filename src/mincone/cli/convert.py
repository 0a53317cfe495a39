"""mincone convert"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mincone.cli import models, options
from mincone.cli.represent import rounding
from mincone.search.rounder import Rounder

if TYPE_CHECKING:
    from mincone.conic import Program


def convert(
    model: models.Model,
    output: Annotated[
        Path, typer.Option("--output", "-o", help="A .cbf, .mof.json, .mps or .lp, or its .gz.")
    ],
    tol: options.Tol = None,
    max_cones: options.MaxCones = None,
    method: options.Method = "auto",
    log_range: Annotated[
        tuple[float, float] | None,
        typer.Option(
            metavar="LOW HIGH",
            help="Replace exponential cones, for logarithms of numbers in this range, and "
            "exponentials that give such numbers. For MPS and LP, by default 1e-4 1e4.",
        ),
    ] = None,
    log_error: Annotated[
        float | None, typer.Option(help="By how much such a logarithm may be low; by default 1e-6.")
    ] = None,
    no_balance: models.NoBalance = False,
) -> None:
    """Turn a model file's power and exponential cones into second-order cones."""
    from mincone import conic
    from mincone.conic.converting import lower_with_caution
    from mincone.conic.formats.files import format_of
    from mincone.conic.reductions.objectives import with_linear_objective
    from mincone.conic.reductions.powers import represented

    form, rounder = format_of(output), Rounder(tol, method, max_cones)
    program = models.read_model(model)
    with models.working("lowering"), rounder:
        program = represented(program, rounder)
        lines = _report(program)
        is_asked = form in ("MPS", "LP") or log_range is not None or log_error is not None
        if is_asked and len(program.cones.exponential):
            program, words = _without_exponentials(program, log_range, log_error)
            lines += words
        if form == "CBF" and program.P is not None:  # Done here, its cone is balanced too.
            program = with_linear_objective(program)
            lines.append("the quadratic objective became a cone, as CBF has none")
        lowered, caution = lower_with_caution(program, not no_balance)
    with models.working("writing"):
        conic.write(lowered, output)
    if caution:
        print(
            f"warning: {caution}, where a solver can be wrong without saying so; change the "
            "model's units or drop needless limits, or compare with mincone solve",
            file=sys.stderr,
        )
    first = "variable is" if program._own == 1 else f"{program._own:,} variables are"
    options.emit(
        "\n".join([*lines, f"wrote {output} in {form}; the first {first} the model's own"]), None
    )


def _without_exponentials(
    program: "Program", span: tuple[float, float] | None, error: float | None
) -> tuple["Program", list[str]]:
    from mincone.conic.converting import without_exponentials

    (low, high), error = span or (1e-4, 1e4), 1e-6 if error is None else error
    count = len(program.cones.exponential)
    program, rule = without_exponentials(program, low, high, error)
    made = count * (rule.roots + rule.terms)
    return program, [
        f"exponential cones: {count:,}, approximated by second-order cones: {made:,}",
        f"in x <= y*log(z/y) the logarithm is low by at most {error:g} for z/y from {low:g} to "
        f"{high:g}. Outside that range it is lower still, so every point of the file is feasible, "
        "but the optimum can be missed; see --log-range and --log-error",
    ]


def _report(program: "Program") -> list[str]:
    from mincone.conic.reductions.products import is_product

    found = [
        (cone.representation, len(rows))
        for cone, rows in program.cones.families
        if cone.representation is not None and not is_product(cone)
    ]
    if not found:
        return ["power cones: none to replace"]
    count, made = sum(n for _, n in found), sum(rep.size * n for rep, n in found)
    verdict = (
        "each proven fewest" if all(rep.is_optimal for rep, _ in found) else "not proven fewest"
    )
    worst = max((rep for rep, _ in found), key=lambda rep: rep.error)
    return [
        f"power cones: {count:,}, replaced by second-order cones: {made:,}, {verdict}",
        rounding(worst) if worst.error else "exponents: exact",
    ]
