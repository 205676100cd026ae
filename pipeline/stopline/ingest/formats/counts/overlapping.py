"""Numbers that include those of the rows near them, though no label says so: running totals and rolling hours."""

from typing import Literal

import numpy as np
import pandas as pd

_FALL = 0.6  # a row this far below the last may be a tally that was set back to zero
_SAMPLE = 20_000  # cells
_LEAST_LEVEL = 5  # vehicles in a cell: smaller counts are too coarse to judge
_FEWEST_BENDS = 20
# Of a mean's variance, since neighbouring differences share counts. For third ones it is 1 + 2 (0.75² + 0.3² + 0.05²).
_INFLATION = {1: 1.5, 2: 1.94, 3: 2.31}
_FEWEST_RUNNING = 30  # vehicles
_UNEVEN = 12  # changes of pace, in columns that never fall: so many are no accident
_SURE, _LIKELY, _SUSPECT = 4.5, 3.1, 1.9  # standard errors: 3 in a million, 1 in a thousand, and 3 in a hundred
_MADE_UP = 0.05  # of chance's variance. Sums of true counts are not so smooth.


Verdict = Literal["surely", "perhaps"] | None


def running_totals(counts: np.ndarray) -> Verdict:
    """Some tally counters run on for an hour or all day. Traffic too can rise all morning, but not in every column."""
    counts = counts[counts.any(axis=1)]
    if len(counts) < 4:
        return None
    anew, sums = _restarts(counts), counts.sum(axis=1)
    steps, lengths = np.diff(counts, axis=0)[~anew[1:]], np.bincount(anew.cumsum())[1:]
    reached = sums[np.roll(anew, -1)]
    if np.median(lengths) < 4 or np.median(reached) < _FEWEST_RUNNING:
        return None
    if np.mean(steps < 0) > 0.01 or reached.sum() < 0.6 * lengths @ sums[anew]:
        return None
    if np.count_nonzero(np.diff(steps, axis=0)) >= _UNEVEN and np.linalg.matrix_rank(steps) > 2:
        return "surely"
    return "perhaps" if len(counts) >= 8 else None


def _restarts(counts: np.ndarray) -> np.ndarray:
    """The rows at which running totals would have begun again."""
    sums = _level(counts)
    return np.append(True, sums[1:] < _FALL * sums[:-1])


def steps_of(counts: np.ndarray) -> np.ndarray:
    """What running totals gained in each row. One low row is a slip and no new start, so its steps are negative."""
    sums, firsts = _level(counts), np.flatnonzero(_restarts(counts))[1:]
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


def rolling_hours(rows: pd.DataFrame, step: int) -> Verdict:
    """Whether each of a tally's `rows` is the sum of an hour.

    An interval enters such a sum once and leaves it an hour later, so every bend in the series has an opposite one an
    hour away. Too short a series cannot show that, but is still smoother than independent counts are.
    """
    size, rows = 60 // step, rows.head(_SAMPLE)
    if size < 3:
        return None
    bends = _bends(_in_a_line(rows, rows["count"], step, size + 3))
    if (cells := int(np.count_nonzero(~np.isnan(bends)))) >= _FEWEST_BENDS:
        if (variance := np.nanmean(bends**2)) < _MADE_UP:
            return None
        products = [each[~np.isnan(each)] for each in (bends[lag:] * bends[:-lag] for lag in range(1, size + 3))]
        found = np.array([each.sum() / max(len(each), 1) / variance for each in products])
        kernel = np.convolve(np.ones(size), [1, -3, 3, -1])
        expected = np.correlate(kernel, kernel, "full")[len(kernel) :] / (kernel @ kernel)
        echo, error = found[size - 1], np.sqrt(_INFLATION[3] / max(len(products[size - 1]), 1))
        if echo < -_SURE * error and np.abs(found - expected).max() < 0.2:
            return "surely"
        if echo >= expected[size - 1] + _LIKELY * error:
            return None
        if _too_smooth(variance, cells, 3, _LIKELY):
            return "perhaps"
    return "perhaps" if _shares_are_too_steady(rows, step, size) else None


def _shares_are_too_steady(rows: pd.DataFrame, step: int, size: int) -> bool:
    """The test for a short or quiet count. Changes that are an hour apart would have a correlation of -0.5."""
    distinct = rows.groupby("series")["count"].agg(tuple).drop_duplicates()  # a copy is no further evidence
    rows = rows[rows["series"].isin(distinct.index)]
    shares = _in_a_line(rows, _off_their_shares(rows), step, size + 1)
    changes = np.diff(shares)
    echoes = pd.Series(changes[size:] * changes[:-size]).dropna()
    if len(echoes) and echoes.mean() > (_LIKELY / np.sqrt(len(echoes)) - 0.5) * np.nanmean(changes**2):
        return False
    # Whole hours of counting give rolling hours in one row more than a whole number of hours would fill.
    errors = _SUSPECT if (rows.groupby(["site", "date"])["start"].nunique() % size == 1).all() else _LIKELY
    free = 1 - 1 / rows["series"].nunique()  # since the shares add up to 1
    for order, chance in ((1, 2), (2, 6)):  # the variance of a first difference, and of a second
        squares = pd.Series(np.diff(shares, order) ** 2 / chance).dropna()
        if len(squares) and _too_smooth(squares.mean(), free * len(squares), order, errors):
            return True
    return False


def _too_smooth(variance: float, cells: float, order: int, errors: float) -> bool:
    """`variance` is that of differences of this order, as a share of chance's.

    The cube root of a chi-squared mean is nearly normal (Wilson and Hilferty, 1931).
    """
    spread = 2 * _INFLATION[order] / (9 * cells)
    return bool(_MADE_UP <= variance < min(0.5, (1 - spread - errors * np.sqrt(spread)) ** 3))


def _off_their_shares(rows: pd.DataFrame) -> pd.Series:
    """How far each count is from its series' usual share of its interval, in standard deviations of chance.

    This loses the day's curve and none of the rows, which a short count cannot spare.
    """
    day, counts = [rows["site"], rows["date"]], rows["count"]
    series = counts.groupby([*day, rows["series"]])
    share = series.transform("sum") / counts.groupby(day).transform("sum")
    expected = share * counts.groupby([*day, rows["start"]]).transform("sum")
    return ((counts - expected) / np.sqrt(expected * (1 - share))).where((expected >= 1) & (share < 1))


def _in_a_line(rows: pd.DataFrame, values: pd.Series, step: int, gap: int) -> np.ndarray:
    """Each unbroken series of `values` in turn, with `gap` NaNs after it."""
    rows = rows.assign(value=values).sort_values(["site", "date", "series", "start"])
    series = rows.groupby(["site", "date", "series"]).ngroup().to_numpy()
    ends = np.flatnonzero(np.append((np.diff(series) != 0) | (np.diff(rows["start"]) != step), True)) + 1
    return np.insert(rows["value"].to_numpy(float), np.repeat(ends, gap), np.nan)


def _bends(counts: np.ndarray) -> np.ndarray:
    """Third differences, which lose the day's own curve. Their variance is 1 for Poisson counts."""
    variance = np.convolve(counts, [1, 9, 9, 1], "valid")
    return np.diff(counts, 3) / np.sqrt(np.where(variance >= 20 * _LEAST_LEVEL, variance, np.nan))
