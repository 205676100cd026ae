"""Tables that may have a time and a class, and yet do not list passages."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from contextlib import suppress
from itertools import pairwise
from statistics import median

from stopline.common.clock import MINUTE
from stopline.common.errors import DataError
from stopline.common.messages import Message, Phrase, phrase
from stopline.ingest.formats.common.shared_messages import columns_remedy
from stopline.ingest.formats.common.tab import Tab
from stopline.ingest.validation.clocks import times_from_each_green
from stopline.ingest.values.headers import split_unit
from stopline.ingest.values.times import Notation, Unreadable, parse_number, parse_time
from stopline_schemas.vocabulary import CLASSES, MOVEMENTS, fold, lookup

TRACK_ID = re.compile(r"(track(er|ing)?|traj(ectory)?|object|obj|agent|roaduser)(id|no|number)?")
_VEHICLE_ID = re.compile(rf"{TRACK_ID.pattern}|(veh(icle)?|car)?(id|no|number)|車両id")
_ACROSS = re.compile(r"(local|global|pos(ition)?|cent(er|re)|bbox|world|utm|[pc])?x(cent(er|re)|pos|px|min|1)?|lon\w*")
_COUNT = re.compile(r"(veh(icle)?s?)?(counts?|volume|flow|total)|vehicles|n|台数|交通量|จำนวน")
_CLASS_WORDS = lookup(CLASSES)
_HEADINGS = {*_CLASS_WORDS, *lookup(MOVEMENTS), "uturn"}
_INTERVALS = {5 * MINUTE, 10 * MINUTE, 15 * MINUTE, 30 * MINUTE, 60 * MINUTE}
_CYCLE = re.compile(r"(cycle|サイクル|周期)(no\.?|number|id|番号)?")


class NotPassages(DataError):
    """The tab holds a table of another kind."""


def refuse_other_table(tab: Tab, header: int | None, time: int | None = None) -> None:
    """Raise if the first rows are of tracks or counts. `header` is None where it has no row of names."""
    head = tab.grid.head
    names = [] if header is None else [split_unit(cell)[0] for cell in head[header]]
    body = head if header is None else head[header + 1 :]
    width = max(map(len, body), default=0)
    columns = [[row[at].strip() if at < len(row) else "" for row in body] for at in range(min(width, 60))]
    if _holds_tracks(names, columns, time):
        describe = columns_remedy(
            phrase(
                'In survey.toml, set format = "tracks" for it, and name its id, time, x and y under [sheets.columns]: '
                "by header, or by number from 1 if it has none. Then `stopline check` draws the tracks, so that you "
                "can place lines on them."
            ),
            phrase("Choose its id, time, x and y under {field}. Then you can draw lines on its tracks."),
        )
        raise NotPassages(
            Message.error(
                "tracks-not-described",
                "holds tracks (trajectories): many rows for each vehicle, which are its positions and not its crossing "
                "of a line.",
                remedy=describe,
            )
        )
    for cells in columns[:3] if time is None else columns[time : time + 1]:
        if (step := _interval(cells)) and (time is None or any(_COUNT.fullmatch(n) or n in _HEADINGS for n in names)):
            raise _unread_counts(phrase("each {minutes} minutes", minutes=step // MINUTE))
    for name, cells in zip(names, columns, strict=False) if time is not None else ():
        if time is not None and _COUNT.fullmatch(name) and _counts_at_steps(columns, time, cells):
            raise _unread_counts(phrase("each interval"))
        if _COUNT.fullmatch(name) and cells.count("1") > 1 and "2" in cells:
            warning = Message.warning(
                "count-column-not-read",
                'has a column "{name}", which is not read: each row counts once. Give each road user a row.',
                name=name,
            )
            tab.findings.add(warning, tab.grid.tab)


def _unread_counts(interval: Phrase) -> NotPassages:
    return NotPassages(
        Message.error(
            "counts-not-understood",
            "holds counts for {interval}, not the time of each vehicle. Its headings name no approach or movement "
            "that is understood, so it is not read. Say what they mean under [sheets.counts.words] or "
            "[sheets.counts.columns] in survey.toml, or set ignore = true for it.",
            interval=interval,
        )
    )


def refuse_stacked_cycles(tab: Tab, header: int, columns: Mapping[str, int]) -> None:
    """Refuse cycles that are numbered in an unread column, and all begin near zero."""
    head = tab.grid.head
    at = next((at for at, cell in enumerate(head[header]) if _CYCLE.fullmatch(split_unit(cell)[0])), None)
    if at is None or at in columns.values():
        return
    places = [columns[name] for name in ("site", "recording") if name in columns]
    rows = [row for row in head[header + 1 :] if len(row) > max(at, columns["time"], *places) and row[at].strip()]
    cycles = defaultdict(list)
    for row in rows:
        time = _milliseconds(row[columns["time"]])
        if time is not None and all(row[place] == rows[0][place] for place in places):
            cycles[row[at]].append(time)
    if len(cycles) >= 3:
        starts, span = (
            [min(times) for times in cycles.values()],
            median(max(times) - min(times) for times in cycles.values()),
        )
        if min(starts) >= 0 and median(starts) < span / 2:
            raise DataError(times_from_each_green(head[header][at].strip()))


def _counts_at_steps(columns: list[list[str]], time: int, counts: list[str]) -> bool:
    """Whether round times come at one step, each with a count. So do the greens of a fixed plan, which are a log."""
    times = sorted({ms for cell in columns[time] if (ms := _milliseconds(cell)) is not None}) if columns[time:] else []
    steps = Counter(later - earlier for earlier, later in pairwise(times))
    if len(times) < 4 or any(ms % 5000 for ms in times) or max(steps.values()) < 0.7 * steps.total():
        return False
    greens = any(_CLASS_WORDS.get(fold(cell)) == "green" for cells in columns for cell in cells)
    return not greens and sum(cell.isdecimal() and int(cell) > 1 for cell in counts) > len(counts) / 3


def _holds_tracks(names: list[str], columns: list[list[str]], time: int | None) -> bool:
    ids = [at for at, name in enumerate(names[: len(columns)]) if _VEHICLE_ID.fullmatch(name)]
    placed = any(_ACROSS.fullmatch(name) for name in names)
    if names and not (ids or placed):
        return False
    clocks = [columns[time]] if time is not None and time < len(columns) else columns[:6]
    for at in ids or range(min(len(columns), 4)):
        cells = columns[at]
        sizes = Counter(filter(None, cells))
        if len(cells) >= 20 and sizes and len(sizes) <= sum(sizes.values()) / (2 if placed else 4):
            if any(_steady(cells, clock) for clock in clocks) and (names or (len(sizes) > 1 and len(columns) >= 4)):
                return True
        elif placed and time is not None and len(cells) >= 100 and len(set(clocks[0])) <= len(cells) / 20:
            return True  # a crowded picture, of which these rows show only a few frames
    return placed and time is not None and len(clocks[0]) >= 20 and _frame_by_frame(clocks[0])


def _frame_by_frame(clock: list[str]) -> bool:
    times = [time for time in map(_milliseconds, clock) if time is not None]
    return sum(0 < later - earlier <= 200 for earlier, later in pairwise(times)) > 0.8 * len(clock)


def _steady(ids: list[str], clock: list[str]) -> bool:
    """Whether each id comes again and again at one step. Numbers that start afresh in each cycle do not."""
    tracks = defaultdict(list)
    for name, cell in zip(ids, clock, strict=True):
        if name and (time := _milliseconds(cell)) is not None:
            tracks[name].append(time)
    steps = sorted(later - earlier for times in tracks.values() for earlier, later in pairwise(times))
    if len(steps) < len(ids) / 2 or (usual := steps[len(steps) // 2]) <= 0:
        return False
    in_turn = sum(a == b for a, b in pairwise(ids)) > len(ids) / 2
    steady = sum(abs(step - usual) <= usual / 10 for step in steps) >= 0.9 * len(steps)
    return steady and (in_turn or usual <= 1000 or len(set(clock)) < len(clock) / 1.5)


def _interval(cells: list[str]) -> int | None:
    """The step between clock times, if it is one that counts are kept by."""
    times = set()
    for cell in cells:
        if match := re.match(r"(?:\S+[ T])?(\d\d?):(\d\d)(?::00(?:\.0+)?)?(?![\d:.])", cell):
            times.add((int(match[1]) * 60 + int(match[2])) * MINUTE)
    steps = Counter(later - earlier for earlier, later in pairwise(sorted(times)))
    step, count = steps.most_common(1)[0] if steps else (0, 0)
    others = sum(bool(re.match(r"\d+:\d\d:(?!00)", cell)) for cell in cells)
    return step if step in _INTERVALS and count >= max(3, 0.7 * steps.total()) and not others else None


def _milliseconds(cell: str) -> float | None:
    with suppress(Unreadable):
        return parse_number(cell, None) * 1000
    with suppress(Unreadable):
        return parse_time(cell, Notation())[0]
    return None
