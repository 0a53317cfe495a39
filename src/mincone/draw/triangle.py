"""Three weights: the points in their triangle, each on the segment between its parents."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from mincone.core.verify import Cone
from mincone.draw import style

_Array = NDArray[np.float64]


def draw_triangle(
    at: Sequence[style.XY], cones: Sequence[Cone], labels: Sequence[str], title: str
) -> Figure:
    """The three inputs come first, then the mean."""
    points = np.array(at) - np.min(at, axis=0)
    points *= (340 + 12 * len(cones)) / points.max()
    sides = [(0, 1), (1, 2), (2, 0)]
    ink = np.concatenate(
        [np.linspace(points[i], points[j], 150) for i, j in [*sides, *(c[:2] for c in cones)]]
    )
    halves = np.array([[style.text_width(label) / 2 + 3, 8] for label in labels])
    centres = place_labels(points, halves, ink)
    low = np.minimum((centres - halves).min(axis=0), 0)
    high = np.maximum((centres + halves).max(axis=0), points.max(axis=0))
    points, centres = points - low, centres - low
    figure, axes = style.canvas(high[0] - low[0], high[1] - low[1], title)
    axes.fill(*points[:3].T, fc="#f3f8fc", ec="#b9d4e6", lw=1, zorder=0)
    for i, j, k in cones:
        colour = style.LOOKS["mean"].colour if k == 3 else style.EDGE
        axes.plot(*points[[i, j]].T, color=colour, lw=1)
    for variable, (point, centre) in enumerate(zip(points, centres, strict=True)):
        edge = np.clip(point, centre - halves[variable], centre + halves[variable])
        if np.hypot(*(edge - point)) > 9:
            axes.plot(*np.array([point, edge]).T, color="black", lw=0.6, ls=":")
        style.dot(axes, tuple(point), style.role(variable, 3))
        style.write(axes, tuple(centre), labels[variable], style.role(variable, 3))
    return figure


def place_labels(points: _Array, halves: _Array, ink: _Array) -> _Array:
    """Put each label at the nearest spot that is clear of labels, points and lines."""
    angles = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    directions /= np.abs(directions).max(axis=1, keepdims=True)
    gaps = np.repeat([4.0, 8, 14, 22, 32, 44, 60, 80, 105, 135], len(angles))
    directions = np.tile(directions, (len(gaps) // len(angles), 1))
    centres = np.zeros_like(points)
    for index, (point, half) in enumerate(zip(points, halves, strict=True)):
        spots = point + directions * (half + gaps[:, None])

        def covered(things: _Array, reach: _Array, spots: _Array = spots) -> _Array:
            return np.asarray((np.abs(spots[:, None] - things) < reach).all(axis=2).sum(axis=1))

        clashes = covered(centres[:index], half + halves[:index]) + covered(points, half + 3.5)
        # A label that sits nearer to another point would be read as that point's.
        distances = np.linalg.norm(np.maximum(np.abs(spots[:, None] - points) - half, 0), axis=2)
        misleading = distances.min(axis=1) < distances[:, index] - 1
        cost = (
            1000 * clashes + 60 * (covered(ink, half) > 0) + 15 * misleading + distances[:, index]
        )
        centres[index] = spots[np.argmin(cost)]
    return centres
