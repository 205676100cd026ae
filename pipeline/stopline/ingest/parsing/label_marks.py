"""Marks that stand in a label's cell, and are not labels."""

import re

import numpy as np

from stopline.common.categories import categorical, holds
from stopline.common.messages import Message, counted, phrase
from stopline.ingest.parsing.rows import Part
from stopline.ingest.table import Findings
from stopline_schemas.vocabulary import plain

_DITTO = re.compile(r"""-? ?["'`′“”„‘’〃々仝]+ ?-?|,,|-?do[.-]|ditto|idem|same|(same )?as above|同上?|同じ""", re.I)
_DOUBT = re.compile(r".*\?|\?.*|unknown|unk|unclear|不明", re.I)


def fill_dittos(part: Part, name: str, findings: Findings) -> None:
    """A ditto mark takes the nearest label above it."""
    labels = part.rows[name]
    ditto = holds(labels, *(word for word in labels.cat.categories if _DITTO.fullmatch(plain(word))))
    if not ditto.any():
        return
    codes, at = labels.array.codes.copy(), np.flatnonzero(ditto)
    above = np.maximum.accumulate(np.where((codes >= 0) & ~ditto, np.arange(len(codes)), -1))[at]
    for index in at[above < 0]:
        part.blame(
            findings,
            index,
            name,
            Message.error(
                "ditto-without-label", "is a ditto mark with no {name} above it. Enter the {name}.", name=phrase(name)
            ),
        )
    if len(filled := at[above >= 0]):
        message = Message.warning(
            "ditto-filled",
            "is a ditto mark, and is read as the {name} above it ({rows} in all). If the rows were sorted after it was "
            "typed, enter each {name}.",
            name=phrase(name),
            rows=counted(len(filled), "row"),
        )
        part.blame(findings, filled[0], name, message)
        codes[filled] = codes[above[above >= 0]]
    part.rows[name] = categorical(codes, labels.cat.categories).remove_unused_categories()


def refuse_doubts(part: Part, name: str, among: np.ndarray | bool, findings: Findings) -> None:
    """A question mark says no more than a blank. Labels that all have one are names that lost their letters."""
    labels = part.rows[name]
    words = [word for word in labels.cat.categories if _DOUBT.fullmatch(plain(word))]
    if not 0 < len(words) < len(labels.cat.categories):
        return
    at = np.flatnonzero(holds(labels, *words) & among)
    for index in at:
        part.blame(
            findings,
            index,
            name,
            Message.error("label-in-doubt", "marks a doubt, and is not a {name}. Enter the {name}.", name=phrase(name)),
        )
    # With no label, a row that is skipped may belong to any.
    part.rows[name] = labels.mask(np.isin(np.arange(len(labels)), at))
