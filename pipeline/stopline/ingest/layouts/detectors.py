"""Turn a controller's detector events into passages, leaving out what a faulty detector cannot have seen."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from stopline.common.categories import holds
from stopline.common.wording import counted
from stopline.ingest.layouts.tab import Tab
from stopline.ingest.parsing.frames import fill
from stopline_schemas.vocabulary import SIGNALS

_OFF, _ON, _RESTORED = 81, 82, 83
_FAULTS = range(84, 89)
EVENTS = (_OFF, _ON, _RESTORED, *_FAULTS)
_HELD_MS = 5_000  # no passing vehicle holds a count detector on for this, nor for three times its usual pulse
_MOVES_OFF_MS = 10_000  # a vehicle that stands on a detector has left it by this long after green


def follow_detectors(tab: Tab, codes: pd.Series, rows: pd.DataFrame) -> pd.DataFrame:
    """`rows` holds a vehicle for every detector event, and `codes` the event of each row number."""
    rows = rows.assign(event=codes.reindex(rows["row"]).to_numpy())
    rows = rows[~rows.duplicated(["site", "recording", "lane", "time", "event"]) | rows["bad"]].reset_index(drop=True)
    is_signal = holds(rows["class"], *SIGNALS)
    keep, blind = is_signal | (rows["event"] == _ON).to_numpy() | rows["bad"].to_numpy(), np.zeros(len(rows), bool)
    timed = rows[rows["time"].notna()].sort_values("time", kind="stable")
    for (site, _), own in timed.groupby(["site", "recording"], observed=True):
        greens, yellows = (own["time"].to_numpy()[holds(own["class"], colour)] for colour in ("green", "yellow"))
        for lane, events in own[~is_signal[own.index]].groupby("lane", observed=True):
            time, event, name = events["time"].to_numpy(), events["event"].to_numpy(), f"detector {lane} of {site}"
            held, stuck = _held_on(time, event, greens, yellows)
            spells = [(at, time[at + 1]) for at in stuck]
            if len(stuck):
                longest = (time[stuck + 1] - time[stuck]).max() / 1000
                _warn(tab, events, stuck, f"{name} was stuck on, for up to {longest:,.0f} s", _LEFT_OUT)
            if failures := list(_failures(time, event)):
                _warn(tab, events, np.array([at for at, _ in failures]), f"{name} reported a fault", _LEFT_OUT)
            for at, end in (*spells, *failures):
                next_green = greens[greens > end].min(initial=np.inf)
                blind[events.index[(time >= time[at]) & (time < next_green)]] = True
            if len(held):
                _warn(tab, events, held, f"a vehicle stood on {name} at green", _STOOD)
                onsets = greens[np.searchsorted(greens, time[held])]
                moved_off = time[held + 1] - _usual_pulse(time, event)
                rows.loc[events.index[held], "time"] = np.maximum(onsets, moved_off)
            if len(unseen := np.flatnonzero((event[1:] == _OFF) & (event[:-1] == _OFF)) + 1):
                _warn(tab, events, unseen, f'{name} went "off" with no "on" before', _UNSEEN)
                keep[events.index[unseen]] = blind[events.index[unseen]] = True
    rows["exclude"] = fill(rows["exclude"].array, "its detector was at fault", blind)
    return rows[keep].drop(columns="event")


_LEFT_OUT = "Its lane is left out until the next green after it clears."
_UNSEEN = "A vehicle was missed, and no headway is measured across it."
_STOOD = "Each is counted first in its queue, and timed as it moved off."


def _usual_pulse(time: np.ndarray, event: np.ndarray) -> float:
    return float(np.round(np.median(np.diff(time)[(event[:-1] == _ON) & (event[1:] == _OFF)])))


def _held_on(
    time: np.ndarray, event: np.ndarray, greens: np.ndarray, yellows: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The "on" events of vehicles that wait on the detector for green; and those at which it stuck."""
    ons = np.flatnonzero((event[:-1] == _ON) & (event[1:] == _OFF))
    if not len(ons) or not len(greens):
        return ons[:0], ons[:0]
    ons = ons[time[ons + 1] - time[ons] > max(_HELD_MS, 3 * _usual_pulse(time, event))]
    start, end = time[ons], time[ons + 1]
    onsets = np.searchsorted(greens, end) - np.searchsorted(greens, start)
    next_green = np.append(greens, np.inf)[np.searchsorted(greens, start)]
    waits = (onsets == 1) & (end - next_green <= _MOVES_OFF_MS)
    latest_green, latest_yellow = (np.append(-np.inf, each)[np.searchsorted(each, start)] for each in (greens, yellows))
    green_ends = np.append(yellows, np.inf)[np.searchsorted(yellows, start)]
    through_green = (latest_green > latest_yellow) & (np.minimum(end, green_ends) - start > 3 * _MOVES_OFF_MS)
    # One long "on" among pulses is a fault; where vehicles wait on a detector, they do so cycle after cycle.
    habit = np.count_nonzero(waits) >= max(2, len(greens) / 5)
    waits &= habit & ~through_green
    return ons[waits], ons[~waits & ((onsets > 0) | through_green | (not habit))]


def _failures(time: np.ndarray, event: np.ndarray) -> Iterator[tuple[int, float]]:
    """Each fault that the controller logged: its place, and when the detector was restored."""
    until = -np.inf
    for at in np.flatnonzero(np.isin(event, _FAULTS)):
        if time[at] > until:
            until = time[at:][event[at:] == _RESTORED].min(initial=np.inf)
            yield int(at), until


def _warn(tab: Tab, events: pd.DataFrame, at: np.ndarray, what: str, outcome: str) -> None:
    message = f"shows that {what} ({counted(len(at), 'time')} in all). {outcome}"
    tab.findings.add(message, tab.grid.tab, int(events["row"].iat[at[0]]), severity="warning")
