"""Signal rows from a fixed plan in survey.toml."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stopline.common.categories import categorical, concatenate, holds
from stopline.common.clock import DAY
from stopline.common.errors import DataError
from stopline.common.messages import Message
from stopline.ingest.parsing.rows import Part
from stopline.ingest.table import Table
from stopline.ingest.values.frames import blank_rows, constant, fill
from stopline.ingest.values.times import Notation, Unreadable, parse_time
from stopline_schemas.columns import PASSAGES
from stopline_schemas.vocabulary import SIGNALS, UNSEEN

_MOST_PLANNED_CYCLES = 1_000_000
_FEWEST_TO_COMPARE, _MARGIN_MS = 3, 4_000


def planned_signals(part: Part) -> Part:
    """The rows of a fixed plan, over each of a table's recordings. They have no row number."""
    plan, rule = part.rule.signal, part.rule
    assert plan
    if holds(part.rows["class"], *SIGNALS).any() or part.rows["green_time"].notna().any():
        raise DataError(
            Message.error(
                "signal-plan-and-times",
                "has signal times of its own, and a signal plan in survey.toml. Keep one of them.",
            )
        )
    try:
        written, _ = parse_time(plan.first_green, Notation(fps=rule.fps, drop_frame=rule.drop_frame, date_order="dmy"))
    except Unreadable as error:
        raise DataError(
            Message.error(
                "first-green-unreadable",
                'has first_green "{text}" in survey.toml, which {fault}',
                text=plan.first_green,
                fault=error.message,
            )
        ) from None
    changes = np.array([0, plan.green, plan.green + plan.yellow]) * 1000
    frames = [blank_rows(PASSAGES, 0).drop(columns="tab")]
    # A mark in the red before the first green adds no cycle.
    timed = ~holds(part.rows["class"], "ignore") & part.rows["time"].notna()
    traffic = part.rows.loc[timed, ["site", "recording", "time"]]
    for (site, recording), passed in traffic.groupby(["site", "recording"], observed=True)["time"]:
        first, last = passed.min(), passed.max()
        onset = _near(written, plan.first_green, first, last, "clock" in part.kinds)
        start, end = (int((time - onset) // (plan.cycle * 1000)) for time in (first, last))
        if end - start > _MOST_PLANNED_CYCLES or min(abs(first - onset), abs(last - onset)) > 366 * DAY:
            raise DataError(
                Message.error(
                    "first-green-far",
                    "has times that are far from first_green in survey.toml. Write both on the same clock.",
                )
            )
        times = np.round(onset + np.arange(start, end + 1)[:, None] * plan.cycle * 1000 + changes).ravel()
        rows = blank_rows(PASSAGES, len(times)).drop(columns="tab")
        codes = np.resize([list(PASSAGES["class"].codes).index(colour) for colour in SIGNALS], len(times))
        rows["time"], rows["class"] = times, categorical(codes, PASSAGES["class"].codes)
        begins_late, ends_early = _cut_short(passed - onset, plan.cycle * 1000)
        if begins_late:
            rows["exclude"] = fill(rows["exclude"].array, UNSEEN, np.arange(len(rows)) == 0)
        if ends_early:
            rows = rows[rows["time"] <= last]
        frames.append(rows.assign(site=constant(site, len(rows)), recording=constant(recording, len(rows))))
    return replace(part, table=Table(part.table.tab, [], {}), rows=concatenate(frames))


def _cut_short(since_a_green: pd.Series, cycle: float) -> tuple[bool, bool]:
    """Whether the recording begins within its first cycle, and whether it ends within its last.

    A plan does not say when the video ran. But traffic then begins later, or ends sooner, than in any other cycle.
    """
    cycles = (since_a_green % cycle).groupby(since_a_green // cycle).agg(["min", "max"])
    if len(whole := cycles.iloc[1:-1]) < _FEWEST_TO_COMPARE:
        return False, False
    later, sooner = cycles["min"].iat[0] - whole["min"].max(), whole["max"].min() - cycles["max"].iat[-1]
    return later > _MARGIN_MS, sooner > _MARGIN_MS


def _near(onset: float, text: str, first: float, last: float, times_of_day: bool) -> float:
    """The plan's green on the same side of midnight as the recording."""

    def distance(time: float) -> float:
        return max(first - time, time - last, 0)

    if text.count(":") == 1 and distance(onset * 60) < distance(onset):
        raise DataError(
            Message.error(
                "first-green-without-hours",
                'has first_green "{text}" in survey.toml, which reads as minutes and seconds. Write h:mm:ss.',
                text=text,
            )
        )
    return min((onset, onset + DAY, onset - DAY), key=distance) if times_of_day else onset
