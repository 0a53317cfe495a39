"""What every picture shares: how inputs, the mean and auxiliaries are told apart."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path

Role = Literal["input", "mean", "auxiliary"]
XY = tuple[float, float]

FONT_SIZE = 10
EDGE = "#8a8a8a"


class _Look(NamedTuple):
    marker: str
    colour: str
    tint: str
    box: str


# Shapes differ as well as colours, for print and for colour-blind readers.
LOOKS: dict[Role, _Look] = {
    "input": _Look("s", "#0072b2", "#d6eaf7", "square,pad=0.35"),
    "mean": _Look("D", "#d55e00", "#fbdcc3", "round4,pad=0.4"),
    "auxiliary": _Look("o", "#333333", "#ffffff", "round,pad=0.35,rounding_size=0.8"),
}


def role(variable: int, inputs: int) -> Role:
    return "input" if variable < inputs else "mean" if variable == inputs else "auxiliary"


def text_width(text: str) -> float:
    font = FontProperties(size=FONT_SIZE)
    return float(text_to_path.get_text_width_height_descent(text, font, ismath=False)[0])


def canvas(
    width: float, height: float, title: str, boxes: bool = False, legend: Sequence[Line2D] = ()
) -> tuple[Figure, Axes]:
    """Return axes whose units are typographic points, with a title above and a legend below."""
    margin = max(16.0, (max(1.2 * text_width(title), 260) - width) / 2 + 16)
    figure = Figure(figsize=((width + 2 * margin) / 72, (height + 76) / 72), dpi=130)
    FigureCanvasAgg(figure)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-margin, width + margin), ylim=(-36, height + 40))
    axes.set_axis_off()
    axes.text(width / 2, height + 22, title, ha="center", va="center", size=12, parse_math=False)
    handles = [
        Line2D([], [], ls="", label=name, marker="s" if boxes and name == "mean" else look.marker,
               mec=look.colour, mfc=look.tint if boxes else look.colour,
               mew=1.2, ms=8 if boxes else 6)
        for name, look in LOOKS.items()
    ]  # fmt: skip
    figure.legend(handles=legend or handles, loc="lower center", ncols=4, frameon=False, fontsize=9)
    return figure, axes


def dot(axes: Axes, at: XY, kind: Role) -> None:
    look = LOOKS[kind]
    size = 5 if kind == "auxiliary" else 7.5
    axes.plot(*at, marker=look.marker, ms=size, color=look.colour, mec="white", mew=0.5, zorder=3)


def write(axes: Axes, at: XY, text: str, kind: Role, align: str = "center") -> None:
    colour = LOOKS[kind].colour
    axes.text(*at, text, ha=align, va="center", size=FONT_SIZE, color=colour, parse_math=False)


def box(axes: Axes, at: XY, text: str, kind: Role) -> None:
    look = LOOKS[kind]
    frame = {
        "boxstyle": look.box,
        "fc": look.tint,
        "ec": look.colour,
        "lw": 2 if kind == "mean" else 1,
    }
    axes.text(*at, text, ha="center", va="center", size=FONT_SIZE, bbox=frame, parse_math=False)
