"""mincone prove"""

import math
from typing import Annotated

import typer

from mincone.cli import options
from mincone.cli.sonc import Form, Positive, Saved, Show, Where, hand_over, outwards, text_of

_EXIT_CODES = {"proven": 0, "refuted": 1, "unknown": 3}


def prove(
    claim: Annotated[
        str,
        typer.Argument(help='Text such as "x^2 + 1 >= 2*x", a file, or - for standard input.'),
    ],
    where: Where = None,
    positive: Positive = False,
    time_limit: options.TimeLimit = None,
    show: Show = False,
    form: Form = None,
    output: Saved = None,
) -> None:
    """Prove an inequality, or refute it. Exits with 0 if proven, 1 if refuted and 3 if unknown."""
    from mincone import sonc
    from mincone.polynomials.printing import show_name, show_number

    proof = sonc.prove(
        text_of(claim), constraints=where or (), positive=positive, time_limit=time_limit
    )
    names = list(map(show_name, proof.variables))
    lines = [f"variables: {', '.join(names) or 'none'}{' (positive)' * positive}"]
    lines.append(f"status: {proof.status}")
    if proof.certificate is not None and proof.certificate.is_contradiction:
        lines.append("note: no point meets the constraints, so any claim holds")
    if proof.point:
        values = (show_number(value, rounded=False) for value in proof.point)
        lines.append(f"fails at: {', '.join(map(' = '.join, zip(names, values, strict=True)))}")
    if proof.status == "unknown":
        if proof.bound > -math.inf:
            lines.append(f"proven: the larger side less the smaller >= {outwards(proof.bound, -1)}")
        lines.append(f"reason: {proof.reason}")
    hand_over(lines, proof.certificate, show, form, output)
    raise typer.Exit(_EXIT_CODES[proof.status])
