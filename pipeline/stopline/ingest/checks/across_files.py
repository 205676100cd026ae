"""What `ingest` learns by comparing a file with the store, for files that are only checked."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from stopline.common.categories import holds
from stopline.common.counts import Counts
from stopline.common.records import Problem, Reading
from stopline.ingest.checks import repeats
from stopline.ingest.checks.meeting import Span
from stopline.ingest.counts.across_files import counted_twice
from stopline_schemas.vocabulary import MOTOR_VEHICLES


@dataclass
class Checked:
    file: str
    sites: set[str]
    rows: pd.DataFrame
    counts: Counts | None = None

    @cached_property
    def trace(self) -> repeats.Trace:
        return repeats.trace(self.rows)


def repeats_of(new: Checked, earlier: list[Checked]) -> Iterator[Problem]:
    """A whole copy is no fault, for `ingest` counts it once."""
    for other in (each for each in earlier if each.sites & new.sites):
        if (
            new.counts
            and other.counts
            and (twice := counted_twice(new.file, new.counts.rows, other.file, other.counts.rows))
        ):
            yield twice
        if new.rows.empty or other.rows.empty:
            continue
        if np.array_equal(new.trace.ordered, other.trace.ordered):
            return
        if repeat := repeats.find_repeat(new.trace, other.trace, min(len(new.rows), len(other.rows))):
            yield Problem(new.file, repeat.message(other.file), severity="error" if repeat.serious else "warning")


def spans_of(file: str, reading: Reading) -> Iterator[Span]:
    """Only where the file may share a recording with another, or its tabs with each other."""
    rows = reading.passages
    if len(rows["tab"].cat.categories) < 2 and all(name.startswith(file) for name in rows["recording"].cat.categories):
        return
    wanted = holds(rows["class"], "green", *MOTOR_VEHICLES) & rows["time"].notna() & rows["green_time"].isna()
    places = ["site", "recording", "tab", "lane"]
    rows = rows[[*places, "time"]].assign(greens=holds(rows["class"], "green"))[wanted]
    times = rows.groupby([*places, "greens"], observed=True, dropna=False)["time"].agg(["min", "max"])
    for (site, recording, tab, lane, greens), first, last in times.itertuples():
        tab, lane = (None if pd.isna(label) else label for label in (tab, lane))
        yield Span(site, recording, file, tab, lane, greens, first, last)
