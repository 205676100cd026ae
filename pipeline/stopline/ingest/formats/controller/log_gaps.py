"""Holes in a controller's log, as when its link drops. One that hides signal changes joins two cycles into one."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from stopline.common.categories import holds
from stopline.common.messages import Message, counted, phrase
from stopline.ingest.formats.common.tab import Tab
from stopline.ingest.values.frames import fill
from stopline_schemas.translatable import translatable

_SHORTEST_MS = 30_000
_NEARBY = 10  # cycles on either side, which show what is usual at that time of day
_FEWEST_MISSED = 12  # vehicles


def cut_at_holes(tab: Tab, devices: pd.Series, rows: pd.DataFrame) -> pd.DataFrame:
    """Start a new recording at each hole. `devices` has the device of each row number."""
    rows = rows.reset_index(drop=True)
    timed = rows[["site", "recording", "time", "class", "row"]].assign(device=devices.reindex(rows["row"]).to_numpy())
    timed = timed[timed["time"].notna()].sort_values("time", kind="stable")
    for (device, recording), events in timed.groupby(["device", "recording"], observed=True):
        time = events["time"].to_numpy()
        phases = [phase for _, phase in events.groupby("site", observed=True)]
        if not (holes := sorted({at for phase in phases for at in _holes(time, phase)})):
            continue
        if str(recording).startswith(tab.findings.file):
            outcome = phrase("What follows is read as a new recording, so nothing is measured or counted across it.")
            for number, at in enumerate(holes, 2):
                rows["recording"] = rows["recording"].cat.add_categories(
                    {name := f"{recording}, part {number}"} - set(rows["recording"].cat.categories)
                )
                rows.loc[events.index[at:], "recording"] = name
        else:  # other files may go on with a recording that survey.toml names
            outcome = phrase(
                "The rest of that cycle is left out. Unless the calibration names the hole too, the cycle reads long "
                "and the volume low: then give this file no recording in survey.toml."
            )
            after_hole = [index for phase in phases for at in holes for index in _until_green(phase, time[at])]
            reason = translatable("it follows a hole in the log")
            rows["exclude"] = fill(rows["exclude"].array, reason, rows.index.isin(after_hole))
        warning = Message.warning(
            "hole-in-log",
            "follows a hole in the log: device {device} has no event for up to {longest:,.0f} s ({times} in all). "
            "{outcome}",
            device=device,
            longest=max(time[at] - time[at - 1] for at in holes) / 1000,
            times=counted(len(holes), "time"),
            outcome=outcome,
        )
        tab.findings.add(warning, tab.grid.tab, int(events["row"].iat[holes[0]]))
    return rows


def _holes(time: np.ndarray, phase: pd.DataFrame) -> Iterator[int]:
    """The places in `time`, which has all of a device's events, at which its log resumes.

    A signal may rest in one colour on an empty road. So a hole is a silence far longer than those in the same colour
    nearby, which also draws that colour out.
    """
    changes = phase[holds(phase["class"], "green", "yellow")].drop_duplicates("time")
    onsets, green = changes["time"].to_numpy(), holds(changes["class"], "green")
    if len(onsets) < 2:
        return
    vehicles = np.diff(np.searchsorted(phase["time"].to_numpy()[holds(phase["class"], "vehicle")], onsets))
    edges, steps, lengths = np.searchsorted(time, onsets), np.diff(time), np.diff(onsets)
    silences = np.maximum.reduceat(steps[: edges[-1]], edges[:-1])
    for at in np.flatnonzero(silences >= _SHORTEST_MS).tolist():
        nearby = np.arange(max(at - 2 * _NEARBY, 0), min(at + 2 * _NEARBY + 1, len(lengths)))
        nearby = nearby[nearby != at]
        alike = nearby[green[nearby] == green[at]]
        if len(alike) < 3 or lengths[at] <= 1.5 * np.median(lengths[alike]):
            continue
        if green[at] == green[at + 1]:  # one change is lost, so this holds the silences of both colours
            alike = nearby
        usual = np.sort(silences[alike])[-1 - len(alike) // 5]  # the longest few may be holes too
        missed = (silences[at] - usual) * vehicles[nearby].sum() / lengths[nearby].sum()
        if silences[at] > 5 * usual or (silences[at] > 1.5 * usual and missed >= _FEWEST_MISSED):
            yield int(edges[at] + steps[edges[at] : edges[at + 1]].argmax() + 1)


def _until_green(phase: pd.DataFrame, start: float) -> pd.Index:
    time = phase["time"].to_numpy()
    green = time[holds(phase["class"], "green") & (time >= start)].min(initial=np.inf)
    return phase.index[(time >= start) & (time < green)]
