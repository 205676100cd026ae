"""Hours that were not counted, for the whole junction or for a part of its traffic."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from stopline.common.messages import Message
from stopline.ingest.formats.counts.clock import clock_words
from stopline.ingest.formats.counts.ledger import Ledger, first_count

_NEARBY = 4  # intervals on either side of a run of zeros, which show what to expect in it
_LEAST_RATE, _FEWEST_MISSED = 5, 20  # vehicles in an interval, and in the run
_ALONE = {
    "heavy": Message.warning(
        "count-of-heavy-alone", "begins a count of heavy vehicles alone. Check that no cars were lost."
    ),
    "motorcycle": Message.warning(
        "count-of-motorcycles-alone", "begins a count of motorcycles alone. Check that no cars were lost."
    ),
}


def without_uncounted(rows: pd.DataFrame, ledger: Ledger, zeros: str | None) -> pd.DataFrame:
    """A form has a row for every interval, and zeros where nobody counted. A quiet night has true zeros too."""
    motor = rows[ledger.modes(rows) == "motor"]
    totals = motor.groupby("time").agg(count=("count", "sum"), minutes=("minutes", "max"))
    runs = [] if zeros == "counted" else list(_silences(totals["count"].to_numpy(), zeros == "not counted"))
    dropped = np.zeros(len(rows), bool)
    for first, end in runs:
        since, until = totals.index[first], totals.index[end - 1] + totals["minutes"].iat[end - 1]
        dropped |= rows["time"].between(since, until, "left") & (rows["count"] == 0)
        if not zeros:
            row = next(motor[motor["time"] == since].itertuples())
            block = ledger.tallies[row.tally].block
            warning = Message.warning(
                "count-zeros-not-counted",
                "begins zeros that last until {until}, which are read as time that was not counted. If the road was "
                'empty, set zeros = "counted" under [sheets.counts].',
                until=clock_words(until),
            )
            ledger.problems.append(block.cells.problem(row.row, block.time, warning))
    rows = rows[~dropped]
    if motor.empty and len(rows) and ledger.tallies[first_count(rows).tally].title.label.kinds:
        warning = Message.warning(
            "count-without-motor-vehicles",
            "begins a count that has no motor vehicles, to judge by its title or name. Check that none were lost.",
        )
        ledger.say(first_count(rows), warning)
    _warn_of_gaps(rows[ledger.modes(rows) == "motor"], ledger)
    return rows


def _silences(counts: np.ndarray, every: bool = False) -> Iterator[tuple[int, int]]:
    """The runs of zeros that the traffic on each side makes unbelievable."""
    edges = np.flatnonzero(np.diff(np.r_[False, counts == 0, False])).tolist()
    for first, end in zip(edges[::2], edges[1::2], strict=True):
        sides = [
            side.mean() for side in (counts[max(first - _NEARBY, 0) : first], counts[end : end + _NEARBY]) if len(side)
        ]
        rate = min(sides, default=np.inf)
        if every or (rate >= _LEAST_RATE and rate * (end - first) >= _FEWEST_MISSED):
            yield first, end


def _warn_of_gaps(rows: pd.DataFrame, ledger: Ledger) -> None:
    """An approach or a class that stops while the others go on."""
    times = np.unique(rows["time"])
    for name, message in _ALONE.items() if len(rows) else ():
        if all(ledger.layers[number].classes == {name} for number in rows["layer"].unique()):
            ledger.say(first_count(rows), message)
    rows = rows.assign(type=rows["layer"].map({number: each.name for number, each in enumerate(ledger.layers)}))
    for by in ("approach", "type"):
        for name, own in rows.groupby(by) if rows[by].nunique() > 1 else ():
            counts = own.groupby("time")["count"].sum().reindex(times, fill_value=0)
            missed = [
                (first, end)
                for first, end in _silences(counts.to_numpy())
                if 1 < end - first < len(times) or counts.median() > 30
            ]
            for first, end in missed[:1]:
                row = next(own.iloc[[int(np.abs(own["time"].to_numpy() - times[first]).argmin())]].itertuples())
                warning = Message.warning(
                    "count-has-gap",
                    "is by a gap: {name} has no traffic in {intervals} intervals from {start}, while the rest has. If "
                    "it was not counted then, the totals and peak hours read low.",
                    name=ledger.layers[row.layer].words if by == "type" else name,
                    intervals=end - first,
                    start=clock_words(times[first]),
                )
                ledger.say(row, warning)
