"""Simulated tracks whose crossings can be worked out by hand. The stop line is at x = 0, and lane 1 at y = 0."""

import numpy as np
import pandas as pd

from readings import read

LANE_1 = '[[sheets.lines]]\nlane = "1"\nstart = [0, -1.75]\nend = [0, 1.75]\n'
LANE_2 = '[[sheets.lines]]\nlane = "2"\nstart = [0, 1.75]\nend = [0, 5.25]\n'
MISSED = {"track-begins-past-line", "track-ends-at-line", "track-ends-before-line", "track-passes-beside-line"}


def drive(name, *waypoints, kind="car", step=0.1, **columns):
    """At a steady speed from each waypoint, which is a time, an x and perhaps a y, to the next."""
    times, x, y = np.array([(*each, 0)[:3] for each in waypoints], float).T
    at = np.arange(round(times[0] / step), round(times[-1] / step) + 1) * step
    place = {"x": np.interp(at, times, x), "y": np.interp(at, times, y)}
    return pd.DataFrame({"id": name, "time": at, "class": kind, **place, **columns}).round(4)


def passing(name, time, y=0, **more):
    """At 10 m/s, from about 50 m before the line to 50 m after it."""
    start = round(time) - 5
    return drive(name, (start, 10 * (start - time), y), (start + 10, 10 * (start + 10 - time), y), **more)


def queueing(name, x, stops, starts, **more):
    """It comes and goes at 10 m/s, and stands at x."""
    return drive(name, (stops - 5, x - 50), (stops, x), (starts, x), (starts + 5 - x / 10, 50), **more)


def shaken(tracks, metres, seed=1):
    noise = np.random.default_rng(seed).normal(0, metres, (2, len(tracks)))
    return tracks.assign(x=tracks["x"] + noise[0], y=tracks["y"] + noise[1])


def cut(folder, *tracks, lines=LANE_1, keys="", files=None):
    survey = f'[[sheets]]\nfiles = "a.csv"\n{keys}\n{lines}'
    return read(folder, {"a.csv": pd.concat(tracks), "survey.toml": survey} | (files or {}))


def passages(reading, *columns):
    """Its road users in time order, with times in seconds and None for a blank."""
    assert reading.usable, [str(problem) for problem in reading.problems]
    rows = reading.passages[~reading.passages["class"].isin(["ignore", "green", "yellow", "red"])].sort_values("time")
    cells = [(rows[name] / 1000 if name.endswith("time") else rows[name]).astype(object) for name in columns]
    cells = [own.where(own.notna(), None).tolist() for own in cells]
    return cells[0] if len(cells) == 1 else list(zip(*cells, strict=True))


def signals(reading, lane=None):
    """The changes whose onsets were seen."""
    rows = reading.passages[reading.passages["class"].isin(["green", "yellow", "red"])].sort_values("time")
    rows = rows[rows["exclude"].isna() & ((rows["lane"] == lane) if lane else True)]
    return list(zip(rows["time"] / 1000, rows["class"], strict=True))
