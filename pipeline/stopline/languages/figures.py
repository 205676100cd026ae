"""Give a figure's texts a font that has their script."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

from stopline.languages.showing import reader

# For each language whose script matplotlib's own font lacks: an installed package, and a font file in it.
_FONTS = {"ja": ("matplotlib_fontja", "fonts/ipaexg.ttf")}


def use_readers_font(figure: Figure) -> Figure:
    if font := _font(reader().language):
        for axes in figure.axes:
            axes.get_xticklabels(), axes.get_yticklabels()  # this makes the ticks, so that they are found below
        for text in figure.findobj(Text):
            if not text.get_text().isascii():
                text.set(fontfamily=font, fontweight="normal")
    return figure


@cache
def _font(language: str) -> str | None:
    """The package is not imported, because that might change the user's own figures."""
    if not (language in _FONTS and (found := find_spec(_FONTS[language][0])) and found.origin):
        return None
    path = Path(found.origin).parent / _FONTS[language][1]
    font_manager.fontManager.addfont(path)
    return font_manager.get_font(path).family_name
