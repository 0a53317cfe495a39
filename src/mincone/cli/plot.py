"""mincone plot"""

from pathlib import Path
from typing import Annotated

import typer

import mincone
from mincone.cli import options
from mincone.cli.mediated import Maximal, OnLattice, check_lattice_options, coordinates, read_ends


def plot(
    output: Annotated[Path, typer.Option("--output", "-o", help="A .png, .svg or .pdf file.")],
    weights: options.Weights = None,
    tree: Annotated[
        bool,
        typer.Option("--tree", help="Read the arguments as P Q, and draw that sequence's tree."),
    ] = False,
    point: Annotated[
        str | None, typer.Option(help="Read the arguments as vertices, and draw this point's set.")
    ] = None,
    maximal: Maximal = False,
    lattice: OnLattice = False,
    file: options.File = None,
    column: options.Column = None,
    decimal: options.DecimalMark = None,
    method: options.Method = "auto",
    tol: options.Tol = None,
    max_cones: options.MaxCones = None,
    time_limit: options.TimeLimit = None,
    names: options.Names = None,
) -> None:
    """Draw a representation, a mediated set or a sequence's tree."""
    from mincone import draw, mediated

    check_lattice_options(maximal, lattice, point, "--tree" if tree else None)
    if tree:
        draw.plot(mediated.sequence(*read_ends(weights)), output)
    elif maximal:
        draw.plot(mediated.maximal_set(map(coordinates, weights or [])), output)
    elif point is not None:
        vertices, target = map(coordinates, weights or []), coordinates(point)
        chosen = mediated.mediated_set(
            vertices, target, method, time_limit=time_limit, lattice=lattice
        )
        draw.plot(chosen, output)
    else:
        table = options.read_weights(weights, file, column, decimal, names)
        found = mincone.represent(
            table.weights, method=method, tol=tol, max_cones=max_cones, time_limit=time_limit
        )
        draw.plot(found, output, names=table.names)
