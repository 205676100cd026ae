"""Working on frames of categoricals without turning them back into text, which ten million rows cannot afford."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from stopline.common.categories import categorical
from stopline_schemas.columns import PASSAGES, Column

TIMES = [name for name, column in PASSAGES.items() if column.kind == "time"]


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
