"""Translate a figure's texts once it is drawn, and give them a font that has their script."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import Formatter, FuncFormatter, NullFormatter, ScalarFormatter

from stopline.languages.catalogue import catalogue
from stopline.languages.translator import Translator


def translate_figure(figure: Figure, translator: Translator) -> None:
    def said(english: str) -> str:
        whole = translator.text(english)
        keeps_lines = whole != english and whole.count("\n") == english.count("\n")
        return whole if keeps_lines else "\n".join(map(translator.text, english.split("\n")))

    def ticks(english: Formatter) -> Formatter:
        return FuncFormatter(lambda value, place: said(english(value, place)))

    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        labels = axis.get_ticklabels()  # this makes the ticks, which are then found with the other texts
        is_worded = any(said(label.get_text()) != label.get_text() for label in labels)
        if is_worded and not isinstance(axis.get_major_formatter(), ScalarFormatter | NullFormatter):
            axis.set_major_formatter(ticks(axis.get_major_formatter()))
    font = _font(translator.language)
    for text in figure.findobj(Text):
        if (translated := said(text.get_text())) != text.get_text():
            text.set_text(translated)
        if font and not translated.isascii():
            text.set(fontfamily=font, fontweight="normal")


@cache
def _font(language: str) -> str | None:
    """The catalogue names a file in an installed package. Importing that might change the user's own figures."""
    package, _, file = catalogue(language).font.partition("/")
    if not (package and (found := find_spec(package)) and found.origin):
        return None
    path = Path(found.origin).parent / file
    font_manager.fontManager.addfont(path)
    return font_manager.get_font(path).family_name
