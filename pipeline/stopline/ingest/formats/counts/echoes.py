"""The same traffic at two times: a peak hour printed with no "PM", or a summary that bears the day of printing."""

from itertools import permutations

import numpy as np
import pandas as pd

from stopline.common.messages import Message, Severity
from stopline.ingest.formats.counts.ledger import PLACE, Ledger, first_count

_MOST_STRETCHES = 40
_FEWEST_SIZES, _FEWEST_VEHICLES = 5, 100  # of a stretch's movements: fewer may agree by chance


def doubt_echoes(rows: pd.DataFrame, ledger: Ledger) -> None:
    """Compare each unbroken stretch of time, movement by movement, with every part of another that is as long."""
    rows = rows[ledger.modes(rows) == "motor"]
    minutes = rows.groupby("time")["minutes"].max()
    starts, ends = minutes.index.to_numpy(), minutes.index.to_numpy() + minutes.to_numpy()
    stretches = np.split(np.arange(len(starts)), np.flatnonzero(starts[1:] != ends[:-1]) + 1)
    if not 1 < len(stretches) <= _MOST_STRETCHES:
        return
    counts = rows.groupby(["time", *PLACE])["count"].sum().unstack(PLACE, fill_value=0).to_numpy()
    running = np.vstack([np.zeros(counts.shape[1]), counts.cumsum(axis=0)])
    for source, own in permutations(stretches, 2):
        totals, length = counts[own].sum(axis=0), ends[own[-1]] - starts[own[0]]
        if len(set(totals)) < _FEWEST_SIZES or totals.sum() < _FEWEST_VEHICLES:
            continue
        firsts = source[np.isin(starts[source] + length, ends[source])]
        sums = running[np.searchsorted(ends, starts[firsts] + length) + 1] - running[firsts]
        if len(alike := firsts[(sums == totals).all(axis=1)]) == 1:
            echo, original = (first_count(rows[rows["time"] == starts[at]]) for at in (own[0], alike[0]))
            restates = ledger.tallies[echo.tally].is_summary and not ledger.tallies[original.tally].is_summary
            surely = restates or (length <= 60 and len(firsts) > 1)
            if surely or echo.tally > original.tally:
                warning = Message.warning(
                    "count-repeated-at-another-time",
                    "begins counts that repeat those from {place} at another time or date. If they are the same "
                    "traffic, mend the time or date, or ignore them in survey.toml.",
                    place=ledger.place(original),
                )
                ledger.say(echo, warning.but(severity=Severity.ERROR) if surely else warning)
                return
