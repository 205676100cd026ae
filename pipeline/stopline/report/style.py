"""The look that every figure shares, and saving."""

import io
import unicodedata
import warnings
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

from stopline.common.errors import UsageError
from stopline.common.writing import write_file

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
SKY, PURPLE, GREY = "#56B4E9", "#CC79A7", "#666666"
COLOURS = (BLUE, ORANGE, GREEN, VERMILION, SKY, PURPLE, GREY)
LINES = ("-", "--", "-.", ":")
_JAPANESE_AND_THAI = (
    "Noto Sans CJK JP",
    "Yu Gothic",
    "Meiryo",
    "Hiragino Sans",
    "Noto Sans Thai",
    "Leelawadee UI",
    "Thonburi",
    "Loma",
)


def new_figure(width: float = 6.4, height: float = 3.8, **grid: Any) -> tuple[Figure, Any]:
    """A figure and its axes, made without pyplot so that it needs no screen. `grid` goes to `Figure.subplots`."""
    figure = Figure(figsize=(width, height), layout="constrained")
    axes = figure.subplots(**grid)
    for each in figure.axes:
        each.spines[["top", "right"]].set_visible(False)
        each.grid(axis="y", color="#e5e5e5", linewidth=0.6)
        each.set_axisbelow(True)
    return figure, axes


def literal(text: str) -> str:
    """A user's text as a label: matplotlib would read dollar signs as mathematics, and SVG bars control characters."""
    return "".join(c for c in text if c >= " ").replace("$", r"\$")


def save_figure(figure: Figure, path: Path) -> None:
    ending = path.suffix.lower().lstrip(".")
    if ending not in ("svg", "png"):
        raise UsageError(f"{path.name}: a figure's name must end in .svg or .png.")
    write_file(path, figure_bytes(figure, ending))


def figure_bytes(figure: Figure, ending: str) -> bytes:
    write_figure(figure, content := io.BytesIO(), ending)
    return content.getvalue()


def write_figure(figure: Figure, target: io.BytesIO, ending: str) -> None:
    """SVG keeps text as text, so the viewer's fonts show any script; PNG needs such a font on this computer.

    A translated figure brings its own font, and its SVG has the letters' outlines, so that the viewer needs none.
    """
    foreign = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
    brought = sorted({name for text in foreign for name in text.get_fontfamily()} - {*_families(), *_usual()})
    for text in foreign:
        text.set_fontfamily([*brought, *_families()])
    letters = "path" if brought and all(_has_letters(brought[0], text.get_text()) for text in foreign) else "none"
    with mpl.rc_context({"svg.fonttype": letters, "svg.hashsalt": "stopline"}), warnings.catch_warnings():
        if ending == "svg":
            warnings.filterwarnings("ignore", "Glyph .* missing")
        metadata = dict.fromkeys(("Date", "Creator", "Format", "Type") if ending == "svg" else ["Software"])
        figure.savefig(target, format=ending, dpi=150, metadata=metadata)


def _usual() -> list[str]:
    return mpl.rcParams["font.family"]


def _has_letters(family: str, text: str) -> bool:
    fonts = [font_manager.get_font(font_manager.findfont(name)) for name in (family, "DejaVu Sans")]
    return all(any(font.get_char_index(ord(letter)) for font in fonts) for letter in text.replace("\n", ""))


@cache
def _families() -> list[str]:
    installed = set(font_manager.get_font_names())
    return ["DejaVu Sans", *(name for name in _JAPANESE_AND_THAI if name in installed), "sans-serif"]


def file_word(text: str) -> str:
    """A user's text as part of a file's name: only its letters and digits."""
    kept = "".join(c if unicodedata.category(c)[0] in "LMN" else " " for c in text[:40])
    return "-".join(kept.split())
