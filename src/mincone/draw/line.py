"""Two weights: the points on a line, and under it one row per midpoint."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from mincone.core.verify import Cone
from mincone.draw import style


def draw_line(
    at: Sequence[float], cones: Sequence[Cone], labels: Sequence[str], title: str
) -> Figure:
    """`at` runs from 0 to 1. The two inputs come first, then the mean."""
    widths = [style.text_width(label) + 10 for label in labels]
    length = max(420.0, 1.15 * sum(widths))
    captions = [f"{labels[k]} = mid({labels[i]}, {labels[j]})" for i, j, k in cones]
    top = 20.0 * len(cones) + 20
    figure, axes = style.canvas(length + 24 + max(map(style.text_width, captions)), top + 44, title)
    xs = [length * position for position in at]
    axes.plot([0, length], [top, top], color="black", lw=1)
    for row, ((i, j, k), caption) in enumerate(zip(cones, captions, strict=True)):
        y = top - 26 - 20 * row
        axes.plot([xs[i], xs[j]], [y, y], color=style.EDGE, lw=1.3, marker="|", ms=7)
        style.dot(axes, (xs[k], y), style.role(k, 2))
        style.write(axes, (length + 24, y), caption, style.role(k, 2), "left")
    for variable, x in _spread(xs, widths, length).items():
        axes.plot([xs[variable]] * 2, [0, top], color="#e2e2e2", lw=0.6, zorder=0)
        axes.plot([xs[variable], x], [top, top + 24], color=style.EDGE, lw=0.5)
        style.dot(axes, (xs[variable], top), style.role(variable, 2))
        style.write(axes, (x, top + 32), labels[variable], style.role(variable, 2))
    return figure


def _spread(xs: list[float], widths: list[float], length: float) -> dict[int, float]:
    """Slide labels apart, keeping their order: first to the right, then back inside."""
    placed, edge = {}, 0.0
    for variable in sorted(range(len(xs)), key=xs.__getitem__):
        placed[variable] = max(xs[variable], edge + widths[variable] / 2 - 10)
        edge = placed[variable] + widths[variable] / 2 + 10
    edge = length + 24
    for variable in reversed(placed):
        placed[variable] = min(placed[variable], edge - widths[variable] / 2)
        edge = placed[variable] - widths[variable] / 2
    return placed
