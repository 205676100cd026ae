"""Where a bad row may lie in time, so that no headway or gap is measured across it."""

import numpy as np
import pandas as pd

from stopline.common.categories import holds
from stopline.common.messages import Message
from stopline.common.records import Problem
from stopline.ingest.values.frames import fill, group_numbers
from stopline.ingest.values.times import LATEST
from stopline_schemas.translatable import translatable
from stopline_schemas.vocabulary import MOTOR_VEHICLES, SIGNALS

COLUMNS = ["tab", "row", "site", "recording", "lane", "start", "end", "reason"]
_FRONT_BEFORE_REAR_MS = 3_000
_WHOLE_RECORDING = (-LATEST, LATEST)


def skipped_stretches(rows: pd.DataFrame, problems: list[Problem]) -> pd.DataFrame:
    """A null lane means every lane. A row whose site or recording is unread may belong to any in its tab."""
    reasons = {(p.tab, p.row): p.fault for p in reversed(problems) if p.severity == "error"}
    good = rows[~rows["bad"]]
    recordings = dict(list(good.groupby(["site", "recording"], observed=True)))
    stretches = []
    for bad in rows[rows["bad"]].rename(columns={"class": "kind"}).itertuples():
        tab = None if pd.isna(bad.tab) else bad.tab
        reason = reasons.get((tab, bad.row), Message.error("row-has-an-error", "It has an error."))
        named = (bad.site, bad.recording)
        homes = [key for key in recordings if all(pd.isna(n) or n == k for n, k in zip(named, key, strict=True))]
        for home in homes or [named]:
            if "time" not in rows:
                stretches.append((tab, bad.row, *home, None, np.nan, np.nan, reason))
                continue
            lane = None if pd.isna(bad.lane) or not (pd.isna(bad.kind) or bad.kind in MOTOR_VEHICLES) else bad.lane
            recording = recordings.get(home, good[:0])
            lane = lane if (recording["lane"] == lane).any() else None  # the lane may be what is wrong
            for start, end in _stretches(bad, recording, lane):
                stretches.append((tab, bad.row, *home, lane, start, end, reason))
    return pd.DataFrame(stretches, columns=COLUMNS)


def without_bad_drivers(gaps: pd.DataFrame) -> pd.DataFrame:
    """The good rows of a gap table. A bad row may hide a driver's largest rejected gap, so the rest are excluded."""
    drivers = group_numbers(gaps, ["site", "recording", "lane", "driver"])
    hurt = np.isin(drivers, drivers[gaps["bad"]]) & gaps["driver"].notna().to_numpy()
    reason = translatable("another of this driver's rows was skipped")
    return gaps.assign(exclude=fill(gaps["exclude"].array, reason, hurt))[~gaps["bad"]]


def whole_recordings(skipped: pd.DataFrame) -> pd.DataFrame:
    return skipped[skipped["end"] == LATEST].query("start == -end")


def _stretches(bad: tuple, recording: pd.DataFrame, lane: str | None) -> list[tuple[float, float]]:
    time, rear, green, kind = (getattr(bad, name) for name in ("time", "rear_time", "green_time", "kind"))
    greens = np.concatenate([recording["time"][holds(recording["class"], "green")], recording["green_time"].dropna()])

    def next_green(after: float) -> float:
        return greens[greens > after].min(initial=LATEST + 1) - 1

    stretches = [] if np.isnan(time) else [(time, time)]
    if not np.isnan(rear) and not time <= rear <= time + _FRONT_BEFORE_REAR_MS:  # either time may be the wrong one
        stretches.append((rear - _FRONT_BEFORE_REAR_MS, rear))
    if not stretches:
        stretches = [_between_neighbours(bad, recording, lane)]
    if stretches == [_WHOLE_RECORDING] and not np.isnan(green):
        stretches = [(green, next_green(green))]
    if kind in SIGNALS or (pd.isna(kind) and lane is None):  # a lost green would renumber the queue behind it
        stretches = [(start, next_green(end)) for start, end in stretches]
    return stretches


def _between_neighbours(bad: tuple, recording: pd.DataFrame, lane: str | None) -> tuple[float, float]:
    """A row's place in the sheet gives its time only if the rows around it are in time order."""
    tab, row, kind = (getattr(bad, name) for name in ("tab", "row", "kind"))
    peers = recording[recording["time"].notna() & (pd.isna(tab) | (recording["tab"] == tab))]
    narrower = peers[peers["lane"] == lane] if lane else peers[peers["class"] == kind]
    for candidates in (peers, narrower):
        times, after = candidates["time"].to_numpy(), int((candidates["row"] < row).sum())
        if len(times) >= 3 and (np.diff(times) >= 0).all():
            start = times[after - 1] + 1 if after else -LATEST
            end = times[after] - 1 if after < len(times) else LATEST
            return min(start, end), max(start, end)
    return _WHOLE_RECORDING
