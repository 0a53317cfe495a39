"""mincone mediated"""

import json
import sys
from collections.abc import Iterable
from itertools import islice
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from mincone.cli import options
from mincone.core.scalars import read_exact
from mincone.support.deadline import Deadline, read_time_limit
from mincone.support.errors import InputError, brief

if TYPE_CHECKING:
    from mincone.mediated import MaximalSet, MediatedSequence, MediatedSet

_LISTING_SECONDS = 10.0

Maximal = Annotated[
    bool, typer.Option("--maximal", help="Take the maximal set of these even vertices.")
]
OnLattice = Annotated[
    bool, typer.Option("--lattice", help="With --point, keep to integer points with even parents.")
]


def mediated(
    arguments: Annotated[
        list[str] | None,
        typer.Argument(
            help="Two integers, as in 57 11; or the vertices of a simplex, as in 0,0 4,2 2,4.",
        ),
    ] = None,
    point: Annotated[str | None, typer.Option(help="The point to reach, as in 2,2.")] = None,
    check: Annotated[
        str | None, typer.Option(help='Check these points of your own, as in "2,2 1,2 3,2".')
    ] = None,
    maximal: Maximal = False,
    lattice: OnLattice = False,
    every: Annotated[
        bool, typer.Option("--all", help="List the successive minimum sequences of P and Q.")
    ] = False,
    limit: Annotated[int, typer.Option(min=1, max=10**6, help="The most that --all lists.")] = 100,
    method: options.Method = "auto",
    time_limit: options.TimeLimit = None,
    form: Annotated[
        Literal["text", "json"], typer.Option("--format", help="How to print.")
    ] = "text",
    output: options.Output = None,
) -> None:
    """Find a minimum mediated sequence, or set in a simplex."""
    from mincone import mediated as library
    from mincone.mediated.sequences import sequences_until

    check_lattice_options(maximal, lattice, point, "--all" if every else check and "--check")
    if maximal:
        text = _maximal(library.maximal_set(map(coordinates, arguments or [])), form)
    elif point is None and check is None:
        deadline = Deadline(read_time_limit(time_limit) or _LISTING_SECONDS)
        sequences = sequences_until(*read_ends(arguments), deadline.poll)
        listed = [next(sequences)]
        if every:
            with deadline:
                listed += islice(sequences, limit)
        text = _sequences(listed[:limit], every, form)
        if every and (len(listed) > limit or deadline.remaining == 0):
            print("note: the list is cut short; raise --limit or --time-limit", file=sys.stderr)
    elif every:
        raise InputError("--all lists sequences; give it P and Q, without --point or --check")
    else:
        vertices = [coordinates(vertex) for vertex in arguments or []]
        target = None if point is None else coordinates(point)
        if check is None:
            found = library.mediated_set(
                vertices, target, method, time_limit=time_limit, lattice=lattice
            )
        else:
            found = library.check(vertices, map(coordinates, check.split()), target)
        text = _set(found, form)
    options.emit(text, output)


def check_lattice_options(
    maximal: bool, lattice: bool, point: str | None, other: str | None
) -> None:
    """`other` names an option that was given, and goes with neither."""
    if other and (maximal or lattice):
        raise InputError(f"{other} does not go with --maximal or --lattice; give one of them")
    if maximal and point is not None:
        raise InputError("--maximal takes no --point; give --lattice for that point's set")
    if lattice and not maximal and point is None:
        raise InputError("--lattice needs vertices and --point; or give --maximal for all points")


def coordinates(text: str) -> list[str]:
    if text.startswith("--"):
        raise InputError(f"there is no option {brief(text)}; see --help")
    return text.strip("()[] ").split(",")


def read_ends(arguments: list[str] | None) -> tuple[int, int]:
    if arguments and len(arguments) == 2 and "," not in "".join(arguments):
        p, q = read_exact(arguments[0], "P"), read_exact(arguments[1], "Q")
        if p.denominator == q.denominator == 1:
            return p.numerator, q.numerator
    raise InputError("give two integers P and Q, or vertices with --point; see --help")


def _sequences(sequences: Iterable["MediatedSequence"], every: bool, form: str) -> str:
    if form == "json":
        listed = [{"numbers": found.numbers, "parents": found.parents} for found in sequences]
        return json.dumps(listed if every else listed[0])
    if every:
        return "\n".join(" ".join(map(str, found.numbers)) for found in sequences)
    (found,) = sequences
    lines = [
        f"{n} = ({a} + {b}) / 2" for n, (a, b) in zip(found.numbers, found.parents, strict=True)
    ]
    return "\n".join([*lines, "", f"size: {len(lines)}, proven optimal"])


def _listed(found: "MediatedSet | MaximalSet", facts: dict[str, Any]) -> str:
    points = [{"point": middle, "parents": pair} for middle, pair in found.points.items()]
    return json.dumps({"vertices": found.vertices, "points": points, **facts}, default=str)


def _midpoints(found: "MediatedSet | MaximalSet") -> list[str]:
    from mincone.mediated.geometry import show

    return [f"{show(m)} = ({show(a)} + {show(b)}) / 2" for m, (a, b) in found.points.items()]


def _set(found: "MediatedSet", form: str) -> str:
    if form == "json":
        return _listed(found, {"lower_bound": found.lower_bound, "is_optimal": found.is_optimal})
    verdict = "proven optimal" if found.is_optimal else "not proven optimal"
    summary = f"size: {found.size}, lower bound: {found.lower_bound}, {verdict}"
    return "\n".join([*_midpoints(found), "", summary + " on the lattice" * found.lattice])


def _maximal(found: "MaximalSet", form: str) -> str:
    from mincone.mediated.geometry import show

    if form == "json":
        facts = ("missing", "is_h_simplex", "is_m_simplex")
        return _listed(found, {name: getattr(found, name) for name in facts})
    held = len(found.points) + len(found.vertices)
    lines = [*_midpoints(found), ""]
    lines.append(f"with the vertices: {held:,} of {held + len(found.missing):,} integer points")
    if found.is_h_simplex:
        lines.append("the set holds every integer point (an H-simplex)")
    if found.is_m_simplex:
        lines.append("the set holds only the vertices and their midpoints (an M-simplex)")
    if found.missing:
        lines.append(f"left out: {', '.join(map(show, found.missing))}")
    return "\n".join(lines)
