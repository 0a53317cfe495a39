"""mincone sonc"""

import math
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from mincone.cli import options

if TYPE_CHECKING:
    from mincone.sonc import Certificate, Result

_MAX_SHOWN_CONSTRAINTS = 40

Where = Annotated[
    list[str] | None,
    typer.Option(help='A constraint such as "x^2 + y^2 <= 1" or "-2 <= x <= 3". Repeat it.'),
]
Positive = Annotated[
    bool, typer.Option("--positive", help="The variables are positive; any powers are allowed.")
]
Show = Annotated[bool, typer.Option("--show", help="Print the certificate.")]
Form = Annotated[
    Literal["text", "latex"] | None,
    typer.Option("--format", help="Print only the certificate's identity, with exact numbers."),
]
Saved = Annotated[
    Path | None, typer.Option("--output", "-o", help="Save the certificate here, as JSON.")
]


def text_of(polynomial: str) -> str:
    is_file = options.exists(polynomial) and not Path(polynomial).is_dir()
    is_file |= polynomial.lower().endswith((".txt", ".json"))
    return options.read_source(polynomial) if is_file else polynomial


def sonc(
    polynomial: Annotated[
        str,
        typer.Argument(
            help='Text such as "x^4 - 4*x", a text or POEMA JSON file, or - for standard input.'
        ),
    ],
    where: Where = None,
    positive: Positive = False,
    gap: Annotated[
        float | None,
        typer.Option(help="Branch until the bound is this near the best point, as in 1e-4."),
    ] = None,
    cones: Annotated[
        Literal["auto", "soc", "power"], typer.Option(help="The solver's cones.")
    ] = "auto",
    cover: Annotated[
        Literal["optimal", "one-pass"],
        typer.Option(help="Generate circuits, or fix them at the start."),
    ] = "optimal",
    method: options.Method = "fast",
    time_limit: options.TimeLimit = None,
    variables: Annotated[str | None, typer.Option(help="Comma-separated names, in order.")] = None,
    show: Show = False,
    form: Form = None,
    output: Saved = None,
) -> None:
    """Prove a lower bound on a polynomial. Exits with 1 if nothing could be proven."""
    from mincone.sonc import lower_bound

    result = lower_bound(
        text_of(polynomial),
        constraints=where or (),
        positive=positive,
        cones=cones,
        cover=cover,
        method=method,
        time_limit=time_limit,
        gap=gap,
        variables=None if variables is None else [name.strip() for name in variables.split(",")],
    )
    hand_over(_report(result), result.certificate, show, form, output)
    if result.status == "no-certificate":
        raise typer.Exit(1)


def hand_over(
    lines: list[str],
    certificate: "Certificate | None",
    show: bool,
    form: str | None,
    output: Path | None,
) -> None:
    """The certificate is saved even if it has no identity to print."""
    from mincone.sonc.certificates.exporting import to_text

    if show and certificate is not None:
        lines += ["", str(certificate)]
    if output is not None and certificate is None:
        lines.append(f"nothing was written to {output}")
    if form is None or certificate is None:
        options.emit("\n".join(lines), None)
    if output is not None and certificate is not None:
        options.emit(certificate.to_json(), output)
    if form is not None and certificate is not None:
        options.emit(to_text(certificate, form), None)


def _report(result: "Result") -> list[str]:
    from mincone.polynomials.polynomial import describe
    from mincone.polynomials.printing import show_bound, show_name

    read, bound = result.polynomial, result.bound
    names = ", ".join(map(show_name, read.variables)) or "none"
    lines = [f"variables: {names}{' (positive)' * read.positive}", f"polynomial: {describe(read)}"]
    lines += [f"where: {constraint}" for constraint in result.constraints[:_MAX_SHOWN_CONSTRAINTS]]
    if len(result.constraints) > _MAX_SHOWN_CONSTRAINTS:
        lines.append(f"where: ... ({len(result.constraints):,} constraints in all)")
    lines.append(f"status: {result.status}")
    if result.status == "bounded":
        shown = outwards(bound, -1) if isinstance(bound, float) else show_bound(bound)
        lines.append(f"lower bound: {shown} (proven exactly)")
    if result.point is not None:
        at = ", ".join(
            f"{show_name(n)} = {x!r}" for n, x in zip(read.variables, result.point, strict=True)
        )
        lines.append(
            f"upper bound: {outwards(result.upper_bound, 1)}" + (f" at {at}" if at else "")
        )
        if result.status == "bounded" and isinstance(bound, float):
            lines.append(f"gap: {result.upper_bound - bound:.3g}")
    elif result.status in ("bounded", "no-certificate"):
        lines.append("upper bound: none, as no feasible point was found")
    if result.reason:
        lines.append(f"{'witness' if result.witness else 'reason'}: {result.reason}")
    return lines


def outwards(value: float, sign: int) -> str:
    """A float's shortest digits can lie on the wrong side of it."""
    if math.isfinite(value) and sign * (Fraction(repr(value)) - Fraction(value)) < 0:
        value = math.nextafter(value, sign * math.inf)
    return repr(value)
