"""Checks that compare one row with another."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from math import prod

import numpy as np
import pandas as pd

from stopline.common.categories import holds
from stopline.ingest.parsing.frames import group_numbers
from stopline_schemas.vocabulary import FOUR_WHEELERS, SIGNALS

DOUBLE_PRESS_MS = 250
SHORTEST_CYCLE_MS = 5_000
_SLICE = 200_000
_LANE = ["site", "recording", "lane"]


@dataclass(frozen=True)
class Fault:
    index: int
    column: str
    message: str  # "{other}" stands for the place of the row it clashes with
    other: int | None = None
    error: bool = True


def double_presses(rows: pd.DataFrame, error: bool) -> Iterator[Fault]:
    """Two four-wheelers cannot cross one lane's line at once; but with times in whole seconds they seem to."""
    times = rows["time"].to_numpy()
    wanted = holds(rows["class"], *FOUR_WHEELERS) & ~np.isnan(times) & rows["lane"].notna().to_numpy()
    if np.count_nonzero(wanted) < 2 or _well_apart(rows, wanted):
        return
    at = np.flatnonzero(wanted)
    times, lanes = times[at], _lines(rows.iloc[at])
    order = np.lexsort((times, lanes))
    close = np.flatnonzero((np.diff(lanes[order]) == 0) & (np.diff(times[order]) <= DOUBLE_PRESS_MS))
    coarse = not (times % 1000).any() and len(close) > max(3, len(at) / 50)
    kept = rows["exclude"].isna().to_numpy()
    for first, second in zip(at[order[close]], at[order[close + 1]], strict=True):
        if kept[first] and kept[second]:
            message = "is within 0.25 s of {other} in the same lane: a double key press? Delete one, or mend its lane."
            yield Fault(second, "time", message, first, error and not coarse)


def _lines(rows: pd.DataFrame) -> np.ndarray:
    return group_numbers(rows, _LANE) * 2 + holds(rows["line"], "upstream")


def _well_apart(rows: pd.DataFrame, wanted: np.ndarray) -> bool:
    """One sort of one array clears a clean file. It is filled in slices, which stay in the processor's cache."""
    rows = rows[[*_LANE, "line", "time"]]
    span = int(rows["time"].max() - rows["time"].min()) + 2 * DOUBLE_PRESS_MS
    if span * 2 * prod(len(rows[name].cat.categories) + 1 for name in _LANE) >= 2**62:
        return False
    keys, filled = np.empty(np.count_nonzero(wanted), np.int64), 0
    for start in range(0, len(rows), _SLICE):
        some, at = rows.iloc[start : start + _SLICE], np.flatnonzero(wanted[start : start + _SLICE])
        keys[filled : filled + len(at)] = _lines(some).take(at) * span + some["time"].to_numpy().take(at).astype(
            np.int64
        )
        filled += len(at)
    keys.sort()
    return all(np.diff(keys[at : at + _SLICE + 1]).min() > DOUBLE_PRESS_MS for at in range(0, len(keys) - 1, _SLICE))


def signal_sequence(rows: pd.DataFrame) -> Iterator[Fault]:
    """Each lane's signal must run green, yellow, red. A colour that it never codes is not missed."""
    signals = rows.loc[holds(rows["class"], *SIGNALS) & rows["time"].notna().to_numpy()]
    signals = signals[signals["site"].notna() & signals["recording"].notna()]
    lane, time = group_numbers(signals, _LANE), signals["time"].to_numpy()
    colour = np.select([holds(signals["class"], name) for name in SIGNALS], range(3))
    order = np.lexsort((colour, time, lane))
    lane, time, colour, index = lane[order], time[order], colour[order], signals.index.to_numpy()[order]
    coded = [np.isin(lane, lane[colour == each])[1:] for each in range(3)]
    before, after, apart = colour[:-1], colour[1:], np.diff(time)
    kept = signals["exclude"].isna().to_numpy()[order]
    pairs = (np.diff(lane) == 0) & kept[:-1] & kept[1:] & ~((apart == 0) & (before == after))
    twice = (before == after) & ((after > 0) | coded[1] | coded[2] | (apart < SHORTEST_CYCLE_MS))
    impossible = twice | (apart == 0) | ((before == 2) & (after == 1))
    doubtful = ((before == 0) & (after == 2) & coded[1]) | ((before == 1) & (after == 0) & coded[2])

    unread = rows.loc[rows["bad"].to_numpy() & (rows["class"].isna() | rows["time"].isna()).to_numpy()]
    unread = unread[unread["class"].isna() | unread["class"].isin(SIGNALS)]
    for at in np.flatnonzero(pairs & (impossible | doubtful)):
        if (unread["time"].isna() | unread["time"].between(time[at], time[at + 1])).any():
            continue  # the missing change may be a row that is already reported
        last = f"{SIGNALS[before[at]]} in {{other}}"
        if not impossible[at]:
            message = f"follows {last}, with no {SIGNALS[(before[at] + 1) % 3]} between. Add it if it was missed."
        elif apart[at] == 0:
            message = f"is at the same time as {last}. Check both against the video."
        else:
            message = f"cannot follow {last}. Add the missing change, or delete a double key press."
        yield Fault(index[at + 1], "class", message, index[at], bool(impossible[at]))


def stale_greens(rows: pd.DataFrame) -> Iterator[Fault]:
    """A `green_time` that was copied down past the next green."""
    timed = rows.loc[rows["green_time"].notna() & rows["time"].notna() & ~rows["bad"], [*_LANE, "time", "green_time"]]
    for _, lane in timed.groupby(_LANE, observed=True):
        greens, counts = np.unique(lane["green_time"], return_counts=True)
        for pair in np.flatnonzero(np.diff(greens) < SHORTEST_CYCLE_MS):
            rare, usual = (pair, pair + 1) if counts[pair] < counts[pair + 1] else (pair + 1, pair)
            other = lane.index[lane["green_time"] == greens[usual]][0]
            for index in lane.index[lane["green_time"] == greens[rare]]:
                yield Fault(index, "green_time", "is within 5 s of that in {other}. Give one green one onset.", other)
        latest = greens[np.maximum(np.searchsorted(greens, lane["time"], side="right") - 1, 0)]
        for index in lane.index[latest >= lane["green_time"] + SHORTEST_CYCLE_MS]:
            yield Fault(index, "green_time", "is not the last green before this passage. Check both times.")


def never_went(rows: pd.DataFrame) -> Iterator[Fault]:
    """A blank time means that the turner never went, which cannot be if a later arrival did."""
    waiting = rows.loc[rows["time"].isna() & rows["arrival_time"].notna() & ~rows["bad"]]
    if len(waiting):
        gone = rows.loc[holds(rows["class"], *FOUR_WHEELERS) & rows["time"].notna().to_numpy()]
        latest = gone["arrival_time"].fillna(gone["time"]).groupby(group_numbers(gone, _LANE)).max()
        overtaken = latest.reindex(group_numbers(waiting, _LANE)).to_numpy() > waiting["arrival_time"].to_numpy()
        for index in waiting.index[overtaken]:
            yield Fault(index, "time", "is blank, yet a vehicle that came later in this lane went. Enter the time.")


def two_lines(rows: pd.DataFrame) -> Iterator[Fault]:
    linked = rows.loc[rows["id"].notna() & rows["time"].notna(), ["site", "recording", "id", "line", "time"]]
    linked = linked.assign(line=holds(linked["line"], "upstream"), index=linked.index)
    vehicle = ["site", "recording", "id"]
    first = linked.groupby([*vehicle, "line"], observed=True)["index"].transform("first")
    for index, other in first[first != linked["index"]].dropna().items():
        yield Fault(index, "id", "has already crossed this line in {other}. Give each vehicle its own id.", int(other))
    both = linked[linked["line"]].merge(linked[~linked["line"]], on=vehicle, suffixes=("", "_stop"))
    for index, other in both.loc[both["time"] >= both["time_stop"], ["index", "index_stop"]].to_numpy():
        yield Fault(index, "time", "is not before this vehicle reached the stop line in {other}. Check both.", other)


def accepted_twice(rows: pd.DataFrame) -> Iterator[Fault]:
    taken = rows[(rows["accepted"] == "yes") & rows["driver"].notna()]
    for indexes in taken.groupby([*_LANE, "driver"], observed=True).groups.values():
        for other, index in pairwise(indexes):
            yield Fault(index, "driver", "has already taken a gap in {other}. Give each driver their own label.", other)
    if len(taken):
        for index in rows.index[rows["driver"].isna() & rows["accepted"].notna()]:
            yield Fault(index, "driver", "is blank, while other gaps have one. Enter the driver.")
