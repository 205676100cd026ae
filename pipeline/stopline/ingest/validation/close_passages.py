"""Four-wheelers that pass one line too close together: a slip in one row, or one cause behind many."""

from collections import Counter
from collections.abc import Iterator, Sequence
from math import prod

import numpy as np
import pandas as pd

from stopline.common.categories import holds
from stopline.ingest.validation.across_rows import LANE, Fault
from stopline.ingest.values.frames import group_numbers
from stopline_schemas.vocabulary import FOUR_WHEELERS

DOUBLE_PRESS_MS = 250
NO_HEADWAY_MS = 750  # too long for a double key press, and too short for one lane
_FEWEST_PASTED = 3
_FEWEST_IN_SECONDS = 10  # fewer times may be whole by chance
_MOST_KEYED_TWICE = 0.1  # of the vehicles; two lanes that are read as one have more short headways than this
_MANY_MOTORCYCLES = 0.3
_DECLARE = " If traffic does not keep to lanes, set lane_free = true under [sites.NAME] in survey.toml."
_SLICE = 200_000


def close_passages(
    rows: pd.DataFrame, signalled: bool, shares_clock: bool, tracked: bool, lane_free: Sequence[str] = ()
) -> Iterator[Fault]:
    """Two four-wheelers cannot cross one lane's line at once. A machine's odd pair is left out later, unreported."""
    times = rows["time"].to_numpy()
    wanted = holds(rows["class"], *FOUR_WHEELERS) & ~np.isnan(times) & rows["lane"].notna().to_numpy()
    if np.count_nonzero(wanted) < 2 or _well_apart(rows, wanted):
        return
    at = np.flatnonzero(wanted & rows["exclude"].isna().to_numpy())
    lanes = _lines(rows.iloc[at])
    order = np.lexsort((times[at], lanes))
    at, lanes = at[order], lanes[order]
    twins = np.flatnonzero((np.diff(times[at]) == 0) & (np.diff(lanes) == 0))
    if not tracked and (pasted := _pasted_block(rows, at[twins + 1] - at[twins])):
        yield pasted
        return
    for own in np.split(at, np.flatnonzero(np.diff(lanes)) + 1):
        if len(own) and rows["site"].iat[own[0]] in lane_free:
            continue
        gaps = np.diff(times[own])
        close = np.flatnonzero((gaps <= DOUBLE_PRESS_MS) & ~_timed_apart(rows.iloc[own]))
        if len(close) >= max(4, len(own) / 30) and (found := _one_cause(rows.iloc[own], gaps, tracked)):
            seen = f"is within 0.25 s of {{other}} in the same lane, as are {len(close):,} of {len(own):,} vehicles."
            fatal = (signalled or shares_clock) and found[1]
            yield Fault(own[close[0] + 1], "time", f"{seen} {found[0]}", own[close[0]], fatal, whole=fatal)
        elif not tracked:
            message = "is within 0.25 s of {other} in the same lane: a double key press? Delete one, or mend its lane."
            if coarse := len(own) >= _FEWEST_IN_SECONDS and _in_whole_seconds(times[own]):
                message = "is in the same second as {other} in its lane, so its headway is not used. Check the video."
            elif len(close) > 1 and holds(rows["class"], "motorcycle").mean() > _MANY_MOTORCYCLES:
                message += _DECLARE
            yield from (Fault(own[pair + 1], "time", message, own[pair], signalled and not coarse) for pair in close)


def _in_whole_seconds(times: np.ndarray) -> bool:
    return not (np.diff(times) % 1000).any()


def _pasted_block(rows: pd.DataFrame, distances: np.ndarray) -> Fault | None:
    """Rows that come again in the same order. `distances` are those in the sheet between vehicles that coincide."""
    times = rows["time"].to_numpy()
    for distance, count in Counter(distances[distances >= _FEWEST_PASTED].tolist()).most_common(3):
        if count < 2:
            break
        kinds = group_numbers(rows, [*LANE, "class"])
        same = (times[distance:] == times[:-distance]) & (kinds[distance:] == kinds[:-distance])
        starts, ends = np.flatnonzero(np.diff(same, prepend=False, append=False)).reshape(-1, 2).T
        if same.any():
            start, end = max(zip(starts, ends, strict=True), key=lambda run: run[1] - run[0])
            if len(np.unique(times[start:end])) >= _FEWEST_PASTED:
                message = f"starts a copy of the {end - start:,} rows from {{other}}: pasted twice? Delete the copy."
                return Fault(start + distance, "time", message, start, whole=True)
    return None


def _timed_apart(lane: pd.DataFrame) -> np.ndarray:
    """For each vehicle and the next. A turner that gives way is timed where its path crosses, not at the line."""
    return np.diff(lane["arrival_time"].notna().to_numpy()) & (np.diff(lane["movement"].array.codes) != 0)


def _one_cause(lane: pd.DataFrame, gaps: np.ndarray, tracked: bool) -> tuple[str, bool] | None:
    """Why so many are close, and whether that spoils every headway. None if they do look like double presses."""
    close = np.count_nonzero(gaps <= DOUBLE_PRESS_MS)
    if len(gaps) >= 10 and np.median(gaps) < 150 and np.median(gaps[gaps > 0] if gaps.any() else 1000) < 150:
        return (
            "These cannot be passage times in seconds. They may be in minutes, minutes.seconds or days (set "
            "time_format in survey.toml), headways, times since each green, or the positions of tracks.",
            True,
        )
    if np.mean(np.unique(lane["time"], return_counts=True)[1] % 2 == 0) > 0.9:
        return "Every passage is listed twice. Delete the copies.", True
    if _in_whole_seconds(lane["time"].to_numpy()):
        return (
            f"Whole seconds are too coarse to tell them apart. Code tenths, and each vehicle's lane.{_DECLARE}",
            False,
        )
    short = np.count_nonzero(gaps <= NO_HEADWAY_MS)
    if short < 1.5 * close or (not tracked and short < _MOST_KEYED_TWICE * len(gaps)):
        return None
    if tracked:
        return (
            "Its line or detector may cover several lanes, or count a vehicle twice. Check its place." + _DECLARE,
            True,
        )
    return (
        "Several lanes or recordings seem to be read as one, or motorcycles as cars. Give each row its lane and "
        "recording, or name those columns under [sheets.columns] in survey.toml." + _DECLARE,
        True,
    )


def _lines(rows: pd.DataFrame) -> np.ndarray:
    return group_numbers(rows, LANE) * 2 + holds(rows["line"], "upstream")


def _well_apart(rows: pd.DataFrame, wanted: np.ndarray) -> bool:
    """One sort of one array clears a clean file. It is filled in slices, which stay in the processor's cache."""
    rows = rows[[*LANE, "line", "time"]]
    span = int(rows["time"].max() - rows["time"].min()) + 2 * DOUBLE_PRESS_MS
    if span * 2 * prod(len(rows[name].cat.categories) + 1 for name in LANE) >= 2**62:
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
