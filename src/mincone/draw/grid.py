"""The integer points of a segment or a triangle: those in a set, and those left out."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mincone.draw import style
from mincone.draw.triangle import place_labels
from mincone.mediated.geometry import Point, show

_MAX_LABELS = 12  # of points that are left out of a maximal set


def draw_grid(
    at: Mapping[Point, style.XY],
    vertices: Sequence[Point],
    parents: Mapping[Point, tuple[Point, Point]],
    point: Point | None,
    title: str,
) -> Figure:
    """With a `point`, the set has its segments. Without, the points left out are marked."""
    scale = max(420, 6.0 * len(at) ** 0.5)
    xy = {own: scale * np.array(place) for own, place in at.items()}
    left_out = [own for own in at if own not in parents and own not in vertices]
    named = [*vertices, *(parents if point else left_out * (len(left_out) <= _MAX_LABELS))]
    segments = [(xy[a], xy[b]) for a, b in parents.values()] if point else []
    corners, spots = (np.array([xy[own] for own in group]) for group in (vertices, named))
    lines = [*segments, *zip(corners, np.roll(corners, 1, axis=0), strict=True)]
    ink = np.concatenate([list(xy.values()), *(np.linspace(*line, 150) for line in lines)])
    labels = [show(own)[:40] for own in named]
    halves = np.array([[style.text_width(label) / 2 + 3, 8] for label in labels])
    centres = place_labels(spots, halves, ink[:: 1 + len(ink) // 4000])
    low = np.minimum((centres - halves).min(axis=0), corners.min(axis=0))
    width, height = np.maximum((centres + halves).max(axis=0), corners.max(axis=0)) - low
    size = min(6.0, 0.3 * scale / len(at) ** (1 / (len(vertices) - 1)) + 1)
    blue, orange, black = (look.colour for look in style.LOOKS.values())
    others = ("o", 0.6 * size, "#bbbbbb") if point else ("X", max(1.5 * size, 6), orange)
    groups = {
        "vertex": (vertices, "s", 7.5, blue),
        "the point": ([p for p in parents if p == point], "D", 7.5, orange),
        "in the set": ([p for p in parents if p != point], "o", 6 if point else size, black),
        "left out": (left_out, *others),
    }
    marks = [
        Line2D(*(np.array([xy[own] for own in group]) - low).T, ls="", label=name, marker=marker,
               ms=across, color=colour, mew=0, zorder=1 if name == "left out" and point else 3)
        for name, (group, marker, across, colour) in groups.items()
        if group
    ]  # fmt: skip
    figure, axes = style.canvas(width, height, title, legend=marks)
    axes.fill(*(corners - low).T, fc="#f3f8fc", ec="#b9d4e6", lw=1, zorder=0)
    for middle, segment in zip(parents, segments, strict=False):
        axes.plot(*(segment - low).T, color=orange if middle == point else style.EDGE, lw=1)
    for mark in marks:
        axes.add_line(mark)
    for own, label, centre in zip(named, labels, centres - low, strict=True):
        is_marked = own == point or own in left_out[:_MAX_LABELS]
        role: style.Role = "input" if own in vertices else "mean" if is_marked else "auxiliary"
        style.write(axes, tuple(centre), label, role)
    return figure
