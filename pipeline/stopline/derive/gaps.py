"""Who gives way to whom, and the gaps that they were offered. The rules are in the SQL steps that this lists."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from stopline.derive.arrays import Mask, Numbers
from stopline.derive.codes import is_among
from stopline.derive.database import Database, for_sql
from stopline.derive.frames import empty_frame
from stopline.derive.line import Line
from stopline.derive.places import Places
from stopline.derive.traffic import Traffic
from stopline_schemas.sites import Conflict, SiteFacts
from stopline_schemas.vocabulary import ROAD_USERS

_CONFLICTS = pa.schema(
    {
        "recording": pa.int32(),
        "stream": pa.string(),
        **dict.fromkeys(("yielding_lanes", "priority_lanes"), pa.list_(pa.int32())),
        **dict.fromkeys(("movements", "priority_classes", "priority_movements"), pa.list_(pa.string())),
    }
)
_USERS = """
    SELECT recording, stream, class, time::DOUBLE AS time FROM priority_users
    WHERE NOT excluded AND conflict IN (SELECT conflict FROM turners)
"""


@dataclass(frozen=True)
class Turning:
    gaps: pd.DataFrame
    follow_ups: pd.DataFrame
    priority_gaps: pd.DataFrame  # with the time at which each `opens`, and no period yet
    priority_users: pd.DataFrame  # recording, stream, class and time, of the streams that some turner gives way to
    turners: Numbers  # the passages of the four-wheelers that have a priority stream
    gave_way: Numbers  # those of them who let it pass


def find_gaps(
    sql: Database, traffic: Traffic, line: Line, gap_rows: pa.Table, places: Places, facts: Mapping[str, SiteFacts]
) -> Turning:
    """Leaves the SQL tables `conflicts`, `priority` and `turners`, unless there is no conflict and no gap table."""
    declared = pa.Table.from_pylist(list(_declared_conflicts(places, facts)), _CONFLICTS)
    among_the_traffic = _lane_free_cyclists(traffic, places, facts)
    crossed = traffic.recording[is_among(traffic.class_, ("bicycle", "pedestrian")) & ~among_the_traffic]
    recordings = np.union1d(crossed, declared["recording"].to_numpy())
    if not (len(recordings) or len(gap_rows)):
        nobody = np.zeros(0, np.int64)
        no_gaps = empty_frame("priority_gaps").assign(recording=nobody, opens=np.nan)
        no_users = pd.DataFrame({"recording": nobody, "stream": "", "class": "", "time": np.nan})
        return Turning(empty_frame("gaps"), empty_frame("follow_ups"), no_gaps, no_users, nobody, nobody)
    users = traffic.at_stop_line(*ROAD_USERS) & np.isin(traffic.recording, recordings) & ~among_the_traffic
    may_turn = line.four_wheeler & np.isin(places.of_lanes["recording"], recordings)[line.lane]
    shared = ("passage", "lane", "time", "movement", "excluded")
    sql.add(
        declared_conflicts=declared,
        road_users=for_sql(traffic, users, *shared, "recording", "class"),
        four_wheelers=for_sql(line, may_turn, *shared, "slot", "arrival_time", "queued"),
        gap_rows=gap_rows,
    )
    sql.run("conflicts", "priority", "turners", "turner_breaks", "waits", "offers", "entries")
    turners, gave_way = sql.arrays("SELECT passage, gave_way FROM turners")
    tables = [sql.frame(step) for step in ("gaps", "follow_ups", "priority_gaps")]
    return Turning(tables[0], tables[1], tables[2], sql.connection.sql(_USERS).df(), turners, turners[gave_way])


def _lane_free_cyclists(traffic: Traffic, places: Places, facts: Mapping[str, SiteFacts]) -> Mask:
    """They are part of the stream, and nobody gives way to them, unless their site declares a conflict."""
    free = np.array([facts[site].lane_free and not facts[site].conflicts for site in places.labels["site"]], bool)
    return (
        is_among(traffic.class_, ("bicycle",)) & free[traffic.site] if free.any() else np.zeros(len(traffic.site), bool)
    )


def _declared_conflicts(places: Places, facts: Mapping[str, SiteFacts]) -> Iterator[dict[str, Any]]:
    """Each of a site's conflicts, in each of its recordings."""
    recordings: dict[tuple[str, int], dict[str, int]] = {}
    lanes = zip(places.lane_labels("site"), places.of_lanes["recording"].tolist(), places.labels["lane"], strict=True)
    for lane, (site, recording, label) in enumerate(lanes):
        recordings.setdefault((site, recording), {})[label] = lane
    for (site, recording), numbers in recordings.items():
        yield from (_conflict(conflict, recording, numbers) for conflict in facts[site].conflicts)


def _conflict(conflict: Conflict, recording: int, lanes: Mapping[str, int]) -> dict[str, Any]:
    """A null list matches anything."""

    def numbers(labels: tuple[str, ...]) -> list[int] | None:
        return [lane for label, lane in lanes.items() if label in labels] if labels else None

    return {
        "recording": recording,
        "stream": conflict.name,
        "yielding_lanes": numbers(conflict.lanes),
        "priority_lanes": numbers(conflict.priority_lanes),
        "movements": conflict.movements or None,
        "priority_classes": conflict.priority_classes or None,
        "priority_movements": conflict.priority_movements or None,
    }
