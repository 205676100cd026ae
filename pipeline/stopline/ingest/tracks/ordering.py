"""Put rows in order, with one track for each road user however the file uses its ids."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stopline.common.errors import DataError
from stopline.common.wording import counted
from stopline.ingest.parsing.cells import mapping, word_reader
from stopline.ingest.parsing.times import Unreadable
from stopline.ingest.tracks.formats import Source
from stopline.ingest.tracks.gates import Gate
from stopline.ingest.tracks.mending import changes_of_hands, long_steps, sequels, strays
from stopline.ingest.tracks.paths import Paths
from stopline.ingest.tracks.positions import Positions
from stopline.ingest.tracks.scale import find_scale, fitting_lengths
from stopline_schemas.columns import PASSAGES
from stopline_schemas.vocabulary import MOTOR_VEHICLES, fold

_FINEST_STEP_MS, _COARSEST_STEP_MS = 4, 5_000
_SET_FORMAT = 'Set time_format in survey.toml: "seconds", "milliseconds", or "frames" with fps.'


@dataclass(frozen=True)
class _Rows:
    """What any order of a file's rows needs to become paths."""

    positions: Positions
    words: pd.Categorical
    road_users: np.ndarray  # for each word
    scale: np.ndarray
    step: float

    def as_paths(self, order: np.ndarray, same: np.ndarray) -> Paths:
        """`same` says whether each row and the next are of one track."""
        numbers, breaks = self.positions.numbers, np.flatnonzero(~same)
        first, last = np.append(0, breaks + 1), np.append(breaks, len(same))
        track = np.repeat(np.arange(len(first)), last - first + 1)
        usual = _commonest(track, self.words.codes[order], len(self.words.categories))
        tracks = pd.DataFrame({"first": first, "last": last, "word": np.asarray(self.words.categories)[usual]})
        tracks["road_user"] = self.road_users[usual]
        for name in ("id", "recording"):
            words = self.positions.words.get(name)
            tracks[name] = "" if words is None else pd.Series(np.asarray(words[order[first]], object)).fillna("")

        def metres(across: str, along: str) -> tuple[np.ndarray, np.ndarray]:
            x, y = numbers[across][order], numbers[along][order]
            return np.multiply(x, self.scale[0], out=x), np.multiply(y, self.scale[1], out=y)

        box = metres("box_width", "box_height") if "box_width" in numbers else None
        time, rows = numbers["time"][order], self.positions.rows[order]
        return Paths(time, *metres("x", "y"), rows, track, tracks, self.scale, self.step, box)


def order_paths(source: Source, positions: Positions, gates: Sequence[Gate]) -> Paths:
    words, road_users = _classes(source, positions)
    order, owner = _in_order(source, positions, words)
    time, x, y = (positions.numbers[name] for name in ("time", "x", "y"))
    same = owner[1:] == owner[:-1]
    if not same.any():
        raise DataError(
            f'has one row for each id in "{source.name_of("id")}", so it holds no tracks. Check survey.toml.'
        )
    at = np.flatnonzero(same)[:: max(1, len(order) // 20_000)]
    step = float(np.median(time[order[at + 1]] - time[order[at]]))
    points_a_track = len(order) / (np.count_nonzero(~same) + 1)
    _check_step(source, positions, step, points_a_track)
    at = np.arange(0, len(order), max(1, min(round(1000 / step), int(points_a_track) // 4)))  # about a second apart
    if (motors := np.isin(road_users, MOTOR_VEHICLES)[words.codes[order[at]]]).any():
        at = at[motors]
    scale = find_scale(source, time[order[at]], x[order[at]], y[order[at]], owner[at])
    paths, order = _mended(source, _Rows(positions, words, road_users, scale, step), order, same, gates)

    lengths = pd.Series(np.nan, paths.tracks.index)
    if "length" in positions.numbers:
        samples = np.linspace(paths.first, paths.last, 9, axis=1).astype(int)
        lengths = pd.DataFrame(positions.numbers["length"][order[samples]]).median(axis=1)
        lengths = fitting_lengths(source, lengths.where(lengths > 0), paths.tracks["road_user"], scale)
    paths.tracks["length"] = lengths
    return paths


def _mended(
    source: Source, rows: _Rows, order: np.ndarray, same: np.ndarray, gates: Sequence[Gate]
) -> tuple[Paths, np.ndarray]:
    """The paths, and the order of the rows that they keep."""
    tab, paths = source.tab, rows.as_paths(order, same)
    steps = long_steps(paths)
    if len(stray := strays(paths, steps)):
        message = f"has a place that its track leaps to and back from ({counted(len(stray), 'row')} in all)."
        row = int(paths.row[stray].min())
        tab.findings.add(f"{message} Such rows are passed over.", tab.grid.tab, row, severity="warning")
        order, same = np.delete(order, stray), np.delete(same, stray)
        paths = rows.as_paths(order, same)
        steps = long_steps(paths)
    if len(reused := changes_of_hands(paths, steps)):
        same[reused] = False
        paths = rows.as_paths(order, same)
    if (pairs := sequels(paths, gates)).empty:
        return paths, order

    ids = paths.tracks["id"].to_numpy()
    listed = ", ".join(f"{ids[track]} as {ids[sequel]}" for track, sequel in pairs[:3].to_numpy())
    message = (
        f"is of a track that breaks off and goes on as another ({len(pairs):,} in all: {listed}"
        f"{', ...' * (len(pairs) > 3)}). The parts are read as one road user."
    )
    tab.findings.add(message, tab.grid.tab, int(paths.row[paths.last[pairs["track"].iat[0]]]), severity="warning")
    head = np.arange(len(ids))
    head[pairs["sequel"]] = pairs["track"]
    while (head[head] != head).any():
        head = head[head]
    points = _sorted(head[paths.track], paths.time)
    return rows.as_paths(order[points], np.diff(head[paths.track[points]]) == 0), order[points]


def _classes(source: Source, positions: Positions) -> tuple[pd.Categorical, np.ndarray]:
    """Each row's word for its class, and each word's class. An unknown word is reported if its track crosses a line."""
    rule = source.tab.rule
    blank = rule.defaults.get("class") or "vehicle"
    if (given := positions.words.get("class")) is None:
        given = pd.Categorical.from_codes(np.full(len(positions.rows), -1), pd.Index([], dtype="str"))
    read, mapped = word_reader(PASSAGES["class"], rule), mapping(rule.values.get("class", {}))

    def ours(word: str) -> tuple[str, str]:
        try:
            if mapped(word) is None and fold(word) not in map(fold, rule.vehicle_types):
                word = word.partition("@")[0]  # SUMO's TYPE@VEHICLE
                word = source.format.words.get(fold(word), word) if mapped(word) is None else word
            return word, read(word) or "vehicle"
        except Unreadable:
            return word, "vehicle"

    known = [ours(word) for word in (*given.categories, blank)]
    classes = dict(known)
    codes = pd.Index(list(classes)).get_indexer([word for word, _ in known]).astype(np.int32)
    return pd.Categorical.from_codes(codes[given.codes], list(classes)), np.array(list(classes.values()))


def _in_order(source: Source, positions: Positions, classes: pd.Categorical) -> tuple[np.ndarray, np.ndarray]:
    """The rows by id and time, without repeats, and a number for the id of each."""
    time, x, y = (positions.numbers[name] for name in ("time", "x", "y"))
    ids = positions.words["id"].codes.astype(np.int64)
    if (recordings := positions.words.get("recording")) is not None:
        ids = ids * (len(recordings.categories) + 1) + recordings.codes + 1
    if not np.ptp(time):
        raise DataError(
            f'holds tracks, but "{source.name_of("time")}" is the same in every row, so it has no usable time. '
            "Name another column, such as the frame, as time under [sheets.columns] in survey.toml."
        )
    for by_class in (False, True):  # some trackers number each class from 1
        owner = ids * len(classes.categories) + classes.codes if by_class else ids
        order = _sorted(owner, time)
        owner, times = owner[order], time[order]
        twice = np.flatnonzero((owner[1:] == owner[:-1]) & (times[1:] == times[:-1]))
        clashes = twice[(x[order[twice]] != x[order[twice + 1]]) | (y[order[twice]] != y[order[twice + 1]])]
        if len(clashes) <= len(order) / 100:
            break
    if len(clashes):
        first, second = sorted(order[clashes[0] : clashes[0] + 2])
        fault = (
            f"has track {positions.words['id'][first]} in two places at one time, in rows {positions.rows[first]} and "
            f"{positions.rows[second]} ({counted(len(clashes), 'row')} in all)."
        )
        if len(clashes) > len(order) / 100:
            raise DataError(
                f'{fault} If "{source.name_of("time")}" is rounded, name a finer time or the frame under '
                "[sheets.columns] in survey.toml. If the file joins several clips, name their column as recording."
            )
        source.tab.findings.warn(f"{fault} Only one of each is read.", source.tab.grid.tab)
    return (np.delete(order, twice + 1), np.delete(owner, twice + 1)) if len(twice) else (order, owner)


def _sorted(owner: np.ndarray, time: np.ndarray) -> np.ndarray:
    """Most files have each track in time order, and NumPy sorts small whole numbers in one pass."""
    order = np.argsort(owner.astype(np.uint16) if owner.max() < 2**16 else owner, kind="stable")
    falls = np.flatnonzero(np.diff(time[order]) < 0)
    if (owner[order[falls]] != owner[order[falls + 1]]).all():
        return order
    order = np.argsort(time)
    return order[_sorted(owner[order], time[order])]


def _check_step(source: Source, positions: Positions, step: float, points_a_track: float) -> None:
    name, bare = source.name_of("time"), positions.time_is_bare
    whole = bare and not (positions.numbers["time"][:20_000] % 1000).any()
    if not _FINEST_STEP_MS <= step <= _COARSEST_STEP_MS:
        remedy = _SET_FORMAT if bare else "Check time_format in survey.toml, and the step at which they were exported."
        raise DataError(f'holds tracks with no usable time: by "{name}", rows are {step / 1000:,g} s apart. {remedy}')
    if whole and (source.tab.rule.fps or points_a_track * step > 60_000):
        raise DataError(f'holds tracks with whole numbers in "{name}", which may be frames or seconds. {_SET_FORMAT}')
    if whole:
        source.tab.findings.warn(f'has whole numbers in "{name}", read as seconds. {_SET_FORMAT}', source.tab.grid.tab)


def _commonest(track: np.ndarray, codes: np.ndarray, kinds: int) -> np.ndarray:
    """Each track's commonest code, counted from its runs, which are few."""
    starts = np.append(0, np.flatnonzero((codes[1:] != codes[:-1]) | (track[1:] != track[:-1])) + 1)
    keys, runs = np.unique(track[starts] * kinds + codes[starts], return_inverse=True)
    keys = keys[np.lexsort((-np.bincount(runs, np.diff(starts, append=len(codes))), keys // kinds))]
    return keys[np.diff(keys // kinds, prepend=-1) > 0] % kinds
