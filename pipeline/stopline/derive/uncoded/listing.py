"""The uncoded stretches as a table, with the rows of the sheet on either side of each."""

import numpy as np
import pandas as pd

from stopline.common.records import StoredRows
from stopline.derive.arrays import BLANK, Numbers, Queues, Times
from stopline.derive.places import Places
from stopline.derive.traffic import Traffic
from stopline.derive.uncoded.search import Uncoded, timeline_of
from stopline.derive.uncoded.spans import EVERY_LANE, NO_LANE, Spans
from stopline.derive.uncoded.timeline import ranges


def list_uncoded(uncoded: Uncoded, traffic: Traffic, stored: StoredRows, places: Places) -> pd.DataFrame:
    """The columns are those of the store's table `uncoded`, and times are milliseconds."""
    silences = uncoded.silences.only(~_within(uncoded.silences, uncoded.cycles))
    spans = uncoded.cycles.plus(silences).plus(uncoded.slips)
    of_silences = np.select([silences.lane == EVERY_LANE, silences.lane == NO_LANE], ["traffic", "crossing"], "lane")
    kind = np.concatenate([["cycle"] * len(uncoded.excess), of_silences, ["plan"] * len(uncoded.slips.start)])

    line = timeline_of(traffic, len(places.labels["recording"])) if len(kind) else None
    rows = np.flatnonzero(np.isin(traffic.recording, spans.recording) & (traffic.row > 0) & ~np.isnan(traffic.time))
    first = last = rows
    start, end = spans.start, spans.end
    if line:
        at = line.place(traffic.recording[rows], traffic.time[rows])
        order = np.lexsort((traffic.row[rows], at))
        rows, at = rows[order], at[order]
        low, high = np.searchsorted(at, line.begins), np.searchsorted(at, line.ends, side="right") - 1
        first = np.searchsorted(at, line.place(spans.recording, start), side="right") - 1
        last = np.searchsorted(at, line.place(spans.recording, end))
        first, last = (np.clip(each, low[spans.recording], high[spans.recording]) for each in (first, last))
        # An odd cycle is narrowed to its longest silence, if that explains it.
        before = _longest_silence(at, first, last)
        excess = np.append(uncoded.excess, np.zeros(len(kind) - len(uncoded.excess)))
        empty = (excess > 0) & (np.append(np.diff(at), 0)[before] >= 0.9 * excess)
        first, last = rows[np.where(empty, before, first)], rows[np.where(empty, before + 1, last)]
        start, end = np.where(empty, traffic.time[first], start), np.where(empty, traffic.time[last], end)
        kind = np.where(empty, "nothing", kind)
    table = pd.DataFrame(
        {
            "site": places.labels["site"][places.site_of_recordings[spans.recording]],
            "recording": places.labels["recording"][spans.recording],
            "lane": places.labels["lane"].take(np.maximum(spans.lane, BLANK), allow_fill=True),
            "kind": kind,
            "start_time": start,
            "end_time": end,
            **_origins("first", first, traffic, stored),
            **_origins("last", last, traffic, stored),
        }
    )
    return table.iloc[np.lexsort((start, spans.recording))].reset_index(drop=True)


def _within(silences: Spans, cycles: Spans) -> np.ndarray:
    """All but its first and last tenth is in an odd cycle, which is then the one to name."""
    margin = (silences.end - silences.start) / 10
    early, late = (np.round(time) for time in (silences.start + margin, silences.end - margin))
    return np.logical_and(*(Spans(silences.recording, silences.lane, t, t + 2).meet(cycles) for t in (early, late)))


def _longest_silence(times: Times, first: Numbers, last: Numbers) -> Numbers:
    """For each range of rows, the one after which the wait for the next is longest."""
    owner, rows = ranges(first, np.maximum(last, first + 1))
    order = np.lexsort((-np.append(np.diff(times), 0)[rows], owner))
    return rows[order[Queues.by(owner).is_first]]


def _origins(name: str, rows: Numbers, traffic: Traffic, stored: StoredRows) -> dict[str, np.ndarray]:
    parts = stored.parts.set_index("part").loc[stored.passages["part"].take(rows).to_numpy()]
    return {f"{name}_{each}": parts[each].to_numpy() for each in ("file", "tab")} | {f"{name}_row": traffic.row[rows]}
