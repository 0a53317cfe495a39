"""mincone represent"""

import sys
from typing import Annotated, Literal

import typer

import mincone
from mincone.cli import options
from mincone.core.formats import variable_names

_MAX_LISTED_WEIGHTS = 50


def represent(
    weights: options.Weights = None,
    file: options.File = None,
    column: options.Column = None,
    decimal: options.DecimalMark = None,
    method: options.AnyMethod = "auto",
    tol: options.Tol = None,
    max_cones: options.MaxCones = None,
    time_limit: options.TimeLimit = None,
    names: options.Names = None,
    form: Annotated[
        Literal["text", "json", "latex", "dot"] | None,
        typer.Option("--format", help="By default text, or what the output's suffix says."),
    ] = None,
    output: options.Output = None,
) -> None:
    """Write a weighted geometric mean as second-order cones."""
    table = options.read_weights(weights, file, column, decimal, names)
    if table.names is not None:  # Bad names should fail before a long search, not after it.
        variable_names(len(table.weights), 0, table.names)
    found = mincone.represent(
        table.weights, method=method, tol=tol, max_cones=max_cones, time_limit=time_limit
    )
    suffix = output.suffix.lower() if output else ""
    match form or {".json": "json", ".tex": "latex", ".dot": "dot", ".gv": "dot"}.get(suffix):
        case "json":
            text = found.to_json()
        case "latex" | "dot" as chosen:
            text = (found.to_latex if chosen == "latex" else found.to_dot)(table.names)
            if found.error:
                print(f"note: {rounding(found)}", file=sys.stderr)
        case _:
            text = f"{found.to_text(table.names)}\n\n{summary(found)}"
    options.emit(text, output)


def rounding(found: mincone.Representation) -> str:
    return f"rounded: each normalised weight moved by at most {found.error:.3g}, relative"


def summary(found: mincone.Representation) -> str:
    listed = " ".join(map(str, found.weights[:_MAX_LISTED_WEIGHTS]))
    if len(found.weights) > _MAX_LISTED_WEIGHTS:
        listed += f" ... ({len(found.weights):,} in all)"
    verdict = "proven optimal" if found.is_optimal else "not proven optimal"
    cones = "1 cone" if found.size == 1 else f"{found.size} cones"
    lines = [f"weights: {listed}", f"size: {cones}, lower bound: {found.lower_bound}, {verdict}"]
    return "\n".join([*lines, rounding(found)] if found.error else lines)
