"""The same road users in two tabs or files: a filtered copy, or a stretch of time that both hold."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stopline.common.categories import holds
from stopline.common.clock import MINUTE, clock_text
from stopline.ingest.parsing.frames import group_numbers
from stopline_schemas.vocabulary import ROAD_USERS

COLUMNS = ["site", "recording", "lane", "class", "time"]
_FEWEST = 5
_BY_CHANCE = 1e-9
_SHIFTS_MS = (-3000, -2000, -1000, 1000, 2000, 3000)


@dataclass(frozen=True)
class Trace:
    """Road users in order of recording and time."""

    times: np.ndarray
    keys: np.ndarray  # each one's time plus a digest of its labels
    ordered: np.ndarray  # the keys, sorted

    def has(self, keys: np.ndarray) -> np.ndarray:
        return self.ordered.take(np.searchsorted(self.ordered, keys), mode="clip") == keys


@dataclass(frozen=True)
class Repeat:
    count: int
    first: int
    last: int
    serious: bool  # too long to be one queue that discharged alike, and enough to move an estimate

    def message(self, other: str) -> str:
        return (
            f"repeats {self.count:,} passages of {other}, from {clock_text(self.first)} to {clock_text(self.last)}, "
            "which would count twice. If it is a filtered copy, remove it or ignore it in survey.toml; if the two "
            "overlap in time, delete that stretch from one."
        )


def trace(rows: pd.DataFrame, labels: tuple[str, ...] = ("site", "lane", "class")) -> Trace:
    """A worksheet's columns are left out: each starts at zero, so their times often coincide."""
    columns = rows["recording"].cat.categories.str.contains(r"column [A-Z]+$")
    on_a_clock = ~np.append(columns, False)[rows["recording"].array.codes]
    rows = rows.loc[holds(rows["class"], *ROAD_USERS) & rows["time"].notna().to_numpy() & on_a_clock, COLUMNS]
    times = rows["time"].to_numpy().astype(np.int64)
    keys = pd.util.hash_pandas_object(rows[list(labels)], index=False).to_numpy().view(np.int64) + times
    order = np.lexsort((times, group_numbers(rows, ["site", "recording"])))
    return Trace(times[order], keys[order], np.sort(keys))


def find_repeat(one: Trace, other: Trace, smaller: int) -> Repeat | None:
    """Either may be the copy, so each is looked for in the other. `smaller` counts the rows of the smaller sheet."""
    if min(len(one.keys), len(other.keys)) < _FEWEST:
        return None
    found = filter(None, (_repeat_in(one, other, smaller), _repeat_in(other, one, smaller)))
    return max(found, key=lambda repeat: (repeat.serious, repeat.count), default=None)


def _repeat_in(own: Trace, other: Trace, smaller: int) -> Repeat | None:
    """The unbroken runs of `own` that `other` holds too. Times moved by a few seconds show how many match by chance."""
    edges = np.flatnonzero(np.diff(other.has(own.keys), prepend=False, append=False))
    starts, ends = edges[::2], edges[1::2]
    if not len(starts) or (ends - starts).max() < _FEWEST:
        return None
    longest = (ends - starts).argmax()
    run = own.keys[starts[longest] : ends[longest]][:10_000]
    matches = sum(np.count_nonzero(other.has(run + shift)) for shift in _SHIFTS_MS)
    chance = (matches + 1) / (len(run) * len(_SHIFTS_MS) + 2)
    if not (own.times[starts[longest] : ends[longest]] % 1000).any():
        chance **= 0.5  # in whole seconds, two queues that start alike tend to stay alike
    sure = ends - starts >= np.log(_BY_CHANCE / len(own.keys)) / np.log(chance)
    if not sure.any():
        return None
    times = np.concatenate([own.times[start:end] for start, end in zip(starts[sure], ends[sure], strict=True)])
    long = np.ptp(own.times[starts[longest] : ends[longest]]) >= 2 * MINUTE
    serious = bool(long and len(times) > smaller / 50)
    return Repeat(len(times), int(times.min()), int(times.max()), serious)
