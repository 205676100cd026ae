"""The look that every figure shares, and saving."""

import warnings
from pathlib import Path
from typing import IO, Any

import matplotlib as mpl
from matplotlib.figure import Figure

from stopline.errors import UsageError

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, VERMILION, SKY, PURPLE, GREY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#56B4E9",
    "#CC79A7",
    "#666666",
)
COLOURS = (BLUE, ORANGE, GREEN, VERMILION, SKY, PURPLE, GREY)
_FORMATS = ("svg", "png")


def new_figure(width: float = 6.4, height: float = 3.8, **grid: Any) -> tuple[Figure, Any]:
    """A figure and its axes, made without pyplot so that it needs no screen. `grid` goes to `Figure.subplots`."""
    figure = Figure(figsize=(width, height), layout="constrained")
    axes = figure.subplots(**grid)
    for each in figure.axes:
        each.set_prop_cycle(color=COLOURS)
        each.spines[["top", "right"]].set_visible(False)
        each.grid(axis="y", color="#e5e5e5", linewidth=0.6)
        each.set_axisbelow(True)
    return figure, axes


def literal(text: str) -> str:
    """A user's text as a label: matplotlib would read dollar signs as mathematics."""
    return text.replace("$", r"\$")


def figure_format(path: Path) -> str:
    """The format that a file's ending asks for."""
    ending = path.suffix.lower().lstrip(".")
    if ending not in _FORMATS:
        raise UsageError(f"{path.name}: a figure's name must end in .svg or .png.")
    return ending


def save_figure(figure: Figure, path: Path) -> None:
    ending = figure_format(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_figure(figure, path, ending)


def write_figure(figure: Figure, target: Path | IO[Any], ending: str) -> None:
    """SVG keeps text as text, so the viewer's fonts show any script."""
    with mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "stopline"}), warnings.catch_warnings():
        if ending == "svg":
            warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(target, format=ending, dpi=150, metadata={"Date": None} if ending == "svg" else None)
