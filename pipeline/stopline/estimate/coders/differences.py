"""What two paired codings disagree on."""

import numpy as np
import pandas as pd

from stopline.estimate.coders.pairing import Pairs
from stopline_schemas.vocabulary import ROAD_USERS

_CODES = ("movement", "position", "queued", "abreast")  # compared where both coders gave one
_FAR_APART, _FAR_APART_SDS = 0.5, 4


def cohen_kappa(first: np.ndarray, second: np.ndarray) -> float | None:
    """(p_o - p_e) / (1 - p_e), from Cohen (1960). None where both gave every row the one class."""
    by_chance = sum(np.mean(first == word) * np.mean(second == word) for word in np.unique(first))
    if not len(first) or by_chance == 1:
        return None
    return float((np.mean(first == second) - by_chance) / (1 - by_chance))


def class_kappa(first: pd.DataFrame, second: pd.DataFrame, pairs: Pairs) -> float | None:
    """Of road users alone: a signal row pairs only with its own colour, so it would flatter the coders."""
    one, other = first["class"].to_numpy(str)[pairs.first], second["class"].to_numpy(str)[pairs.second]
    users = np.isin(one, ROAD_USERS) | np.isin(other, ROAD_USERS)
    return cohen_kappa(one[users], other[users])


def list_differences(first: pd.DataFrame, second: pd.DataFrame, pairs: Pairs, offset: float) -> pd.DataFrame:
    """A row for each, in order of time on the first's clock."""
    one, other = (rows.iloc[at].reset_index(drop=True) for rows, at in ((first, pairs.first), (second, pairs.second)))
    missed = [rows.drop(index=at) for rows, at in ((first, pairs.first), (second, pairs.second))]
    found = [
        _rows("only_first", "class", missed[0], None, offset),
        _rows("only_second", "class", None, missed[1], offset),
    ]
    usual = np.median(np.abs(pairs.error)) / 0.6745 if len(pairs.error) else 0
    coarse = any(not (rows["at"] % 1).any() for rows in (first, second))
    differs = {
        "class": one["class"] != other["class"],
        "lane": ~pairs.same_lane,
        **{name: one[name].notna() & other[name].notna() & (one[name] != other[name]) for name in _CODES},
        "time": np.abs(pairs.error) > max(_FAR_APART + coarse, _FAR_APART_SDS * usual),
    }
    for kind, where in differs.items():
        found.append(_rows(kind, "class" if kind == "time" else kind, one[where], other[where], offset))
    table = pd.concat(found).sort_values("time", kind="stable", ignore_index=True)
    return table.astype({"first_row": "Int64", "second_row": "Int64"})


def _rows(kind: str, column: str, one: pd.DataFrame | None, other: pd.DataFrame | None, offset: float) -> pd.DataFrame:
    seen = other if one is None else one
    assert seen is not None
    time = (seen["at"] - (offset if one is None else 0)).round(3)
    columns = {"kind": kind, "time": time, "class": seen["class"], "lane": seen["lane"]}
    for side, rows in (("first", one), ("second", other)):
        rows = seen.iloc[:0].reindex(seen.index) if rows is None else rows
        columns |= {side: rows[column], f"{side}_tab": rows["tab"], f"{side}_row": rows["row"]}
        columns[f"{side}_time"] = rows["own_time"]
    return pd.DataFrame(columns)
