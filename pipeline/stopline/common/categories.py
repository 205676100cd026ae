"""Work on categoricals by their codes, which is many times quicker than by their words."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

_SMALL_FRAME = 10_000  # rows
_FEW_WORDS = 50


def holds(words: pd.Series, *wanted: str) -> np.ndarray:
    """Which cells are among `wanted`."""
    found = np.zeros(len(words), bool)
    for code, word in enumerate(words.array.categories.tolist()):
        if word in wanted:
            found |= words.array.codes == code
    return found


def categorical(codes: np.ndarray, categories: Iterable[str]) -> pd.Categorical:
    words = tuple(categories)
    dtype = _dtype(words) if len(words) <= _FEW_WORDS else _dtype.__wrapped__(words)
    return pd.Categorical.from_codes(codes, dtype=dtype, validate=False)


@lru_cache(maxsize=256)
def _dtype(words: tuple[str, ...]) -> pd.CategoricalDtype:
    """pandas is slow to make one, and every small file needs the same few."""
    return pd.CategoricalDtype(pd.Index(words, dtype="str"))


def concatenate(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """Empties each large frame a column at a time, so that its rows are never held twice."""
    if len(frames) == 1:
        return frames[0].reset_index(drop=True)
    columns = {}
    for name in list(frames[0].columns):
        pieces = [frame.pop(name) if len(frame) > _SMALL_FRAME else frame[name] for frame in frames]
        if pieces[0].dtype == "category" and all(p.array.categories.equals(pieces[0].array.categories) for p in pieces):
            columns[name] = categorical(
                np.concatenate([piece.array.codes for piece in pieces]), pieces[0].cat.categories
            )
        elif pieces[0].dtype == "category":
            columns[name] = union_categoricals(pieces)
        elif pieces[0].dtype == float and all(np.isnan(piece.to_numpy()).all() for piece in pieces):
            columns[name] = no_times(sum(map(len, pieces)))
        else:
            columns[name] = np.concatenate(pieces)
    return pd.DataFrame(columns, copy=False)


def no_times(size: int) -> np.ndarray:
    """A blank column that takes no memory."""
    return np.broadcast_to(np.nan, size)
