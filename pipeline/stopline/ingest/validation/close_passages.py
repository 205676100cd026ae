"""Four-wheelers that pass one line too close together: a slip in one row, or one cause behind many."""

from collections import Counter
from collections.abc import Iterator, Sequence
from math import prod

import numpy as np
import pandas as pd

from stopline.common.categories import holds
from stopline.common.messages import Message, Phrase, Severity, message, phrase, remedy
from stopline.ingest.validation.across_rows import LANE, Fault, other_row
from stopline.ingest.values.frames import group_numbers
from stopline_schemas.vocabulary import FOUR_WHEELERS

DOUBLE_PRESS_MS = 250
NO_HEADWAY_MS = 750  # too long for a double key press, and too short for one lane
_FEWEST_PASTED = 3
_FEWEST_IN_SECONDS = 10  # fewer times may be whole by chance
_MOST_KEYED_TWICE = 0.1  # of the vehicles; two lanes that are read as one have more short headways than this
_MANY_MOTORCYCLES = 0.3
_DECLARE_LANE_FREE = remedy(
    phrase("If traffic does not keep to lanes, set lane_free = true under [sites.NAME] in survey.toml."),
    page=phrase("If traffic does not keep to lanes, say so under {field}."),
    key="lane_free",
)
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
    for lane in np.split(at, np.flatnonzero(np.diff(lanes)) + 1):
        if len(lane) and rows["site"].iat[lane[0]] in lane_free:
            continue
        close = np.flatnonzero((np.diff(times[lane]) <= DOUBLE_PRESS_MS) & ~_timed_apart(rows.iloc[lane]))
        if len(close) >= max(4, len(lane) / 30) and (cause := _one_cause(rows, lane, close, tracked)):
            cause = cause if signalled or shares_clock else cause.but(severity=Severity.WARNING)
            yield Fault(lane[close[0] + 1], "time", cause, whole=cause.severity == Severity.ERROR)
        elif not tracked and len(close):
            coarse = len(lane) >= _FEWEST_IN_SECONDS and _in_whole_seconds(times[lane])
            mixed = len(close) > 1 and holds(rows["class"], "motorcycle").mean() > _MANY_MOTORCYCLES
            for earlier, later in zip(lane[close], lane[close + 1], strict=True):
                yield Fault(later, "time", _close_pair(other_row(rows, earlier, later), coarse, signalled, mixed))


def _close_pair(other: Phrase, in_whole_seconds: bool, signalled: bool, among_motorcycles: bool) -> Message:
    if in_whole_seconds:
        return Message.warning(
            "same-second",
            "is in the same second as {other} in its lane, so its headway is not used. Check the video.",
            other=other,
        )
    return message(
        "double-key-press",
        Severity.ERROR if signalled else Severity.WARNING,
        "is within 0.25 s of {other} in the same lane: a double key press? Delete one, or mend its lane.",
        other=other,
        remedy=_DECLARE_LANE_FREE if among_motorcycles else None,
    )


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
                pasted = Message.error(
                    "block-pasted-twice",
                    "starts a copy of the {rows:,} rows from {other}: pasted twice? Delete the copy.",
                    rows=end - start,
                    other=other_row(rows, start, start + distance),
                )
                return Fault(start + distance, "time", pasted, whole=True)
    return None


def _timed_apart(lane: pd.DataFrame) -> np.ndarray:
    """For each vehicle and the next. A turner that gives way is timed where its path crosses, not at the line."""
    return np.diff(lane["arrival_time"].notna().to_numpy()) & (np.diff(lane["movement"].array.codes) != 0)


def _one_cause(rows: pd.DataFrame, lane: np.ndarray, close: np.ndarray, tracked: bool) -> Message | None:
    """Say why so many of a lane's vehicles are close to the next. None if they do look like double presses."""
    times = rows["time"].to_numpy()[lane]
    gaps, other = np.diff(times), other_row(rows, lane[close[0]], lane[close[0] + 1])
    seen = phrase(
        "is within 0.25 s of {other} in the same lane, as are {close:,} of {vehicles:,} vehicles.",
        other=other,
        close=len(close),
        vehicles=len(lane),
    )
    if len(gaps) >= 10 and np.median(gaps) < 150 and np.median(gaps[gaps > 0] if gaps.any() else 1000) < 150:
        return Message.error(
            "times-not-in-seconds",
            "{seen} These cannot be passage times in seconds.",
            seen=seen,
            remedy=remedy(
                phrase(
                    "They may be in minutes, minutes.seconds or days (set time_format in survey.toml), headways, times "
                    "since each green, or the positions of tracks."
                ),
                page=phrase(
                    "They may be in minutes, minutes.seconds or days (set {field}), headways, times since each green, "
                    "or the positions of tracks."
                ),
                key="time_format",
            ),
        )
    if np.mean(np.unique(times, return_counts=True)[1] % 2 == 0) > 0.9:
        return Message.error(
            "every-passage-twice", "{seen} Every passage is listed twice. Delete the copies.", seen=seen
        )
    if _in_whole_seconds(times):
        return Message.warning(
            "whole-seconds-too-coarse",
            "{seen} Whole seconds are too coarse to tell them apart. Code tenths, and each vehicle's lane.",
            seen=seen,
            remedy=_DECLARE_LANE_FREE,
        )
    short = np.count_nonzero(gaps <= NO_HEADWAY_MS)
    if short < 1.5 * np.count_nonzero(gaps <= DOUBLE_PRESS_MS) or (
        not tracked and short < _MOST_KEYED_TWICE * len(gaps)
    ):
        return None
    if tracked:
        return Message.error(
            "line-covers-several-lanes",
            "{seen} Its line or detector may cover several lanes, or count a vehicle twice. Check its place.",
            seen=seen,
            remedy=_DECLARE_LANE_FREE,
        )
    name_columns = remedy(
        phrase("Give each row its lane and recording, or name those columns under [sheets.columns] in survey.toml."),
        page=phrase("Give each row its lane and recording, or name those columns under {field}."),
        key="columns",
    )
    return Message.error(
        "lanes-read-as-one",
        "{seen} Several lanes or recordings seem to be read as one, or motorcycles as cars. {name_columns}",
        seen=seen,
        name_columns=name_columns,
        remedy=_DECLARE_LANE_FREE,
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
