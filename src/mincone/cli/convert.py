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
    no_balance: models.NoBalance = False,
) -> None:
    """Turn a model file's power cones into second-order cones."""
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
