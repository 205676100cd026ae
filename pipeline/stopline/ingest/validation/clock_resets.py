"""Find a clock that goes back or jumps in a recording. It is corrected if the rows leave no doubt, or else refused."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from stopline.common.categories import holds
from stopline.common.clock import DATED, DAY, HOUR, MINUTE, clock_text, past_midnight
from stopline.common.messages import Message, Phrase, phrase, remedy
from stopline.ingest.parsing.rows import Part
from stopline.ingest.table import Findings
from stopline.ingest.validation.close_passages import NO_HEADWAY_MS
from stopline.ingest.values.frames import TIMES, group_numbers
from stopline_schemas.vocabulary import FOUR_WHEELERS, SIGNALS

_HALF_DAY = DAY // 2
_PAUSE = 30 * MINUTE  # the longest that a recording may be silent just where its clock folds
_FEWEST_OVERLAID = 10  # fewer rows may be vehicles that were missed, and added at the foot


def straighten(part: Part, findings: Findings) -> None:
    if part.kinds != {"number"}:
        for at in recordings(part.rows):
            _unfold(part, at[~np.isnan(part.rows["time"].to_numpy()[at])], findings)
    times = part.rows["time"].to_numpy()
    falls = np.flatnonzero(times[1:] < times[:-1] - MINUTE)
    if 0 < len(falls) <= max(3, len(times) / 8) and part.table.tab not in findings.explained:
        for at in recordings(part.rows, holding=falls):
            at = at[~np.isnan(times[at])]
            if _refuse_overlay(part, at, findings):
                return
            _warn_of_stray_times(part, at, findings)


def recordings(rows: pd.DataFrame, holding: np.ndarray | None = None) -> Iterator[np.ndarray]:
    """Each recording's rows. Some that hold no row of `holding` together with the next may be left out."""
    site, recording = (rows[name].array.codes for name in ("site", "recording"))
    starts = np.append(0, np.flatnonzero((site[1:] != site[:-1]) | (recording[1:] != recording[:-1])) + 1)
    if len(np.unique(group_numbers(rows.iloc[starts], ["site", "recording"]))) == len(starts):
        ends = np.append(starts[1:], len(rows))
        wanted = np.arange(len(starts))
        if holding is not None:
            wanted = np.unique(np.searchsorted(starts, holding[~np.isin(holding + 1, starts)], side="right") - 1)
        yield from (np.arange(starts[each], ends[each]) for each in wanted)
    else:
        numbers = group_numbers(rows, ["site", "recording"])
        order = np.argsort(numbers, kind="stable")
        yield from np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1)


def _unfold(part: Part, at: np.ndarray, findings: Findings) -> None:
    times = part.rows["time"].to_numpy()[at]
    if len(times) < 2 or times.min() < DATED <= times.max():
        return
    dated, steps = times[0] >= DATED, np.diff(times)
    if (late := past_midnight(times)).any():
        _shift(part, at, late * DAY)
    elif (noon := _twelve_hour_turns(times)).any():
        _shift(part, at, noon * _HALF_DAY)
        message = Message.warning(
            "twelve-hour-clock",
            "is on a twelve-hour clock that has gone back; it and the times after it are read 12 hours later.",
        )
        _warn(part, at[noon.argmax()], times[noon.argmax()], message, findings)
    elif (turns := _summer_time_turns(times, dated)).any() or dated:
        cause = phrase("an hour, as at a change of daylight saving time")
        _restore(part, at, turns * HOUR, cause, phrase("Write the times with their zone, or in UTC."), findings)
    elif times.max() < HOUR:
        cause = phrase("an hour: the times have lost their hours, as when Excel saves them as mm:ss.0")
        turns = steps < -(HOUR - (_PAUSE if part.table.tracked else 10 * MINUTE))
        _restore(
            part, at, turns * HOUR, cause, phrase("Use the file as it was first written, or add the hours."), findings
        )
    else:
        turns = (steps < -(DAY - _PAUSE)) & (times[:-1] < DAY)
        _restore(part, at, turns * DAY, phrase("a day, at midnight"), phrase("Give the times their dates."), findings)


def _twelve_hour_turns(times: np.ndarray) -> np.ndarray:
    """For each time, how often the clock has gone from 12:59 to 1:00 before it."""
    hours, steps = times % DAY, np.diff(times)
    folds = (np.abs(steps) > _HALF_DAY - _PAUSE) & (np.abs(steps) <= _HALF_DAY)
    ends_meet = times.max() - times.min() > _HALF_DAY - 5 * MINUTE
    if not (folds.any() or ends_meet) or hours.max() >= 13 * HOUR:
        return np.zeros(len(times), int)
    ordered = np.sort(times)
    hole = np.diff(ordered).argmax()
    if ordered[hole + 1] - ordered[hole] > 6 * HOUR and ordered[-1] - ordered[0] <= _HALF_DAY:
        return (times <= ordered[hole]).astype(int)  # so the rows may be in any order
    turns = np.append(0, np.cumsum(-np.sign(steps) * (folds & (hours.min() >= HOUR)))).astype(int)
    return turns - turns.min()


def _summer_time_turns(times: np.ndarray, dated: bool) -> np.ndarray:
    """1 for each step at which the clock is put back an hour, and -1 where it is put forward."""
    steps, hours = np.diff(times), times[:-1] % DAY
    night = (hours < 4 * HOUR) & (hours > HOUR) | (dated & ((hours < HOUR) | (hours > 23 * HOUR)))
    on_the_hour = night & (hours % HOUR > 45 * MINUTE) & (times[1:] % HOUR < 15 * MINUTE)
    back, forward = (steps < -_PAUSE) & (steps >= -HOUR), dated & (steps > HOUR) & (steps < HOUR + _PAUSE)
    return on_the_hour * (back.astype(int) - forward)


def _restore(part: Part, at: np.ndarray, jumps: np.ndarray, cause: Phrase, advice: Phrase, findings: Findings) -> None:
    """`jumps` is what each step from one row to the next has lost. Only the rows' order can give it back."""
    if not jumps.any():
        return
    rows = part.rows.iloc[at]
    times, first = rows["time"].to_numpy(), np.flatnonzero(jumps)[0] + 1
    streams = _streams(rows)
    if not np.isin(streams[first:], streams[:first]).any() or _falls(times) > max(3, len(times) / 8):
        return  # the sheet starts again with another lane, or is in no order
    shifts = np.append(0, np.cumsum(jumps))
    lanes = np.where(holds(rows["class"], *SIGNALS), -2, rows["lane"].array.codes)
    interleaved = np.count_nonzero(np.diff(lanes)) >= 2 * (len(np.unique(lanes)) - 1)
    # Signal times in another file may have lost another number of hours.
    alone = _greens(rows).any() and holds(rows["class"], *FOUR_WHEELERS).any()
    goes_back = jumps[first - 1] > 0
    seen = phrase("goes back {cause}.", cause=cause) if goes_back else phrase("goes forward {cause}.", cause=cause)
    if not _falls(times + shifts) and interleaved and (alone or jumps.max() == DAY):
        _shift(part, at, shifts)
        message = Message.warning("clock-jump-undone", "{seen} The rows are in order, so that is undone.", seen=seen)
        _warn(part, at[first], times[first], message, findings)
    elif not goes_back:
        message = Message.warning("clock-jumps-forward", seen, remedy=remedy(advice))
        _warn(part, at[first], times[first], message, findings)
    elif np.isin(streams[first:], streams[:first]).mean() > 0.5:
        part.refuse(findings, at[first], "time", Message.error("clock-jumps-back", seen, remedy=remedy(advice)))


def _refuse_overlay(part: Part, at: np.ndarray, findings: Findings) -> bool:
    """Two stretches of one lane's traffic at the same times. A second pass over the video adds other things."""
    times = part.rows["time"].to_numpy()[at]
    starts = np.flatnonzero(np.diff(times) < -MINUTE) + 1
    if not 0 < len(starts) <= max(3, len(at) / 8):
        return False
    rows = part.rows.iloc[at]
    streams = _streams(rows)
    counted = holds(rows["class"], *FOUR_WHEELERS) & rows["exclude"].isna().to_numpy()
    for start, end in list(zip(starts, [*starts[1:], len(at)], strict=True))[:50]:
        shared = counted & (times >= times[start:end].min()) & (times <= min(times[:start].max(), times[end - 1]))
        earlier, later = np.flatnonzero(shared[:start]), np.flatnonzero(shared[start:end]) + start
        if len(later) < _FEWEST_OVERLAID:
            continue
        busiest = pd.Series(streams[later]).mode()[0]
        earlier, later = earlier[streams[earlier] == busiest], later[streams[later] == busiest]
        if min(len(earlier), len(later)) < max(_FEWEST_OVERLAID, len(earlier) / 4):
            continue
        if np.isin(times[later], times[earlier]).mean() > 0.9:
            if part.table.tracked:
                continue  # overlapping exports; their layout drops what is repeated
            message = Message.error(
                "stretch-pasted-twice",
                "starts a stretch that repeats rows above it: was it pasted twice? Delete the copy.",
            )
        elif _crowded(times[[*earlier, *later]]) < 2 * (_crowded(times[earlier]) + _crowded(times[later])) + 2:
            continue  # they fit between each other: the sheet is sorted by something else
        else:
            message = Message.error(
                "clock-restarts",
                "goes back from {time}, and the rows from here lie over earlier ones in the same lane. If the clock "
                "starts again (another video, day or hour), give each stretch its own recording; if they are another "
                "lane, give the lanes.",
                time=clock_text(times[start - 1]),
            )
        part.refuse(findings, at[start], "time", message)
        return True
    return False


def _warn_of_stray_times(part: Part, at: np.ndarray, findings: Findings) -> None:
    """One mistyped digit takes a vehicle out of its queue, and leaves a headway twice too long."""
    times = part.rows["time"].to_numpy()[at]
    if part.table.tracked or len(at) < 20 or _falls(times) > max(2, len(at) / 30):
        return
    before, own, after = times[:-2], times[1:-1], times[2:]
    between = (before <= after) & (after - before < MINUTE)
    strays = at[1:-1][between & ((own < before - MINUTE) | (own > after + MINUTE))]
    rows = part.rows.iloc[strays]
    for index in strays[holds(rows["class"], *FOUR_WHEELERS) & rows["arrival_time"].isna().to_numpy()]:
        message = Message.warning(
            "time-out-of-order",
            "is far from its neighbours, in a sheet that is otherwise in time order. Check it against the video.",
        )
        part.blame(findings, index, "time", message)


def _streams(rows: pd.DataFrame) -> np.ndarray:
    """One number for each kind of row that a coder may take in a pass of its own."""
    return group_numbers(rows, ["lane", "class", "movement", "queued", "line"])


def _greens(rows: pd.DataFrame) -> np.ndarray:
    return holds(rows["class"], "green") | rows["green_time"].notna().to_numpy()


def _crowded(times: np.ndarray) -> int:
    return int(np.count_nonzero(np.diff(np.sort(times)) <= NO_HEADWAY_MS))


def _falls(times: np.ndarray) -> int:
    return int(np.count_nonzero(np.diff(times) < -MINUTE))


def _shift(part: Part, at: np.ndarray, by: np.ndarray) -> None:
    for name in TIMES:
        if not np.isnan(part.rows[name].to_numpy()[at]).all():
            times = part.rows[name].to_numpy().copy()
            times[at] += by
            part.rows[name] = times


def _warn(part: Part, index: int, written: float, message: Message, findings: Findings) -> None:
    """Report a cell by the time that was written in it, which may since have been shifted."""
    row, letter = int(part.rows["row"].iat[index]), part.table.letters.get("time")
    findings.add(message, part.table.tab, row, letter=letter, column="time", value=clock_text(written))
