"""Signal rows: states that were sampled, changes out of order, and vehicles that stand on the line at green."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from stopline.common.categories import holds
from stopline.common.clock import MINUTE
from stopline.common.messages import Message, Phrase, counted, phrase
from stopline.ingest.parsing.rows import Part
from stopline.ingest.table import Findings
from stopline.ingest.validation.across_rows import LANE, SHORTEST_CYCLE_MS, Fault, other_row
from stopline.ingest.values.frames import fill, group_numbers
from stopline_schemas.vocabulary import FOUR_WHEELERS, SIGNALS, UNSEEN

STANDING_MS = 3_000  # a vehicle that covers the line for longer is not driving over it
_LONGEST_STEP_MS = 10_000
_COARSE_STEP_MS = 500
_ONE_PRESS_MS = 8_000  # a cycle less its yellow is within this of a cycle


def _in_order(rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The signal rows by lane and time: their places in `rows`, lanes, times and colours."""
    at = np.flatnonzero(holds(rows["class"], *SIGNALS))
    signals = rows[[*LANE, "time", "class"]].iloc[at]
    placed = signals[["time", "site", "recording"]].notna().all(axis=1).to_numpy()
    at, signals = at[placed], signals[placed]
    lane, time = group_numbers(signals, LANE), signals["time"].to_numpy()
    colour = np.select([holds(signals["class"], name) for name in SIGNALS], range(3))
    order = np.lexsort((colour, time, lane))
    return at[order], lane[order], time[order], colour[order]


def keep_changes(part: Part, findings: Findings) -> None:
    """Where the state is logged at a steady step, only a change of it is an onset."""
    colours = part.rows["class"].array.codes[holds(part.rows["class"], *SIGNALS)]
    if len(colours) < 10 or (np.diff(colours) != 0).mean() > 0.9:
        return
    at, lane, time, colour = _in_order(part.rows)
    same_lane, apart = np.diff(lane) == 0, np.diff(time)
    repeats = same_lane & (np.diff(colour) == 0)
    steps = apart[repeats & (apart > 0)]
    if len(set(colour)) < 2 or len(steps) <= 0.6 * np.count_nonzero(apart):
        return
    step = np.median(steps)
    if step > _LONGEST_STEP_MS or np.mean(np.abs(steps - step) <= step / 4) < 0.8:
        return
    # A green that shows in the first sample, or in the first after a break, began at some unknown time before.
    unseen = np.append(True, ~same_lane | (apart > 3 * step)) & (colour == 0) & ~np.append(False, repeats)
    doubtful = np.zeros(len(part.rows), bool)
    doubtful[at[unseen]] = True
    part.rows["exclude"] = fill(part.rows["exclude"].array, UNSEEN, doubtful)
    part.rows = part.rows.drop(index=at[1:][repeats]).reset_index(drop=True)
    if np.median(apart[same_lane & ~repeats]) >= 0.9 * step:
        warn_of_coarse_step(step, part.table.tab, findings)


def warn_of_coarse_step(step: float, tab: str | None, findings: Findings) -> None:
    if step >= _COARSE_STEP_MS:
        findings.add(
            Message.warning(
                "signal-state-sampled",
                "gives the signal's state every {seconds:g} s, and each change is read as an onset. An onset may be "
                "that much late, which shortens the start-up lost time.",
                seconds=step / 1000,
            ),
            tab,
        )


def signal_sequence(rows: pd.DataFrame) -> Iterator[Fault]:
    """Each lane's signal must run green, yellow, red. A colour that it never codes is not missed."""
    index, lane, time, colour = _in_order(rows)
    coded = [np.isin(lane, lane[colour == each])[1:] for each in range(3)]
    before, after, apart = colour[:-1], colour[1:], np.diff(time)
    kept = rows["exclude"].iloc[index].isna().to_numpy()
    pairs = (np.diff(lane) == 0) & kept[:-1] & kept[1:] & ~((apart == 0) & (before == after))
    twice = (before == after) & ((after > 0) | coded[1] | coded[2] | (apart < SHORTEST_CYCLE_MS))
    impossible = twice | (apart == 0) | ((before == 2) & (after == 1))
    doubtful = ((before == 0) & (after == 2) & coded[1]) | ((before == 1) & (after == 0) & coded[2])

    wrong = np.flatnonzero(pairs & impossible)
    if len(wrong) >= max(5, np.count_nonzero(pairs) / 6):
        usual = Counter(zip(before[wrong].tolist(), after[wrong].tolist(), strict=True)).most_common(1)[0][0]
        cause = _common_cause(usual, np.median(apart[wrong]), bool((pairs & (before == 1) & (after == 0)).any()))
        message = Message.error(
            "signals-out-of-order",
            "is the first of {changes:,} signal changes that are out of order. {cause}",
            changes=len(wrong),
            cause=cause,
        )
        yield Fault(index[wrong + 1].min(), "class", message, whole=True)
        return
    if not (pairs & (impossible | doubtful)).any():
        return
    pauses = _pauses(lane, time, colour, pairs & (impossible | doubtful)) if len(wrong) else impossible
    unread = rows.loc[rows["bad"].to_numpy()]
    unread = unread[unread["class"].isna() | (unread["class"].isin(SIGNALS) & unread["time"].isna())]
    for at in np.flatnonzero(pairs & (impossible | doubtful)):
        if (unread["time"].isna() | unread["time"].between(time[at], time[at + 1])).any():
            continue  # the missing change may be a row that is already reported
        last, other = phrase(SIGNALS[before[at]]), other_row(rows, index[at], index[at + 1])
        restarts = impossible[at] and _clock_restarts(rows, *sorted(index[at : at + 2]))
        if impossible[at] and pauses[at] and not restarts:
            message = Message.warning(
                "coding-paused",
                "follows {last} in {other}, {seconds:.0f} s before. The coding seems to have stopped between them. "
                "Check the video.",
                last=last,
                other=other,
                seconds=apart[at] / 1000,
            )
        elif not impossible[at]:
            message = Message.warning(
                "signal-change-missed",
                "follows {last} in {other}, with no {missed} between. Add it if it was missed.",
                last=last,
                other=other,
                missed=phrase(SIGNALS[(before[at] + 1) % 3]),
            )
        elif apart[at] == 0:
            message = Message.error(
                "signals-at-one-time",
                "is at the same time as {last} in {other}. Check both against the video.",
                last=last,
                other=other,
            )
        elif twice[at] and apart[at] < SHORTEST_CYCLE_MS:
            message = Message.error(
                "signal-keyed-twice",
                "cannot follow {last} in {other}: a double key press? Delete one.",
                last=last,
                other=other,
            )
        elif restarts:
            message = Message.error(
                "signal-clock-restarts",
                "cannot follow {last} in {other}, and the clock goes back between them. If another video or day starts "
                "there, give each stretch its own recording.",
                last=last,
                other=other,
            )
        else:
            message = Message.error(
                "signal-out-of-turn",
                "cannot follow {last} in {other}. Add the missing change, or mend the colour. If the coding paused "
                "there, give each stretch its own recording.",
                last=last,
                other=other,
            )
        yield Fault(index[at + 1], "class", message)


def _pauses(lane: np.ndarray, time: np.ndarray, colour: np.ndarray, out_of_turn: np.ndarray) -> np.ndarray:
    """For each two signal rows in a row: whether no slip of the keys would put them out of turn as they are.

    A wrong colour puts two pairs out of turn. Missed presses leave the two about a cycle apart.
    """
    greens = pd.Series(time[colour == 0]).groupby(lane[colour == 0]).diff().groupby(lane[colour == 0])
    low, high, cycles = (
        each.reindex(lane[1:]).to_numpy()
        for each in (greens.quantile(0.25, "higher"), greens.quantile(0.75, "lower"), greens.count())
    )
    apart, margin = np.diff(time), _ONE_PRESS_MS + (high - low)
    alone = ~np.append(False, out_of_turn[:-1]) & ~np.append(out_of_turn[1:], False)
    return alone & (cycles >= 4) & (apart >= _ONE_PRESS_MS) & ((apart < low - margin) | (apart > high + margin))


def _clock_restarts(rows: pd.DataFrame, first: int, last: int) -> bool:
    """Whether the rows between two run in time order, but for one fall."""
    between = rows["time"].to_numpy()[first : last + 1]
    return 20 < len(between) < 100_000 and np.count_nonzero(np.diff(between) < -MINUTE) == 1


def _common_cause(colours: tuple[int, int], apart: float, yellow_to_green: bool) -> Phrase:
    if colours == (2, 1) and yellow_to_green:
        return phrase(
            "Yellow comes between red and green: if that is red with amber, or the colours are swapped, mend them."
        )
    if colours[0] == colours[1] and apart < SHORTEST_CYCLE_MS:
        return phrase(
            "One colour is given again and again. Keep one row for each change, and give each signal head its lane."
        )
    return phrase(
        "Several signals may be read as one, or the clock may start again with another video or day. Give each signal "
        "its lane, site or recording."
    )


def start_standing_vehicles(rows: pd.DataFrame) -> Iterator[Fault]:
    """A vehicle that stands on the line at green heads that queue, though its front crossed in the cycle before.

    It is timed as it moves off: at its rear's time, less the time that others take to cross.
    """
    covered = rows["rear_time"].to_numpy() - rows["time"].to_numpy()
    slow = rows.iloc[np.flatnonzero(covered > STANDING_MS)]
    slow = slow[holds(slow["class"], *FOUR_WHEELERS) & ~holds(slow["line"], "upstream")]
    slow = slow[slow["arrival_time"].isna() & ~slow["bad"]]
    if slow.empty:
        return
    greens = rows.loc[holds(rows["class"], "green"), [*LANE, "time"]].groupby(LANE[:2], observed=True)
    onsets = pd.Series(np.nan, slow.index)
    for (site, recording, lane), standing in slow.groupby(LANE, observed=True):
        if (site, recording) in greens.groups:
            heads = greens.get_group((site, recording))
            times = np.sort(np.append(heads["time"][heads["lane"].isna() | (heads["lane"] == lane)].dropna(), -np.inf))
            onsets[standing.index] = times[np.searchsorted(times, standing["rear_time"]) - 1]
    onsets = onsets[onsets > slow["time"]]
    if len(onsets):
        message = Message.warning(
            "stood-on-the-line",
            "is of a vehicle that stood on the line at green, as {vehicles} did in all. Each is counted first in its "
            "queue, and timed as it moved off. Move the line or loop ahead of where they wait.",
            vehicles=counted(len(onsets), "vehicle"),
        )
        yield Fault(onsets.index[0], "time", message)
        usual = np.round(np.nanmedian(covered[holds(rows["class"], *FOUR_WHEELERS)]))
        times = rows["time"].to_numpy().copy()
        times[onsets.index] = np.maximum(onsets, slow["rear_time"][onsets.index] - min(usual, STANDING_MS))
        rows["time"] = times
