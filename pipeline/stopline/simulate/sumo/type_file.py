"""Write vehicle types as one of SUMO's additional files."""

import re
import textwrap
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Comment, Element, SubElement, indent, tostring

from stopline.simulate.sumo.drivers import Attributes


class Fleet(NamedTuple):
    """A distribution. Its types have the ids ID.car and ID.heavy, which `ingest` reads as their classes."""

    id: str
    types: Mapping[str, Attributes]
    shares: Mapping[str, float]
    comments: Sequence[str]


def identifiers(names: Sequence[str]) -> list[str]:
    """A distinct id for each name. SUMO refuses spaces and most punctuation; a name that has none is its own id."""
    plain = ["".join(c if c == "-" or unicodedata.category(c)[0] in "LMN" else "_" for c in name) for name in names]
    ids: list[str] = []
    for name, stem in zip(names, plain, strict=True):
        id_, number = stem, 1
        while id_ != name and (id_ in ids or id_ in names):
            number += 1
            id_ = f"{stem}_{number}"
        ids.append(id_)
    return ids


def type_file(heading: Sequence[str], fleets: Iterable[Fleet]) -> str:
    root = Element("additional")
    root.append(_comment(heading))
    for fleet in fleets:
        root.append(_comment(fleet.comments))
        distribution = SubElement(root, "vTypeDistribution", id=fleet.id)
        for name, attributes in fleet.types.items():
            share = f"{fleet.shares[name]:.4f}"
            SubElement(distribution, "vType", {"id": f"{fleet.id}.{name}", "probability": share, **attributes})
    indent(root, "    ")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'


def _comment(paragraphs: Iterable[str]) -> Element:
    """XML has no escape within a comment, and allows no two hyphens there, nor control characters."""
    lines = []
    for paragraph in paragraphs:
        text = "".join(c if c.isprintable() else " " for c in paragraph)
        text = re.sub("-(?=-)", "- ", re.sub(r" --(?=[a-z])", " the option ", text))
        lines += textwrap.wrap(text, 110, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False)
    return Comment("".join(f"\n        {line}" for line in lines) + "\n    ")  # type: ignore[return-value]
