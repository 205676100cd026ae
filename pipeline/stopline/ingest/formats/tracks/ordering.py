"""Put rows in order, with one track for each road user however the file uses its ids."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from stopline.common.errors import DataError
from stopline.common.messages import Message, Phrase, counted, phrase, remedy
from stopline.ingest.formats.common.shared_messages import columns_remedy, first_few
from stopline.ingest.formats.tracks.duplicate_tracks import overlapping_tracks
from stopline.ingest.formats.tracks.gates import Gate
from stopline.ingest.formats.tracks.paths import Paths
from stopline.ingest.formats.tracks.positions import Positions
from stopline.ingest.formats.tracks.scale import find_scale, fitting_lengths
from stopline.ingest.formats.tracks.track_columns import Source
from stopline.ingest.formats.tracks.tracker_faults import continued_tracks, long_steps, reused_ids, stray_points
from stopline.ingest.values.cells import mapping, word_reader
from stopline.ingest.values.times import Unreadable
from stopline_schemas.columns import PASSAGES
from stopline_schemas.vocabulary import MOTOR_VEHICLES, fold

_FINEST_STEP_MS, _COARSEST_STEP_MS = 4, 5_000
_FEW_CLASHES = 20  # rows
_SET_FORMAT = remedy(
    phrase('Set time_format in survey.toml: "seconds", "milliseconds", or "frames" with fps.'),
    page=phrase("Set {field}: seconds, milliseconds, or frames with a frame rate."),
    key="time_format",
)
_CHECK_FORMAT = remedy(
    phrase("Check time_format in survey.toml, and the step at which they were exported."),
    page=phrase("Check {field}, and the step at which they were exported."),
    key="time_format",
)


@dataclass(frozen=True)
class _Rows:
    """A file's rows in order of track and time, with what they need to become paths."""

    positions: Positions
    words: np.ndarray  # for each code of a class, and last for a blank
    road_users: np.ndarray  # likewise
    scale: np.ndarray
    step: float

    def only(self, kept: np.ndarray) -> Self:
        return replace(self, positions=self.positions.only(kept))

    def as_paths(self, same: np.ndarray) -> Paths:
        """Make paths of the rows. `same` says whether each row and the next are of one track."""
        numbers, breaks = self.positions.numbers, np.flatnonzero(~same)
        first, last = np.append(0, breaks + 1), np.append(breaks, len(same))
        track = np.repeat(np.arange(len(first), dtype=np.int32), last - first + 1)
        usual = _commonest(track, _class_codes(self.positions), self.words)
        tracks = {"first": first, "last": last, "word": self.words[usual], "road_user": self.road_users[usual]}
        for name in ("id", "recording"):
            words = self.positions.words.get(name)
            tracks[name] = "" if words is None else np.append(words.categories, "")[words.codes[first]]

        def metres(across: str, along: str) -> tuple[np.ndarray, np.ndarray]:
            x, y = numbers[across], numbers[along]
            return (x, y) if (self.scale == 1).all() else (x * self.scale[0], y * self.scale[1])

        box = metres("box_width", "box_height") if "box_width" in numbers else None
        time, rows = numbers["time"], self.positions.rows
        return Paths(time, *metres("x", "y"), rows, track, pd.DataFrame(tracks), self.scale, self.step, box)


def order_paths(source: Source, positions: Positions, gates: Sequence[Gate]) -> Paths:
    """Make one path for each road user. It leaves `positions` sorted."""
    words, road_users = _classes(source, positions)
    positions, owner = _in_order(source, positions, words)
    time, x, y = (positions.numbers[name] for name in ("time", "x", "y"))
    same = owner[1:] == owner[:-1]
    if not same.any():
        raise DataError(
            Message.error(
                "one-row-for-each-id",
                'has one row for each id in "{name}", so it holds no tracks. Check survey.toml.',
                name=source.name_of("id"),
            )
        )
    at = np.flatnonzero(same)[:: max(1, len(time) // 20_000)]
    step = float(np.median(time[at + 1] - time[at]))
    points_a_track = len(time) / (np.count_nonzero(~same) + 1)
    _check_step(source, positions, step, points_a_track)
    at = np.arange(0, len(time), max(1, min(round(1000 / step), int(points_a_track) // 4)))  # about a second apart
    if (motors := np.isin(road_users, MOTOR_VEHICLES)[_class_codes(positions)[at]]).any():
        at = at[motors]
    scale = find_scale(source, time[at], x[at], y[at], owner[at])
    paths, rows = _without_tracker_faults(source, _Rows(positions, words, road_users, scale, step), same, gates)

    lengths = pd.Series(np.nan, paths.tracks.index)
    if "length" in positions.numbers:
        samples = np.linspace(paths.first, paths.last, 9, axis=1).astype(int)
        lengths = pd.DataFrame(rows.positions.numbers["length"][samples]).median(axis=1)
        lengths = fitting_lengths(source, lengths.where(lengths > 0), paths.tracks["road_user"], scale)
    paths.tracks["length"] = lengths
    return paths


def _without_tracker_faults(
    source: Source, rows: _Rows, same: np.ndarray, gates: Sequence[Gate]
) -> tuple[Paths, _Rows]:
    """Mend the tracker's faults, and warn of each. Returns the paths, and the rows that they keep."""
    tab, paths = source.tab, rows.as_paths(same)
    steps = long_steps(paths)
    if len(stray := stray_points(paths, steps)):
        warning = Message.warning(
            "stray-point",
            "has a place that its track leaps to and back from ({rows} in all). Such rows are passed over.",
            rows=counted(len(stray), "row"),
        )
        tab.findings.add(warning, tab.grid.tab, int(paths.row[stray].min()))
        rows, same = rows.only(np.delete(np.arange(len(paths.row)), stray)), np.delete(same, stray)
        paths = rows.as_paths(same)
        steps = long_steps(paths)
    if len(reused := reused_ids(paths, steps)):
        same[reused] = False
        paths = rows.as_paths(same)
    if len(pairs := overlapping_tracks(paths, gates)):
        warning = Message.warning(
            "tracks-overlap",
            "is of a track that lies on top of another ({count:,} in all: {pairs}). They are read as one vehicle.",
            **_listed(paths, pairs),
        )
        paths, rows = _merged(source, paths, rows, pairs, warning)
    if len(pairs := continued_tracks(paths, gates).to_numpy()):
        warning = Message.warning(
            "track-changes-id",
            "is of a track that breaks off and goes on as another ({count:,} in all: {pairs}). The parts are read as "
            "one road user.",
            **_listed(paths, pairs),
        )
        paths, rows = _merged(source, paths, rows, pairs, warning)
    return paths, rows


def _listed(paths: Paths, pairs: np.ndarray) -> dict[str, int | Phrase]:
    ids = paths.tracks["id"].to_numpy()
    named = [phrase("{first} as {second}", first=ids[one], second=ids[other]) for one, other in pairs[:4]]
    return {"count": len(pairs), "pairs": first_few(named, 3)}


def _merged(source: Source, paths: Paths, rows: _Rows, pairs: np.ndarray, warning: Message) -> tuple[Paths, _Rows]:
    """Makes one track of each pair, and says so. The later gives its points from where those before it end."""
    earlier, later = pairs.T
    source.tab.findings.add(warning, source.tab.grid.tab, int(paths.row[paths.last[earlier[0]]]))
    head = np.arange(len(paths.tracks))
    head[later] = earlier
    while (head[head] != head).any():
        head = head[head]
    parts = pd.DataFrame({"head": head, "begins": paths.time[paths.first], "ends": paths.time[paths.last]})
    parts = parts.sort_values(["begins", "ends"], ascending=[True, False])
    covered = parts.groupby("head")["ends"].cummax().groupby(parts["head"]).shift(fill_value=-np.inf).sort_index()
    points = np.flatnonzero(paths.time > covered.to_numpy()[paths.track])
    points = points[np.lexsort((paths.time[points], head[paths.track[points]]))]
    rows = rows.only(points)
    return rows.as_paths(np.diff(head[paths.track[points]]) == 0), rows


def _class_codes(positions: Positions) -> np.ndarray:
    """The code of each row's class, or -1 for a blank."""
    return positions.words["class"].codes if "class" in positions.words else np.full(len(positions.rows), -1, np.int8)


def _classes(source: Source, positions: Positions) -> tuple[np.ndarray, np.ndarray]:
    """The word and the class for each code. An unknown word is reported if its track crosses a line."""
    rule, given = source.tab.rule, positions.words.get("class", pd.Categorical([]))
    read, mapped = word_reader(PASSAGES["class"], rule), mapping(rule.values.get("class", {}))

    def ours(word: str) -> tuple[str, str]:
        try:
            if mapped(word) is None and fold(word) not in map(fold, rule.vehicle_types):
                word = word.partition("@")[0]  # SUMO's TYPE@VEHICLE
                word = source.format.words.get(fold(word), word) if mapped(word) is None else word
            return word, read(word) or "vehicle"
        except Unreadable:
            return word, "vehicle"

    known = np.array([ours(word) for word in (*given.categories, rule.defaults.get("class") or "vehicle")])
    return known[:, 0], known[:, 1]


def _in_order(source: Source, positions: Positions, words: np.ndarray) -> tuple[Positions, np.ndarray]:
    """The rows by id and time, without repeats, and a number for the id of each."""
    name = source.name_of("time")
    if not np.ptp(positions.numbers["time"]):
        choose = columns_remedy(
            phrase("Name another column, such as the frame, as time under [sheets.columns] in survey.toml."),
            phrase("Choose another column, such as the frame, as time under {field}."),
        )
        raise DataError(
            Message.error(
                "track-time-constant",
                'holds tracks, but "{name}" is the same in every row, so it has no usable time.',
                name=name,
                remedy=choose,
            )
        )
    owner = positions.words["id"].codes
    if (recordings := positions.words.get("recording")) is not None:
        owner = owner.astype(np.int64) * (len(recordings.categories) + 1) + recordings.codes + 1
    for by_class in (False, True):  # some trackers number each class from 1
        owner = _sort(positions, owner)
        time, x, y = (positions.numbers[name] for name in ("time", "x", "y"))
        twice = np.flatnonzero((owner[1:] == owner[:-1]) & (time[1:] == time[:-1]))
        clashes = twice[(x[twice] != x[twice + 1]) | (y[twice] != y[twice + 1])]
        if by_class or len(clashes) <= min(len(owner) / 100, _FEW_CLASHES):
            break
        kinds = pd.factorize(words)[0][_class_codes(positions)]
        shared = np.isin(owner, owner[clashes[kinds[clashes] != kinds[clashes + 1]]])
        owner = owner.astype(np.int64) * len(words) + kinds * (shared | (len(clashes) > len(owner) / 100))
    if len(clashes):
        first, second = sorted(positions.rows[clashes[0] : clashes[0] + 2])
        fault = phrase(
            "has track {track} in two places at one time, in rows {first} and {second} ({rows} in all).",
            track=positions.words["id"][clashes[0]],
            first=first,
            second=second,
            rows=counted(len(clashes), "row"),
        )
        if len(clashes) > len(owner) / 100:
            choose = columns_remedy(
                phrase(
                    'If "{name}" is rounded, name a finer time or the frame under [sheets.columns] in survey.toml. If '
                    "the file joins several clips, name their column as recording.",
                    name=name,
                ),
                phrase(
                    "If the time is rounded, choose a finer time or the frame under {field}. If the file joins several "
                    "clips, choose their column as recording."
                ),
            )
            raise DataError(Message.error("tracks-often-in-two-places", fault, remedy=choose))
        warning = Message.warning("track-in-two-places", "{fault} Only one of each is read.", fault=fault)
        source.tab.findings.add(warning, source.tab.grid.tab)
    if not len(twice):
        return positions, owner
    kept = np.delete(np.arange(len(owner)), twice + 1)
    return positions.only(kept), owner[kept]


def _sort(positions: Positions, owner: np.ndarray) -> np.ndarray:
    """Sorts by `owner` and time, and gives `owner` in that order. Most files have each track in time order."""
    order = np.argsort(owner.astype(np.uint16) if owner.max() < 2**16 else owner, kind="stable")  # in one pass
    positions.reorder(order)
    owner, time = owner[order], positions.numbers["time"]
    if ((time[1:] < time[:-1]) & (owner[1:] == owner[:-1])).any():
        positions.reorder(np.lexsort((time, owner)))
    return owner


def _check_step(source: Source, positions: Positions, step: float, points_a_track: float) -> None:
    name, bare = source.name_of("time"), positions.time_is_bare
    whole = bare and not (positions.numbers["time"][:20_000] % 1000).any()
    if not _FINEST_STEP_MS <= step <= _COARSEST_STEP_MS:
        raise DataError(
            Message.error(
                "track-step-unlikely",
                'holds tracks with no usable time: by "{name}", rows are {step:,g} s apart.',
                name=name,
                step=step / 1000,
                remedy=_SET_FORMAT if bare else _CHECK_FORMAT,
            )
        )
    if whole and (source.tab.rule.fps or points_a_track * step > 60_000):
        raise DataError(
            Message.error(
                "frames-or-seconds-in-tracks",
                'holds tracks with whole numbers in "{name}", which may be frames or seconds.',
                name=name,
                remedy=_SET_FORMAT,
            )
        )
    if whole:
        warning = Message.warning(
            "whole-seconds-in-tracks", 'has whole numbers in "{name}", read as seconds.', name=name, remedy=_SET_FORMAT
        )
        source.tab.findings.add(warning, source.tab.grid.tab)


def _commonest(track: np.ndarray, codes: np.ndarray, words: np.ndarray) -> np.ndarray:
    """A code of each track's commonest word, counted from its runs, which are few."""
    starts = np.append(0, np.flatnonzero((codes[1:] != codes[:-1]) | (track[1:] != track[:-1])) + 1)
    _, first_code, word = np.unique(words, return_index=True, return_inverse=True)
    kinds, run_codes = len(words), first_code[word[codes[starts]]]
    keys, runs = np.unique(track[starts].astype(np.int64) * kinds + run_codes, return_inverse=True)
    keys = keys[np.lexsort((-np.bincount(runs, np.diff(starts, append=len(codes))), keys // kinds))]
    return keys[np.diff(keys // kinds, prepend=-1) > 0] % kinds
