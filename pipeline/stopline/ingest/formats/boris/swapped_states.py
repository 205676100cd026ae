"""BORIS's states after a missed key press. One key both starts and stops a state, so the two swap until the next."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from stopline.common.categories import holds
from stopline.common.messages import Message, counted
from stopline.ingest.formats.common.tab import Tab
from stopline.ingest.validation.signals import STANDING_MS
from stopline.ingest.values.frames import fill
from stopline_schemas.translatable import translatable
from stopline_schemas.vocabulary import FOUR_WHEELERS, MOTOR_VEHICLES, SIGNALS

_LONG_MS = 5_000


def set_aside_swapped(tab: Tab, keys: pd.Series, rows: pd.DataFrame) -> pd.DataFrame:
    """Exclude the states whose START and STOP seem swapped.

    `keys` has a number for each row number, which is the same for the states that one key toggles.
    """
    rows = rows.reset_index(drop=True)
    states = rows[holds(rows["class"], *MOTOR_VEHICLES) & rows["time"].notna() & rows["rear_time"].notna()]
    states = states.assign(key=keys.reindex(states["row"]).to_numpy(), length=states["rear_time"] - states["time"])
    swapped = np.zeros(len(rows), bool)
    for _, of_key in states.sort_values("time").groupby(["site", "recording", "key"], observed=True):
        for run in _swapped_runs(of_key):
            others = of_key.drop(run.index) if len(of_key) >= len(run) + 3 else states.drop(run.index)
            crossing = 1.5 * others["length"].quantile(0.25)
            if run["length"].median() <= crossing:
                continue  # all the traffic is as slow
            run = run.iloc[:-1] if run["length"].iat[-1] <= crossing else run
            swapped[run.index] = True
            warning = Message.warning(
                "states-swapped",
                "starts {states}, to row {last}, whose START and STOP seem swapped by a missed key press: each lasts "
                "from one vehicle to the next. They are left out, so the volume reads low. Add the missed presses in "
                "BORIS.",
                states=counted(len(run), "state"),
                last=run["row"].iat[-1],
            )
            tab.findings.add(warning, tab.grid.tab, int(run["row"].iat[0]))
    if outlasting := list(_outlasting_green(rows, states[~swapped[states.index]])):
        warning = Message.warning(
            "state-outlasts-green",
            "is a state that lasts from well within one green into the next ({count:,} in all). Unless its way was "
            "blocked, a key press was missed, and START and STOP are swapped from there on. Add the missed presses in "
            "BORIS.",
            count=len(outlasting),
        )
        tab.findings.add(warning, tab.grid.tab, min(outlasting))
    exclude = fill(rows["exclude"].array, translatable("its START and STOP seem swapped"), swapped)
    return rows.assign(exclude=exclude, rear_time=rows["rear_time"].mask(swapped)) if swapped.any() else rows


def _swapped_runs(states: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """Runs of states that hold the long waits between vehicles, while the gaps between them are as short as crossings.

    A vehicle that stands on the line gives one long state too, but at the head of the slow ones.
    """
    lengths = states["length"].to_numpy()
    gaps = np.append(states["time"].to_numpy()[1:] - states["rear_time"].to_numpy()[:-1], np.inf)
    short = (gaps >= 0) & (gaps <= STANDING_MS)
    odd = short & (lengths > gaps)
    odd[1:-1] |= odd[:-2] & odd[2:] & short[1:-1]  # one close follower does not end a run
    edges = np.flatnonzero(np.diff(np.r_[False, odd, False]))
    for first, end in zip(edges[::2], edges[1::2], strict=True):
        long = lengths[first : end + 1] > _LONG_MS  # no crossing follows the last state of a run
        if long[3:].any() or long.sum() >= 2:
            yield states.iloc[first : end + 1]


def _outlasting_green(rows: pd.DataFrame, states: pd.DataFrame) -> Iterator[int]:
    """The rows of four-wheelers that reach the line long before its green ends, and are there at the next."""
    signals = rows[holds(rows["class"], *SIGNALS) & rows["time"].notna()].sort_values("time")
    slow = states[holds(states["class"], *FOUR_WHEELERS) & (states["length"] > 2 * _LONG_MS)]
    for (site, recording, lane), in_lane in slow.groupby(["site", "recording", "lane"], observed=True, dropna=False):
        head = signals[(signals["site"] == site) & (signals["recording"] == recording)]
        head = head[head["lane"].isna() | head["lane"].isin([lane])]
        time, green = head["time"].to_numpy(), holds(head["class"], "green")
        for row, start, stop in zip(in_lane["row"], in_lane["time"], in_lane["rear_time"], strict=True):
            after, last = np.searchsorted(time, [start, stop])
            if after and green[after - 1] and green[after + 1 : last].any() and time[after] - start > _LONG_MS:
                yield int(row)
