"""Choosing the picture, and saving it."""

import io
import os
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path

from matplotlib.figure import Figure

from mincone.core.formats import variable_names
from mincone.core.verify import Cone
from mincone.draw.grid import draw_grid
from mincone.draw.layers import draw_layers
from mincone.draw.line import draw_line
from mincone.draw.tree import draw_tree
from mincone.draw.triangle import draw_triangle
from mincone.mediated import MaximalSet, MediatedSequence, MediatedSet, Tree, maximal_set
from mincone.mediated.geometry import Point, positions, show
from mincone.search.representation import Representation
from mincone.support.errors import InputError, LimitError, brief
from mincone.support.files import write_file

MAX_CONES, MAX_POINTS = 100, 12_000
FORMATS = ("png", "svg", "pdf")

_SEGMENT = [(Fraction(1),), (Fraction(0),)]
_TRIANGLE = [(Fraction(x), Fraction(y)) for x, y in ((0, 0), (30, 0), (15, 26))]


def plot(
    subject: Representation | MediatedSet | MaximalSet | MediatedSequence | Tree,
    path: str | os.PathLike[str] | None = None,
    *,
    names: Sequence[str] | None = None,
) -> Figure:
    """Draw a picture, save it if `path` ends in .png, .svg or .pdf, and return the figure.

    A representation or a mediated set is drawn on a line for two positive weights, in its
    triangle for three and as a layered graph for more. A sequence or a tree is drawn as a binary
    tree. A set on the lattice is drawn among the integer points of its segment or triangle.
    `names` label a representation's inputs, then perhaps its mean.
    """
    form = None if path is None else _format(path)
    if isinstance(subject, Representation):
        figure = _draw_representation(subject, names)
    elif names is not None:
        raise InputError("names apply to a representation only; leave them out")
    elif isinstance(subject, MaximalSet):
        figure = _draw_on_lattice(subject, None)
    elif isinstance(subject, MediatedSet) and subject.lattice and len(subject.vertices) in (2, 3):
        figure = _draw_on_lattice(maximal_set(subject.vertices), subject)
    elif isinstance(subject, MediatedSet):
        figure = _draw_set(subject)
    elif isinstance(subject, MediatedSequence):
        figure = draw_tree(
            subject.tree, f"A minimum {brief((subject.p, subject.q))}-mediated sequence"
        )
    elif isinstance(subject, Tree):
        figure = draw_tree(subject, "A mediated sequence")
    else:
        raise InputError(f"cannot draw {brief(subject)}; give a representation, set or sequence")
    if path is not None:
        content = io.BytesIO()
        figure.savefig(content, format=form)
        write_file(Path(path), content.getvalue())
    return figure


def _format(path: str | os.PathLike[str]) -> str:
    form = Path(path).suffix[1:].lower() if isinstance(path, str | os.PathLike) else ""
    if form not in FORMATS:
        raise InputError(f"cannot tell a picture format from {path}; end it in .png, .svg or .pdf")
    return form


def _check_size(cones: int) -> None:
    if cones > MAX_CONES:
        raise LimitError(f"a picture holds {MAX_CONES} cones, not {cones:,}; use the DOT format")


def _draw_representation(found: Representation, names: Sequence[str] | None) -> Figure:
    _check_size(found.size)
    labels = variable_names(len(found.weights), found.size, names)
    count = "1 cone" if found.size == 1 else f"{found.size} cones"
    title = (
        f"Weights {brief(found.weights)}: {count}{', proven optimal' if found.is_optimal else ''}"
    )
    return _draw(found.weights, found.cones, labels, title, None)


def _draw_set(found: MediatedSet) -> Figure:
    _check_size(found.size)
    weights = found.to_representation().weights
    points = [*found.vertices, found.point, *(p for p in found.points if p != found.point)]
    index = {point: place for place, point in enumerate(points)}
    cones = [(index[a], index[b], index[middle]) for middle, (a, b) in found.points.items()]
    # A point on a face leaves vertices unused, which only points beyond its own can bring back.
    used = {variable for cone in cones for variable in cone}
    if any(weight == 0 and vertex in used for vertex, weight in enumerate(weights)):
        raise InputError("the set reaches beyond its point's face; draw it for an interior point")
    title = f"A mediated set of {found.size} point{'' if found.size == 1 else 's'}"
    return _draw(weights, cones, [show(point) for point in points], title, points)


def _draw_on_lattice(whole: MaximalSet, found: MediatedSet | None) -> Figure:
    corners, points = len(whole.vertices), [*whole.vertices, *whole.points, *whole.missing]
    if corners not in (2, 3):
        raise InputError("a maximal set is drawn for two or three vertices; list it instead")
    if len(points) > MAX_POINTS:
        raise LimitError(f"a picture holds {MAX_POINTS:,} integer points; list the set instead")
    axes = [*_normalised(points, corners - 1), [0.0] * len(points)][:2]
    at = dict(zip(points, zip(*axes, strict=True), strict=True))
    if found is None:
        title = f"The maximal set: {len(points) - len(whole.missing):,} of {len(points):,} points"
        return draw_grid(at, whole.vertices, whole.points, None, title)
    _check_size(found.size)
    title = f"A mediated set of {found.size} integer point{'' if found.size == 1 else 's'}"
    return draw_grid(at, whole.vertices, found.points, found.point, title)


def _draw(
    weights: Sequence[int],
    cones: Sequence[Cone],
    labels: Sequence[str],
    title: str,
    points: Sequence[Point] | None,
) -> Figure:
    kept = [v for v in range(len(labels)) if v >= len(weights) or weights[v]]
    place = {variable: index for index, variable in enumerate(kept)}
    cones = [(place[i], place[j], place[k]) for i, j, k in cones]
    labels = [
        label if len(label) <= 40 else label[:39] + "…" for label in (labels[v] for v in kept)
    ]
    weights = [weight for weight in weights if weight]
    if len(weights) not in (2, 3):
        return draw_layers(len(weights), cones, labels, title)
    if points is None:
        corners = _SEGMENT if len(weights) == 2 else _TRIANGLE
        mean = tuple(
            Fraction(sum(w * x for w, x in zip(weights, axis, strict=True)), sum(weights))
            for axis in zip(*corners, strict=True)
        )
        points = positions(cones, corners, mean)
    else:
        points = [points[variable] for variable in kept]
    if len(weights) == 2:
        return draw_line(_normalised(points, 1)[0], cones, labels, title)
    return draw_triangle(list(zip(*_normalised(points, 2), strict=True)), cones, labels, title)


def _normalised(points: Sequence[Point], dimension: int) -> list[list[float]]:
    """Return coordinates between 0 and 1, on axes along which the simplex is not flat."""
    axes = [axis for axis in zip(*points, strict=True) if len(set(axis)) > 1]
    x, chosen = axes[0], [axes[0]]
    if dimension == 2:
        chosen.append(
            next(y for y in axes if (x[1] - x[0]) * (y[2] - y[0]) != (x[2] - x[0]) * (y[1] - y[0]))
        )
    extents = [max(axis) - min(axis) for axis in chosen]
    # True proportions, unless they would leave only a sliver.
    return [
        [float((value - min(axis)) / min(max(extents), 2 * extent)) for value in axis]
        for axis, extent in zip(chosen, extents, strict=True)
    ]
