"""Numbers that include those of the rows near them, though no label says so: running totals and rolling hours."""

from typing import Literal

import numpy as np
import pandas as pd

_FALL = 0.6  # a row this far below the last may be a tally that was set back to zero
_SAMPLE = 20_000  # cells
_LEAST_LEVEL = 5  # vehicles in a cell: smaller counts are too coarse to judge
_FEWEST_BENDS = 20
_INFLATION = 2.31  # of a mean's variance, since neighbouring bends share counts: 1 + 2 (0.75² + 0.3² + 0.05²)
_SURE, _LIKELY = 4.5, 3.1  # standard errors: 3 in a million, and 1 in a thousand
_MADE_UP = 0.05  # of chance's variance. Sums of true counts are not so smooth.


def restarts(counts: np.ndarray) -> np.ndarray:
    """The rows at which running totals would have begun again."""
    sums = _level(counts)
    return np.append(True, sums[1:] < _FALL * sums[:-1])


def steps_of(counts: np.ndarray) -> np.ndarray:
    """What running totals gained in each row. One low row is a slip and no new start, so its steps are negative."""
    sums, firsts = _level(counts), np.flatnonzero(restarts(counts))[1:]
    firsts = firsts[firsts + 1 < len(counts)]
    firsts = firsts[sums[firsts + 1] < sums[firsts - 1]]
    return np.vstack(
        [
            part - np.vstack([np.zeros(part.shape[1]), np.fmax.accumulate(np.nan_to_num(part))[:-1]])
            for part in np.split(counts, firsts)
        ]
    )


def _level(counts: np.ndarray) -> np.ndarray:
    return pd.DataFrame(counts).ffill().sum(axis=1).to_numpy()


def rolling_hours(rows: pd.DataFrame, step: int) -> Literal["surely", "perhaps"] | None:
    """Whether each of a tally's `rows` is the sum of an hour.

    An interval enters such a sum once and leaves it an hour later, so every bend in the series has an opposite one an
    hour away. Too short a series cannot show that, but is still smoother than independent counts are.
    """
    size = 60 // step
    if size < 3:
        return None
    bends = _bends(_in_a_line(rows.head(_SAMPLE), step, size + 3))
    if (cells := np.count_nonzero(~np.isnan(bends))) < _FEWEST_BENDS or (variance := np.nanmean(bends**2)) < _MADE_UP:
        return None
    products = [each[~np.isnan(each)] for each in (bends[lag:] * bends[:-lag] for lag in range(1, size + 3))]
    found = np.array([each.sum() / max(len(each), 1) / variance for each in products])
    kernel = np.convolve(np.ones(size), [1, -3, 3, -1])
    expected = np.correlate(kernel, kernel, "full")[len(kernel) :] / (kernel @ kernel)
    echo, error = found[size - 1], np.sqrt(_INFLATION / max(len(products[size - 1]), 1))
    if echo < -_SURE * error and np.abs(found - expected).max() < 0.2:
        return "surely"
    # The cube root of a chi-squared mean is nearly normal (Wilson and Hilferty, 1931).
    spread = 2 * _INFLATION / (9 * cells)
    smooth = variance < min(0.5, (1 - spread - _LIKELY * np.sqrt(spread)) ** 3)
    return "perhaps" if smooth and echo < expected[size - 1] + 2 * error else None


def _in_a_line(rows: pd.DataFrame, step: int, gap: int) -> np.ndarray:
    """Each unbroken series in turn, with `gap` NaNs after it."""
    rows = rows.sort_values(["site", "date", "series", "start"])
    series = rows.groupby(["site", "date", "series"]).ngroup().to_numpy()
    ends = np.flatnonzero(np.append((np.diff(series) != 0) | (np.diff(rows["start"]) != step), True)) + 1
    return np.insert(rows["count"].to_numpy(float), np.repeat(ends, gap), np.nan)


def _bends(counts: np.ndarray) -> np.ndarray:
    """Third differences, which lose the day's own curve. Their variance is 1 for Poisson counts."""
    variance = np.convolve(counts, [1, 9, 9, 1], "valid")
    return np.diff(counts, 3) / np.sqrt(np.where(variance >= 20 * _LEAST_LEVEL, variance, np.nan))
