"""Decide which row of one coding is which row of another. Times are seconds."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from stopline_schemas.vocabulary import CLASSES, FOUR_WHEELERS, SIGNALS

USUAL_SCATTER = 0.35  # assumed until the pairs show their own
_LEAST_SCATTER = 0.05
# Log odds that two rows are one event: at the same instant, and what another class or lane takes from that.
_AT_ONCE, _OTHER_CLASS, _OTHER_LANE = 8.0, 4.0, 4.0
_PEDESTRIAN = list(CLASSES).index("pedestrian")
_ALIKE = np.array([[a == b or ("vehicle" in (a, b) and {a, b} < {*FOUR_WHEELERS}) for b in CLASSES] for a in CLASSES])
_BLOCK = 2000  # rows matched at a time, as the solver's work grows with the square of their number


@dataclass(frozen=True)
class Events:
    """A coding's rows in time order. Only rows of one `kind` can be the same event."""

    time: np.ndarray
    kind: np.ndarray  # 0 for a road user at the stop line
    what: np.ndarray  # the class, by its place in CLASSES
    lane: np.ndarray  # its place in `lanes`, or -1 for none
    lanes: tuple[str, ...]

    def between(self, start: float, end: float) -> "Events":
        some = slice(np.searchsorted(self.time, start), np.searchsorted(self.time, end, side="right"))
        return Events(self.time[some], self.kind[some], self.what[some], self.lane[some], self.lanes)


class Pairs(NamedTuple):
    first: np.ndarray  # places in each side's Events
    second: np.ndarray
    error: np.ndarray  # the second's time less the first's, once the offset is out
    same_lane: np.ndarray
    same_class: np.ndarray  # an unclassified vehicle may be any four-wheeler


def events_of(rows: pd.DataFrame) -> Events:
    """`rows` are in order of `at`, which is a row's time, or its arrival if it never went."""
    what = pd.Categorical(rows["class"], list(CLASSES)).codes
    other = [rows["class"].isin(SIGNALS), rows["line"] == "upstream", rows["time"].isna()]
    kind = np.select(other, [3 + what, 1, 2], 0)
    lane, lanes = pd.factorize(rows["lane"], sort=True)
    return Events(rows["at"].to_numpy(), kind, what, lane, tuple(lanes))


def pair(first: Events, second: Events, offset: float, within: float, lanes: np.ndarray, scatter: float) -> Pairs:
    """The likeliest pairs, one to one. `lanes` says which labels are one lane, as `same_lanes` gives it.

    Rows of one lane may be up to `within` apart. Those of two lanes must be close for the coders' `scatter`, or one
    coder's miss would be paired with the other's.
    """
    a, b = _near(first.time + offset, second.time, within)
    error = second.time[b] - first.time[a] - offset
    same_lane = lanes[first.lane[a], second.lane[b]]
    same_class = _ALIKE[first.what[a], second.what[b]]
    odds = _AT_ONCE - (error / scatter) ** 2 / 2 - _OTHER_CLASS * ~same_class - _OTHER_LANE * ~same_lane
    one_path = same_lane & ((first.what[a] == _PEDESTRIAN) == (second.what[b] == _PEDESTRIAN))
    odds = np.where(one_path, np.maximum(odds, 0) + (1 + same_class) * (1 - np.abs(error) / within / 2) / 2, odds)
    odds += 0.01 * _same_labels(first, second)[first.lane[a], second.lane[b]]  # settles a tie
    possible = np.flatnonzero((odds > 0.02) & (first.kind[a] == second.kind[b]))
    chosen = possible[_heaviest(a[possible], b[possible], odds[possible])]
    return Pairs(a[chosen], b[chosen], error[chosen], same_lane[chosen], same_class[chosen])


def scatter_of(pairs: Pairs) -> float:
    errors = pairs.error[pairs.same_lane]
    return max(float(np.sqrt(np.mean(errors**2))), _LEAST_SCATTER) if len(errors) > 4 else USUAL_SCATTER


def same_lanes(first: Events, second: Events, offset: float, within: float) -> np.ndarray:
    """For each label of the first and each of the second, whether they are one lane. A blank, at -1, fits any.

    Coders may name lanes differently, count them from the other kerb, or not tell them apart. So a lane is the one
    with which most of its rows pair when labels are disregarded.
    """
    alike = _same_labels(first, second)
    blind = pair(first, second, offset, within, np.ones_like(alike), USUAL_SCATTER)
    users = first.kind[blind.first] == 0
    counts = np.zeros(alike.shape)
    np.add.at(counts, (first.lane[blind.first[users]], second.lane[blind.second[users]]), 1)
    lanes = np.ones_like(alike)
    if first.lanes and second.lanes:
        one, other = overlap(first, second, offset, within)
        counts, alike = counts[:-1, :-1], alike[:-1, :-1]
        lanes[:-1, :-1] = _partners(counts, alike, one) | _partners(counts.T, alike.T, other).T
    return lanes


def overlap(first: Events, second: Events, offset: float, within: float) -> tuple[Events, Events]:
    """The rows of each in the time that both cover."""
    start = max(first.time[0], second.time[0] - offset) - within
    end = min(first.time[-1], second.time[-1] - offset) + within
    return first.between(start, end), second.between(start + offset, end + offset)


def _partners(counts: np.ndarray, alike: np.ndarray, events: Events) -> np.ndarray:
    """A lane keeps its namesake, unless another lane has half of its rows and clearly more than the namesake has."""
    rows = np.bincount(events.lane[(events.lane >= 0) & (events.kind == 0)], minlength=len(events.lanes))
    most = counts.max(axis=1)
    moved = (most >= rows / 2) & (most > 1.5 * (counts * alike).sum(axis=1) + 2 * alike.any(axis=1))
    return np.where(moved[:, None], np.arange(counts.shape[1]) == counts.argmax(axis=1)[:, None], alike)


def _same_labels(first: Events, second: Events) -> np.ndarray:
    return np.array([[one == other for other in (*second.lanes, None)] for one in (*first.lanes, None)])


def _near(first: np.ndarray, second: np.ndarray, within: float) -> tuple[np.ndarray, np.ndarray]:
    """The places of every two times that are `within` of each other, in order."""
    reach = within + 1e-4  # times are whole milliseconds, which floats miss slightly
    low, high = np.searchsorted(second, first - reach), np.searchsorted(second, first + reach)
    a = np.repeat(np.arange(len(first)), high - low)
    return a, np.arange(len(a)) - np.repeat(np.cumsum(high - low) - high, high - low)


def _heaviest(a: np.ndarray, b: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """Which of these links, in order of `a` and `b`, weigh most together with no row used twice."""
    if not len(a):
        return np.zeros(0, int)
    apart = (np.diff(a) > 0) & (np.maximum.accumulate(b)[:-1] < np.minimum.accumulate(b[::-1])[::-1][1:])
    cuts = np.flatnonzero(apart) + 1
    cuts = cuts[np.unique(a[cuts] // _BLOCK, return_index=True)[1][1:]]
    chosen = []
    for links in np.split(np.arange(len(a)), cuts):
        rows, columns = a[links] - a[links].min(), b[links] - b[links].min()
        height, width = rows.max() + 1, columns.max() + 1
        alone = np.arange(height)  # each row has a column of its own, which stands for no partner
        weights = np.append(np.rint(1000 * weight[links]) + 1, np.ones(height))
        graph = csr_array((weights, (np.append(rows, alone), np.append(columns, width + alone))))
        partner = min_weight_full_bipartite_matching(graph, maximize=True)[1]
        chosen.append(links[partner[rows] == columns])
    return np.concatenate(chosen)
