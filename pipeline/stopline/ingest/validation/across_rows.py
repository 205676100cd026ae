"""Checks that compare one row with another."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from stopline.common.categories import holds
from stopline.common.messages import Message, Phrase, phrase
from stopline.ingest.values.frames import fill, group_numbers
from stopline_schemas.translatable import translatable
from stopline_schemas.vocabulary import FOUR_WHEELERS

SHORTEST_CYCLE_MS = 5_000
LANE = ["site", "recording", "lane"]


@dataclass(frozen=True)
class Fault:
    """A problem in one cell, found by comparing its row with others."""

    index: int
    column: str
    message: Message
    whole: bool = False  # it stands for many, and spoils its whole table


def other_row(rows: pd.DataFrame, other: int, index: int) -> Phrase:
    """The place of the row that `index` clashes with. A row from another file has no number."""
    number, tab, blamed_tab = rows["row"].iat[other], rows["tab"].iat[other], rows["tab"].iat[index]
    if pd.isna(number):
        return phrase("another file")
    if pd.isna(tab) or tab == blamed_tab:
        return phrase("row {row}", row=int(number))
    return phrase("row {row} of {tab}", row=int(number), tab=tab)


def stale_greens(rows: pd.DataFrame) -> Iterator[Fault]:
    """A `green_time` that was copied down past the next green. An odd row that names an earlier one is set aside."""
    if not rows["green_time"].count():
        return
    timed = rows.loc[rows["green_time"].notna() & rows["time"].notna() & ~rows["bad"], [*LANE, "time", "green_time"]]
    stale: list[int] = []
    for _, lane in timed.groupby(LANE, observed=True):
        greens, counts = np.unique(lane["green_time"], return_counts=True)
        for pair in np.flatnonzero(np.diff(greens) < SHORTEST_CYCLE_MS):
            rare, usual = (pair, pair + 1) if counts[pair] < counts[pair + 1] else (pair + 1, pair)
            other = lane.index[lane["green_time"] == greens[usual]][0]
            for index in lane.index[lane["green_time"] == greens[rare]]:
                message = Message.error(
                    "green-time-two-onsets",
                    "is within 5 s of that in {other}. Give one green one onset.",
                    other=other_row(rows, other, index),
                )
                yield Fault(index, "green_time", message)
        latest = greens[np.maximum(np.searchsorted(greens, lane["time"], side="right") - 1, 0)]
        stale += list(lane.index[latest >= lane["green_time"] + SHORTEST_CYCLE_MS])
    odd = len(stale) <= len(timed) / 10
    if odd:
        message = Message.warning(
            "green-time-stale-left-out",
            "is not the last green before this passage. The row is left out, and no headway is measured across it.",
        )
    else:
        message = Message.error("green-time-stale", "is not the last green before this passage. Check both times.")
    yield from (Fault(index, "green_time", message) for index in stale)
    if stale and odd:
        rows["exclude"] = fill(rows["exclude"].array, translatable("it names an earlier green"), rows.index.isin(stale))


def never_went(rows: pd.DataFrame) -> Iterator[Fault]:
    """A blank time means that the turner never went, which cannot be if a later arrival did."""
    waiting = rows.loc[rows["time"].isna() & rows["arrival_time"].notna() & ~rows["bad"]]
    if len(waiting):
        gone = rows.loc[holds(rows["class"], *FOUR_WHEELERS) & rows["time"].notna().to_numpy()]
        latest = gone["arrival_time"].fillna(gone["time"]).groupby(group_numbers(gone, LANE)).max()
        overtaken = latest.reindex(group_numbers(waiting, LANE)).to_numpy() > waiting["arrival_time"].to_numpy()
        for index in waiting.index[overtaken]:
            message = Message.error(
                "time-blank-yet-overtaken", "is blank, yet a vehicle that came later in this lane went. Enter the time."
            )
            yield Fault(index, "time", message)


def two_lines(rows: pd.DataFrame) -> Iterator[Fault]:
    if rows["id"].cat.categories.empty:
        return
    linked = rows.loc[rows["id"].notna() & rows["time"].notna(), ["site", "recording", "id", "line", "time"]]
    linked = linked.assign(line=holds(linked["line"], "upstream"), index=linked.index)
    vehicle = ["site", "recording", "id"]
    first = linked.groupby([*vehicle, "line"], observed=True)["index"].transform("first")
    for index, other in first[first != linked["index"]].dropna().items():
        message = Message.error(
            "id-crosses-line-twice",
            "has already crossed this line in {other}. Give each vehicle its own id.",
            other=other_row(rows, int(other), index),
        )
        yield Fault(index, "id", message)
    both = linked[linked["line"]].merge(linked[~linked["line"]], on=vehicle, suffixes=("", "_stop"))
    for index, other in both.loc[both["time"] >= both["time_stop"], ["index", "index_stop"]].to_numpy():
        message = Message.error(
            "upstream-after-stop-line",
            "is not before this vehicle reached the stop line in {other}. Check both.",
            other=other_row(rows, other, index),
        )
        yield Fault(index, "time", message)


def accepted_twice(rows: pd.DataFrame) -> Iterator[Fault]:
    if rows.empty:
        return
    taken = rows[(rows["accepted"] == "yes") & rows["driver"].notna()]
    for indexes in taken.groupby([*LANE, "driver"], observed=True).groups.values():
        for other, index in pairwise(indexes):
            message = Message.error(
                "driver-accepts-twice",
                "has already taken a gap in {other}. Give each driver their own label.",
                other=other_row(rows, other, index),
            )
            yield Fault(index, "driver", message)
    if len(taken):
        for index in rows.index[rows["driver"].isna() & rows["accepted"].notna()]:
            message = Message.error("driver-blank", "is blank, while other gaps have one. Enter the driver.")
            yield Fault(index, "driver", message)
