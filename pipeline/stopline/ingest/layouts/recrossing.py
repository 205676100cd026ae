"""One track is one vehicle, however often it crosses a line."""

import numpy as np
import pandas as pd

from stopline.common.categories import holds
from stopline.common.clock import MINUTE
from stopline.common.wording import counted
from stopline.ingest.layouts.tab import Tab
from stopline.ingest.parsing.frames import group_numbers
from stopline_schemas.vocabulary import ROAD_USERS

_LONGEST_WAIT = 5 * MINUTE  # after which an id is taken to have been given to another


def count_once(tab: Tab, rows: pd.DataFrame, tracks: pd.Series, backward: pd.Series | None = None) -> pd.DataFrame:
    """Keep each track's last crossing, when it leaves; the others become `ignore`. Both series are by row number.

    A crossing that is `backward` counts only if the track has no other.
    """
    ids = tracks.reindex(rows["row"]).fillna("").to_numpy()
    events = pd.DataFrame({"line": group_numbers(rows, ["site", "recording", "lane", "line"]), "id": ids})
    events = events.assign(time=rows["time"].to_numpy(), forward=True)
    if backward is not None:
        events["forward"] = ~backward.reindex(rows["row"], fill_value=False).to_numpy()
    events = events[holds(rows["class"], *ROAD_USERS) & (ids != "") & events["time"].notna()].sort_values("time")
    by_track = [events["line"], events["id"]]
    events["visit"] = (events["time"].groupby(by_track).diff() > _LONGEST_WAIT).groupby(by_track).cumsum()
    events = events.sort_values("forward", kind="stable")
    extra = events[events.duplicated(["line", "id", "visit"], keep="last")].sort_index()
    if extra.empty:
        return rows
    tab.findings.add(
        f"is of a track that crosses its line more than once, as {counted(extra['id'].nunique(), 'track')} did in all. "
        "Each is counted once, at its last crossing.",
        tab.grid.tab,
        int(rows["row"].iat[extra.index[0]]),
        severity="warning",
    )
    return rows.assign(**{"class": rows["class"].mask(np.isin(np.arange(len(rows)), extra.index), "ignore")})
