"""Working on frames of categoricals without turning them back into text, which ten million rows cannot afford."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from stopline.ingest.parsing.cells import categorical
from stopline_schemas.columns import PASSAGES, Column

TIMES = [name for name, column in PASSAGES.items() if column.kind == "time"]


def concatenate(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """Empties `frames` a column at a time, so that the rows are never held twice."""
    if len(frames) == 1:
        return frames[0].reset_index(drop=True)
    columns = {}
    for name in list(frames[0].columns):
        pieces = [frame.pop(name) for frame in frames]
        if pieces[0].dtype == "category" and all(p.cat.categories.equals(pieces[0].cat.categories) for p in pieces):
            columns[name] = categorical(
                np.concatenate([piece.array.codes for piece in pieces]), pieces[0].cat.categories
            )
        elif pieces[0].dtype == "category":
            columns[name] = union_categoricals(pieces)
        elif pieces[0].dtype == float and all(piece.isna().all() for piece in pieces):
            columns[name] = no_times(sum(map(len, pieces)))
        else:
            columns[name] = np.concatenate(pieces)
    return pd.DataFrame(columns, copy=False)


def no_times(size: int) -> np.ndarray:
    """A blank column that takes no memory."""
    return np.broadcast_to(np.nan, size)


def constant(word: str | None, size: int) -> pd.Categorical:
    return categorical(np.full(size, -1 if word is None else 0, np.int8), [] if word is None else [word])


def fill(words: pd.Categorical, word: str | None, where: np.ndarray | bool = True) -> pd.Categorical:
    """Put `word` in the blanks."""
    blank = (words.codes < 0) & where
    if word is None or not blank.any():
        return words
    if blank.all() and words.categories.empty:
        return constant(word, len(words))
    words = words.copy() if word in words.categories else words.add_categories([word])
    words[blank] = word
    return words


def blank_rows(columns: Mapping[str, Column], size: int) -> pd.DataFrame:
    worded = ("code", "label")
    blanks = {
        name: categorical(np.full(size, -1), column.codes) if column.kind in worded else np.full(size, np.nan)
        for name, column in columns.items()
    }
    blanks |= {"vehicle_type": constant(None, size)} if columns is PASSAGES else {}
    return pd.DataFrame(blanks | {"row": np.zeros(size, np.int32), "bad": False, "tab": constant(None, size)})


def group_numbers(rows: pd.DataFrame, names: Sequence[str]) -> np.ndarray:
    """One number for each combination of these categoricals."""
    numbers = np.zeros(len(rows), np.int64)
    for name in names:
        numbers *= len(rows[name].cat.categories) + 1
        numbers += rows[name].array.codes
        numbers += 1
    return numbers
