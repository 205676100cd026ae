"""What became of every row, counted once each."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from stopline.common.records import StoredRows
from stopline.derive.traffic import CLASS, Arrays
from stopline_schemas.derived import REASONS

_FATES = [*REASONS, "gap acceptance", "saturated", "saturated with a heavy or motorcycle", "skipped", "counted"]
_KINDS = {
    "bicycles": ("bicycle",),
    "pedestrians": ("pedestrian",),
    "signal changes": ("green", "yellow", "red"),
    "ignored rows": ("ignore",),
}


def account(
    stored: StoredRows, parts: pd.DataFrame, traffic: Arrays, headways: Arrays, riders: Arrays, gaps: pd.DataFrame
) -> pd.DataFrame:
    """Columns: site (its number), kind, fate, rows."""
    site_of = parts.dropna(subset="lane").drop_duplicates("lane").sort_values("lane")["site"].to_numpy(int)
    saturated = headways["left_out_for"] < 0
    plain = (headways["class"] == headways["leader_class"]) & (headways["class"] != CLASS["heavy"])
    plain &= headways["within_lane"] + headways["between_lanes"] == 0
    turned = np.isin(headways["passage"], gaps.loc[gaps["left_out_for"].isna(), "passage"])
    fates = _fates(
        headways["left_out_for"],
        {"saturated": saturated & plain, "saturated with a heavy or motorcycle": saturated, "gap acceptance": turned},
    )
    counts = [
        _count("four-wheelers", site_of[headways["lane"]], fates),
        _count("motorcycles", site_of[riders["lane"]], riders["left_out_for"]),
    ]
    rest = np.flatnonzero(((traffic["class"] > CLASS["motorcycle"]) | traffic["upstream"]) & (traffic["row"] > 0))
    classes, upstream = traffic["class"][rest], traffic["upstream"][rest] & (traffic["class"][rest] < CLASS["green"])
    kinds = {kind: np.isin(classes, [CLASS[word] for word in words]) & ~upstream for kind, words in _KINDS.items()}
    for kind, own in (kinds | {"upstream passages": upstream}).items():
        counts.append(
            _count(kind, traffic["site"][rest[own]], _fates(-1, {"excluded": traffic["excluded"][rest[own]]}))
        )

    places = parts.set_index("part")
    tabled = places.loc[stored.gaps["part"].to_numpy(), "site"].to_numpy(int)
    counts.append(_count("gaps", tabled, _fates(-1, {"excluded": stored.gaps["exclude"].is_valid().to_numpy()})))
    bad = places.loc[stored.skipped["part"].to_numpy()].assign(row=stored.skipped["row"].to_numpy())
    bad = bad.drop_duplicates(["site", "source", "tab", "row"])["site"].to_numpy(int)
    counts.append(_count("bad rows", bad, np.full(len(bad), _FATES.index("skipped"))))
    table = pd.DataFrame([row for each in counts for row in each], columns=["site", "kind", "fate", "rows"])
    return table.sort_values("site", kind="stable", ignore_index=True)


def _fates(otherwise: np.ndarray | int, fates: Mapping[str, np.ndarray]) -> np.ndarray:
    return np.select(list(fates.values()), [_FATES.index(fate) for fate in fates], otherwise)


def _count(kind: str, sites: np.ndarray, fates: np.ndarray) -> list[tuple[int, str, str, int]]:
    """Fate -1 is the last, "counted"."""
    counts = np.bincount(sites.astype(np.int64) * len(_FATES) + fates % len(_FATES))
    found = sorted(np.flatnonzero(counts).tolist(), key=lambda key: -counts[key])
    return [(key // len(_FATES), kind, _FATES[key % len(_FATES)], int(counts[key])) for key in found]
