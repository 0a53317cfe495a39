"""mincone verify"""

from typing import Annotated, Any

import typer

from mincone.cli import options
from mincone.cli.represent import summary
from mincone.cli.sonc import Form, Positive, Where, text_of
from mincone.search.representation import Representation
from mincone.support import documents
from mincone.support.errors import InputError


def verify(
    file: Annotated[str, typer.Argument(help="JSON that mincone saved, or - for standard input.")],
    against: Annotated[
        str | None,
        typer.Option(
            help="Confirm that a certificate is about this polynomial, or proves this inequality. "
            "Text or a file."
        ),
    ] = None,
    where: Where = None,
    positive: Positive = False,
    form: Form = None,
) -> None:
    """Check a saved file in exact arithmetic."""
    document = documents.loads(options.read_source(file))
    is_certificate = "sonc" in str(document.get("format"))
    if against is None and (where or positive):
        raise InputError("--where and --positive describe a problem; give it with --against")
    if (against is not None or form) and not is_certificate:
        option = "--format" if form else "--against"
        raise InputError(f"{option} is for a polynomial's certificate; leave it out")
    lines = (
        _certificate(document, against, where, positive, form)
        if is_certificate
        else _representation(document)
    )
    options.emit("\n".join(lines), None)


def _certificate(
    document: dict[str, Any],
    against: str | None,
    where: list[str] | None,
    positive: bool,
    form: str | None,
) -> list[str]:
    from mincone.polynomials.inequalities import is_inequality, read_claim
    from mincone.polynomials.polynomial import MAX_SHOWN_TERMS
    from mincone.polynomials.printing import show_name
    from mincone.polynomials.reading import read_problem
    from mincone.sonc import Certificate
    from mincone.sonc.certificates.claims import check_against, check_claim
    from mincone.sonc.certificates.exporting import to_text
    from mincone.sonc.certificates.printing import show_claim

    loaded = Certificate._from_document(document)
    names, terms = loaded.polynomial.variables, len(loaded.polynomial.terms)
    lines = [f"valid: {show_claim(loaded)}"]
    if terms > MAX_SHOWN_TERMS:
        hint = "; --against compares it with yours" * (against is None)
        lines.append(f"f is the file's polynomial of {terms:,} terms{hint}")
    elif not loaded.is_contradiction:
        lines.append(f"f = {loaded.polynomial}")
    if any(sum(map(str.isalpha, name)) > 1 for name in names):  # xy could be read as a product.
        lines.append(f"each of these is one variable: {', '.join(map(show_name, names))}")
    text = None if against is None else text_of(against)
    if text is not None and is_inequality(text):
        check_claim(loaded, read_claim(text, where, None, positive))
        lines.append("confirmed: it proves the claim given, and needs no other constraints")
    elif text is not None:
        check_against(loaded, read_problem(text, None, where, None, positive))
        lines.append("confirmed: it is about the problem given, and needs no other constraints")
    return [to_text(loaded, form)] if form else lines


def _representation(document: dict[str, Any]) -> list[str]:
    loaded = Representation._from_document(document)
    lines = ["valid: the cones give exactly these weights", summary(loaded)]
    if (stated := document["lower_bound"]) > loaded.lower_bound:
        lines.append(f"the file states a lower bound of {stated}; --method exact can check that")
    return lines
