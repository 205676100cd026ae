"""Cells that a spreadsheet has formatted unlike the rest of their column. Each is judged by the others."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stopline.common.clock import DATED, DAY, HOUR, MINUTE
from stopline.common.messages import Message
from stopline.ingest.values.times import Notation, from_numbers

Faults = dict[Message, np.ndarray]  # each message, and the indexes of its cells


def settle_formats(cells: pa.Array, values: np.ndarray, numbers: np.ndarray) -> Faults:
    """Plain numbers among clock times. Mends `values`; `numbers` is NaN where a cell is not a plain number.

    A cell in the General format shows a time as a number of days, and one in a time format shows seconds as days.
    """
    bare, clocked = ~np.isnan(numbers), np.isnan(numbers) & ~np.isnan(values)
    if not bare.any() or not clocked.any():
        return {}
    first, last = values[clocked].min(), values[clocked].max()
    days = from_numbers(numbers, Notation("excel_days"))
    whole = pc.match_substring_regex(cells, r"[.,]\d{8}").to_numpy(zero_copy_only=False)
    restored = bare & whole & (first - DAY / 2 < days) & (days < last + DAY / 2)
    values[restored] = days[restored]
    bare &= ~restored
    fine = pc.match_substring_regex(cells, r"[.,]\d{4}").to_numpy(zero_copy_only=False)
    astray = (values < first - 10 * MINUTE) | (values > last + 10 * MINUTE)
    rounded = bare & (first - HOUR < days) & (days < last + HOUR) & (fine | astray) & (numbers != 0)
    bare &= ~rounded
    swollen = np.zeros(len(values), bool)
    if bare.sum() > clocked.sum():
        latest = numbers[bare].max()
        swollen = clocked & (values > latest * 1000 + DAY) & (values < min(DATED, (latest + 600) * DAY))
    values[rounded | swollen] = np.nan
    day_fraction = Message.error(
        "day-fraction-among-times",
        "is a plain number among clock times: a fraction of a day, as the General format shows a time. Give the cell "
        "the format of the others, and save again.",
    )
    seconds_as_time = Message.error(
        "seconds-formatted-as-time",
        "is a number of seconds in a cell formatted as a time, unlike the other times. Give the cell the General "
        "format.",
    )
    return {day_fraction: np.flatnonzero(rounded), seconds_as_time: np.flatnonzero(swollen)}


def settle_whole_minutes(cells: pa.Array, values: np.ndarray) -> Faults:
    """With time_format = "excel_minutes", 1:03:00 is 1:03 as Excel took it, or else 1:03:00 as it was typed."""
    either = pc.match_substring_regex(cells, r"^\s*\d+:\d\d:00([.,]0*)?\s*$").to_numpy(zero_copy_only=False)
    known = ~np.isnan(values)
    latest = values[known].max(initial=0)
    either = either & (values * 60 >= HOUR) & (values * 60 <= latest + 10 * MINUTE)
    sure = np.flatnonzero(known & ~either)
    at = np.flatnonzero(either)
    if not len(at) or not len(sure):
        return {}
    if np.count_nonzero(np.diff(values[sure]) < -5 * MINUTE) > max(4, len(sure) / 20):
        at = at if latest > HOUR else at[:0]
        values[at] = np.nan
        ambiguous = Message.error(
            "whole-minute-ambiguous",
            "falls on a whole minute, so it may be minutes and seconds or hours and minutes, and the rows are out of "
            "time order. Write it as seconds, followed by s.",
        )
        return {ambiguous: at}
    place = np.searchsorted(sure, at)
    beside = values[sure[np.clip([place - 1, place], 0, len(sure) - 1)]]
    as_typed = np.abs(beside - values[at] * 60).min(axis=0) < np.abs(beside - values[at]).min(axis=0)
    values[at[as_typed]] *= 60
    return {}
