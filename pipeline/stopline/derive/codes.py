"""The vocabulary's words as small numbers. A number says which word, and its size means nothing."""

from collections.abc import Collection, Mapping

import numpy as np
import pyarrow as pa

from stopline.derive.arrays import BLANK, Codes, Mask
from stopline_schemas.derived import REASONS
from stopline_schemas.vocabulary import CLASSES, MOVEMENTS, POSITIONS

CLASS, MOVEMENT, POSITION, REASON = (
    {word: np.int8(code) for code, word in enumerate(words)} for words in (CLASSES, MOVEMENTS, POSITIONS, REASONS)
)
CODED_COLUMNS = {  # those that pass between arrays and SQL
    "class": CLASS,
    "leader_class": CLASS,
    "movement": MOVEMENT,
    "position": POSITION,
    "left_out_for": REASON,
}


def codes_of(words: pa.ChunkedArray, codes: Mapping[str, np.int8]) -> Codes:
    """From a dictionary-encoded column, whose dictionary may hold any of the words in any order."""
    pieces = [np.zeros(0, np.int8)]
    for chunk in words.chunks:
        known = np.array([*(codes[word] for word in chunk.dictionary.to_pylist()), BLANK], np.int8)
        pieces.append(known.take(chunk.indices.fill_null(len(known) - 1).to_numpy()))
    return np.concatenate(pieces)


def is_among(classes: Codes, words: Collection[str]) -> Mask:
    """Whether each class is one of `words`."""
    return np.array([*(word in words for word in CLASS), False]).take(classes)


def is_one_of(reasons: Codes, *words: str) -> Mask:
    """Whether each reason is one of `words`, where "" stands for none."""
    return np.array([word in words for word in (*REASON, "")]).take(reasons)


def first_reason(*reasons: tuple[str, Mask] | Codes) -> Codes:
    """For each row, the first reason that holds, or BLANK. Each is a word and where it holds, or a column of them."""
    pairs = [(REASON[each[0]], each[1]) if isinstance(each, tuple) else (each, each != BLANK) for each in reasons]
    return np.select([holds for _, holds in pairs], [code for code, _ in pairs], np.int8(BLANK))
