"""Count a track once, however often it crosses a line."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from stopline.common.categories import holds
from stopline.common.clock import MINUTE
from stopline.common.messages import Message, counted, joined, phrase
from stopline.ingest.formats.common.other_tables import TRACK_ID
from stopline.ingest.formats.common.tab import Tab
from stopline.ingest.values.frames import fill, group_numbers
from stopline_schemas.translatable import translatable
from stopline_schemas.vocabulary import MOTOR_VEHICLES, ROAD_USERS, fold

_ID = re.compile(r"(track(er|ing)?|traj(ectory)?|object|agent|roaduser|veh(icle)?)id|track")
_NO_IDS = ["", "-", "-1", "NA", "nan"]
_LONGEST_WAIT = 5 * MINUTE  # after which an id is taken to have been given to another


def recrossings_in_log(tab: Tab, header: int) -> Callable[[pd.DataFrame], pd.DataFrame] | None:
    """A function that counts each of a plain log's ids once. None unless an id repeats in its first block."""
    names = tab.header(header)
    wanted = [fold(tab.rule.columns["id"])] if "id" in tab.rule.columns else [*filter(_ID.fullmatch, names)]
    if not wanted or not wanted[0]:
        return None
    column = {"id": names[wanted[0]]} if wanted[0] in names else {}
    first = next(tab.blocks(header, column), None) if column else None
    if first is None:
        return None
    sample, tracked = _given(first.text["id"].to_pandas()), bool(TRACK_ID.fullmatch(wanted[0]))
    few_repeats = sample.nunique() > len(sample) / 2  # numbers that start afresh in each cycle are no ids
    if sample.is_unique or not (few_repeats or tracked):
        return None
    ids = _given(tab.frame(header, column, checked=False)["id"])

    def mend(rows: pd.DataFrame) -> pd.DataFrame:
        rows = count_once(tab, rows, ids, drop=tracked) if few_repeats else rows
        return count_at_first_line(tab, rows, ids, tab.rule.columns.get("lane") or "lane") if tracked else rows

    return mend


def _given(ids: pd.Series) -> pd.Series:
    return ids[~ids.isin(_NO_IDS)]


def count_once(
    tab: Tab, rows: pd.DataFrame, tracks: pd.Series, backward: pd.Series | None = None, drop: bool = True
) -> pd.DataFrame:
    """Keep each track's last crossing, when it leaves; the others become `ignore`. Both series are by row number.

    A crossing that is `backward` counts only if the track has no other. Without `drop`, as for ids that were typed
    and may be slips, it only warns.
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
    if not drop:
        warning = Message.warning(
            "id-repeated",
            "has the id of a later row in its lane, and both count. If it crossed twice, delete this one.",
        )
        for row in rows["row"].iloc[extra.index]:
            tab.findings.add(warning, tab.grid.tab, int(row))
        return rows
    warning = Message.warning(
        "track-crosses-again",
        "is of a track that crosses its line more than once, as {tracks} did in all. Each is counted once, at its last "
        "crossing.",
        tracks=counted(extra["id"].nunique(), "track"),
    )
    tab.findings.add(warning, tab.grid.tab, int(rows["row"].iat[extra.index[0]]))
    return rows.assign(**{"class": rows["class"].mask(np.isin(np.arange(len(rows)), extra.index), "ignore")})


def count_at_first_line(tab: Tab, rows: pd.DataFrame, tracks: pd.Series, header: str) -> pd.DataFrame:
    """Exclude a vehicle's crossings of any section after its first. Someone on foot may use two crossings."""
    events = rows[["lane", "time", "row"]].assign(
        place=group_numbers(rows, ["site", "recording"]), id=tracks.reindex(rows["row"]).fillna("").to_numpy()
    )
    counts = holds(rows["class"], *MOTOR_VEHICLES, "bicycle") & ~holds(rows["line"], "upstream")
    counts &= rows["exclude"].isna().to_numpy()
    events = events[counts & (events["id"] != "") & events["lane"].notna()].sort_values("time", kind="stable")
    before = events.groupby(["place", "id"])[["lane", "time"]].shift()
    again = (events["time"] - before["time"] <= _LONGEST_WAIT) & (events["lane"] != before["lane"])
    if again.any():
        ways = pd.Series(zip(before["lane"][again], events["lane"][again], strict=True)).value_counts()
        listed = joined(
            (phrase('"{first}" and then "{second}"', first=first, second=second) for first, second in ways.index[:4]),
            "; ",
        )
        warning = Message.warning(
            "track-crosses-two-sections",
            "is of a track that has crossed another section, as {tracks} did in all: {listed}. Each counts at its "
            "first section, and its later rows are excluded. Keep the sections at the stop line with only = {{ "
            '"{header}" = [...] }} in survey.toml; if they lie side by side, draw them further apart.',
            tracks=counted(events["id"][again].nunique(), "track"),
            listed=listed,
            header=header,
        )
        tab.findings.add(warning, tab.grid.tab, int(events["row"][again].iat[0]))
    later = rows.index.isin(events.index[again])
    return rows.assign(exclude=fill(rows["exclude"].array, translatable("it has crossed another section"), later))
