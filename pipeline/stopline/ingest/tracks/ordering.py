"""Put rows in order, with one track for each road user however the file uses its ids."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stopline.common.errors import DataError
from stopline.common.wording import counted
from stopline.ingest.parsing.cells import mapping, word_reader
from stopline.ingest.parsing.times import Unreadable
from stopline.ingest.tracks.formats import Source
from stopline.ingest.tracks.paths import STILL_MS, Paths
from stopline.ingest.tracks.positions import Positions
from stopline.ingest.tracks.scale import find_scale, fitting_lengths
from stopline_schemas.columns import PASSAGES
from stopline_schemas.vocabulary import MOTOR_VEHICLES, fold

_FASTEST = 60.0  # m/s
_JUMP = 10.0  # m that a point may be out of place
_SAME_PLACE = 5.0  # m
_LONGEST_HIDDEN_MS = 15_000
_LONGEST_HIDDEN_STANDING_MS = 180_000
_FINEST_STEP_MS, _COARSEST_STEP_MS = 4, 5_000
_SET_FORMAT = 'Set time_format in survey.toml: "seconds", "milliseconds", or "frames" with fps.'


def order_paths(source: Source, positions: Positions) -> Paths:
    words, road_users = _classes(source, positions)
    order, owner = _in_order(source, positions, words)
    time, x, y = (positions.numbers[name][order] for name in ("time", "x", "y"))
    same = owner[1:] == owner[:-1]
    if not same.any():
        raise DataError(
            f'has one row for each id in "{source.name_of("id")}", so it holds no tracks. Check survey.toml.'
        )
    step = float(np.median(np.diff(time)[same][:: max(1, len(time) // 20_000)]))
    _check_step(source, positions, step, len(time) / (np.count_nonzero(~same) + 1))
    codes = words.codes[order]
    motors = np.isin(road_users, MOTOR_VEHICLES)[codes]
    scale = find_scale(source, time, x, y, owner, motors, step)
    paths = _with_tracks(
        Paths(time, x * scale[0], y * scale[1], positions.rows[order], owner, pd.DataFrame(), scale, step), same
    )
    if (reused := _changes_hands(paths)).size:
        same[reused] = False
        paths = _with_tracks(paths, same)

    usual = _commonest(paths.track, codes, len(words.categories))
    tracks = paths.tracks.assign(word=np.asarray(words.categories)[usual], road_user=road_users[usual], length=np.nan)
    for name in ("id", "recording"):
        tracks[name] = (
            np.asarray(positions.words[name][order[paths.first]].astype(object)) if name in positions.words else ""
        )
    tracks["recording"] = tracks["recording"].fillna("")
    if "length" in positions.numbers:
        samples = np.linspace(paths.first, paths.last, 9, axis=1).astype(int)
        lengths = pd.DataFrame(positions.numbers["length"][order[samples]]).median(axis=1)
        tracks["length"] = fitting_lengths(source, lengths.where(lengths > 0), tracks["road_user"], scale)
    sizes = [positions.numbers[name][order] for name in ("box_width", "box_height") if name in positions.numbers]
    return replace(paths, tracks=tracks, box=(sizes[0] * scale[0], sizes[1] * scale[1]) if sizes else None)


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
            f'holds tracks, but "{source.name_of("time")}" is the same in every row, so it has no usable time.'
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


def _with_tracks(paths: Paths, same: np.ndarray) -> Paths:
    breaks = np.flatnonzero(~same)
    tracks = pd.DataFrame({"first": np.append(0, breaks + 1), "last": np.append(breaks, len(same))})
    return replace(paths, track=np.repeat(np.arange(len(tracks)), tracks["last"] - tracks["first"] + 1), tracks=tracks)


def _changes_hands(paths: Paths) -> np.ndarray:
    """The points after which an id belongs to another road user: it jumps, or comes back where it could not be."""
    gap, squared = np.diff(paths.time), np.diff(paths.x) ** 2 + np.diff(paths.y) ** 2
    odd = np.flatnonzero((gap > max(1000, 2.5 * paths.step)) | (squared > _JUMP**2))
    odd = odd[paths.track[odd] == paths.track[odd + 1]]
    if not len(odd):
        return odd
    gap, distance = gap[odd], np.sqrt(squared[odd])
    dx, dy = paths.heading(odd, odd + 1)
    before = paths.heading(paths.away(odd, -1, _SAME_PLACE), odd)
    after = paths.heading(odd + 1, paths.away(odd + 1, 1, _SAME_PLACE))
    onward = (dx * before[0] + dy * before[1] >= 0) & (dx * after[0] + dy * after[1] >= 0)
    stood = (paths.last_still(odd) >= paths.earlier(odd, 2 * STILL_MS)) & (distance < 10 * _SAME_PLACE)
    stayed = (distance < _SAME_PLACE) & (before[0] * after[0] + before[1] * after[1] >= 0)
    patience = np.where(stood | stayed, _LONGEST_HIDDEN_STANDING_MS, _LONGEST_HIDDEN_MS)
    return odd[~((onward | stayed) & (gap <= patience) & (distance <= _JUMP + _FASTEST * gap / 1000))]


def _commonest(track: np.ndarray, codes: np.ndarray, kinds: int) -> np.ndarray:
    """Each track's commonest code, counted from its runs, which are few."""
    starts = np.append(0, np.flatnonzero((codes[1:] != codes[:-1]) | (track[1:] != track[:-1])) + 1)
    keys, runs = np.unique(track[starts] * kinds + codes[starts], return_inverse=True)
    keys = keys[np.lexsort((-np.bincount(runs, np.diff(starts, append=len(codes))), keys // kinds))]
    return keys[np.diff(keys // kinds, prepend=-1) > 0] % kinds
