"""A recording's clock, in whole milliseconds, so that shifting it changes no interval."""

from datetime import datetime, timedelta

import numpy as np

MINUTE = 60_000
HOUR = 60 * MINUTE
DAY = 24 * HOUR
EPOCH = datetime(1970, 1, 1)
DATED = 3650 * DAY  # a time beyond this counts from the epoch: no recording runs for ten years


def clock_text(milliseconds: float) -> str:
    """A time as a video player shows it, or as a date and time."""
    if milliseconds >= DATED:
        return (EPOCH + timedelta(milliseconds=int(milliseconds))).isoformat(" ", "milliseconds")
    minutes, rest = divmod(abs(round(milliseconds)), 60_000)
    return f"{'-' if milliseconds < 0 else ''}{minutes // 60}:{minutes % 60:02}:{rest / 1000:06.3f}"


def past_midnight(times: np.ndarray) -> np.ndarray:
    """Which times of day belong to the next day.

    Rows come in any order, so the only sign of midnight is a hole of over twelve hours in the middle of the day.
    """
    known = times[~np.isnan(times)]
    if len(known) > 1 and known.min() >= 0 and known.min() + DAY / 2 < known.max() < 1.5 * DAY:
        known = np.sort(known)
        hole = np.diff(known).argmax()
        if known[hole + 1] - known[hole] > DAY / 2:
            return times <= known[hole]
    return np.zeros(len(times), bool)
