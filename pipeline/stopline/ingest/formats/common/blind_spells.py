"""Mark the time in which a lane's traffic could not be seen, so that it is not counted as an empty road."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from stopline.common.categories import concatenate
from stopline.ingest.values.frames import constant
from stopline_schemas.vocabulary import BLIND_MARK_MS

Spell = tuple[int, float, float]  # the index of a row of its lane, and its start and end


def with_marks(rows: pd.DataFrame, like: pd.DataFrame, spells: Sequence[Spell], reason: str) -> pd.DataFrame:
    """Adds excluded `ignore` rows, which no sheet's row stands behind. `like` has the rows that the spells index."""
    if not spells:
        return rows
    times = [np.arange(start, end, BLIND_MARK_MS) for _, start, end in spells]
    marks = like.loc[np.repeat([index for index, *_ in spells], list(map(len, times))), rows.columns]
    marks = marks.assign(time=np.concatenate(times), row=0, bad=False)
    for name, word in (("class", "ignore"), ("exclude", reason)):
        marks[name] = constant(word, len(marks))
    return concatenate([rows, marks])
