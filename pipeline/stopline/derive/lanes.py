"""What is known of each lane: from survey.toml, and from what its coder filled in."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from stopline.derive.traffic import CLASS, Arrays
from stopline_schemas.sites import Conflict, SiteFacts
from stopline_schemas.vocabulary import MOVEMENTS

_CONFLICTS = pa.schema(
    {
        "recording": pa.int32(),
        "stream": pa.string(),
        "by_default": pa.bool_(),
        **dict.fromkeys(("yielding_lanes", "priority_lanes"), pa.list_(pa.int32())),
        **dict.fromkeys(("movements", "priority_classes", "priority_movements"), pa.list_(pa.string())),
    }
)


def describe_lanes(vehicles: Arrays, parts: pd.DataFrame, facts: Mapping[str, SiteFacts]) -> pd.DataFrame:
    """A row for each lane number. `has_box` is null where survey.toml does not say."""
    lanes = _lanes(parts)
    lane, motorcycle = vehicles["lane"], vehicles["class"] == CLASS["motorcycle"]

    def any_in_lane(rows: np.ndarray) -> np.ndarray:
        return np.bincount(lane[rows], minlength=len(lanes)) > 0

    flagged = vehicles["queued"] >= 0
    movements = np.bincount((lane * 3 + vehicles["movement"])[~motorcycle], minlength=3 * len(lanes)).reshape(-1, 3)
    known = [(facts[site], label) for site, label in zip(lanes["site_label"], lanes["lane_label"], strict=True)]
    has_box = pd.array([None if f.box_lanes is None else label in f.box_lanes for f, label in known], "boolean")
    return lanes[["site", "recording", "lane"]].assign(
        label=lanes["lane_label"],
        has_vehicles=np.bincount(lane, minlength=len(lanes)) > 0,
        movement=np.array(list(MOVEMENTS))[movements.argmax(axis=1)],
        queue_inferred=~any_in_lane(flagged & ~motorcycle),
        motorcycle_queue_inferred=~any_in_lane(flagged & motorcycle),
        motorcycle_movement_coded=any_in_lane(motorcycle & (vehicles["movement"] >= 0)),
        abreast_coded=any_in_lane(motorcycle & (vehicles["abreast"] >= 0)),
        has_priority=np.array([_has_priority(label, site_facts) for site_facts, label in known], bool),
        has_box=has_box,
        may_have_box=has_box.to_numpy(bool, na_value=True),
    )


def declared_conflicts(parts: pd.DataFrame, facts: Mapping[str, SiteFacts]) -> pa.Table:
    """Each of a site's conflicts, in each of its recordings. A null list matches anything."""
    lanes = _lanes(parts)
    rows = [
        _conflict(conflict, recording, lanes[lanes["recording"] == recording])
        for site, recording in lanes[["site_label", "recording"]].drop_duplicates().itertuples(index=False)
        for conflict in facts[site].conflicts
    ]
    return pa.Table.from_pylist(rows, _CONFLICTS)


def _lanes(parts: pd.DataFrame) -> pd.DataFrame:
    return parts.dropna(subset="lane").drop_duplicates("lane").sort_values("lane", ignore_index=True)


def _has_priority(label: str, facts: SiteFacts) -> bool:
    """Such a lane belongs to another approach, whose queues are not this site's."""
    conflicts = facts.conflicts
    return any(label in each.priority_lanes for each in conflicts) and not any(
        label in each.lanes for each in conflicts
    )


def _conflict(conflict: Conflict, recording: int, lanes: pd.DataFrame) -> dict[str, Any]:
    def numbers(labels: tuple[str, ...]) -> list[int] | None:
        return lanes.loc[lanes["lane_label"].isin(labels), "lane"].tolist() if labels else None

    return {
        "recording": recording,
        "stream": conflict.name,
        "by_default": False,
        "yielding_lanes": numbers(conflict.lanes),
        "priority_lanes": numbers(conflict.priority_lanes),
        "movements": conflict.movements or None,
        "priority_classes": conflict.priority_classes or None,
        "priority_movements": conflict.priority_movements or None,
    }
