"""Rows of totals that have a time beside them, and so look like one more interval."""

from dataclasses import replace

import numpy as np

from stopline.ingest.formats.counts.blocks import Block
from stopline.ingest.formats.counts.labels import Reader

_RUNS = (3, 4, 6, 12)  # the intervals in an hour
_FEWEST_COLUMNS, _FEWEST_VEHICLES, _MOST_TRIED = 3, 30, 200


def without_timed_totals(block: Block, reader: Reader) -> Block:
    """They join the rows that have no time, and are checked as those are."""
    if block.ends or any(block.clocks[row].minutes for row in block.rows):
        return block  # the length of each row tells them apart
    rows, times = np.array(block.rows), np.array([block.clocks[row].start for row in block.rows])
    numbers = np.nan_to_num(block.cells.numbers[np.ix_(block.rows, block.columns)])
    totals, steps = _labelled(block, numbers.sum(axis=1), reader), np.diff(times)
    # A total has no interval of its own, so the times do not run evenly through it.
    uneven = np.flatnonzero(steps != np.append(steps[1:], -1)) + 1
    for at in uneven[-_MOST_TRIED:].tolist():
        earlier = np.flatnonzero(~totals[:at])
        runs = [earlier[-size:] for size in _RUNS] + [earlier] * (at == len(rows) - 1)
        totals[at] |= any(_adds_up(numbers[at], numbers[run]) and len(set(times[run])) == len(run) for run in runs)
    totals |= _hours_below(numbers, times)
    return replace(block, rows=rows[~totals].tolist(), others=sorted([*block.others, *rows[totals].tolist()]))


def _hours_below(numbers: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Where the times start again, the rows that each add up the hour which they begin."""
    found, again = np.zeros(len(times), bool), np.flatnonzero(np.diff(times) <= 0) + 1
    if len(again) == 1:
        for at in range(again[0], len(times)):
            hour = np.flatnonzero((times[: again[0]] >= times[at]) & (times[: again[0]] < times[at] + 60))
            found[at] = _adds_up(numbers[at], numbers[hour])
    return found


def _labelled(block: Block, sizes: np.ndarray, reader: Reader) -> np.ndarray:
    """By a word in a column that is otherwise blank. "PM peak" may only begin a period, so size counts too."""
    cells, found = block.cells, np.zeros(len(block.rows), bool)
    for column in (c for c in block.columns if c <= block.time + 1):
        codes = cells.codes[block.rows, column]
        if not cells.filled[block.rows[0], column] and cells.filled[block.rows, column].mean() < 0.3:
            labels = {code: reader.label(cells.words[code]) for code in np.unique(codes).tolist()}
            found |= np.isin(codes, [code for code, each in labels.items() if each.marks & {"total", "summary"}])
    return found & (sizes > 2 * sizes[~found].max())


def _adds_up(printed: np.ndarray, rows: np.ndarray) -> bool:
    """Rows that are alike, or few numbers, may add up to the next by chance."""
    agreed = printed[(printed == rows.sum(axis=0)) & (printed > 0)]
    enough = len(agreed) >= max(0.75 * np.count_nonzero(printed), _FEWEST_COLUMNS) and agreed.sum() >= _FEWEST_VEHICLES
    return bool(enough and np.linalg.matrix_rank(rows) > 2)
