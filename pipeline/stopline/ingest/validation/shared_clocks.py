"""The vehicles and signals of one recording, from different files or tabs, must be on one clock."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import pandas as pd

from stopline.common.categories import holds
from stopline.common.clock import DATED, DAY, HOUR, MINUTE, clock_text
from stopline.common.messages import Message, Phrase, joined, phrase
from stopline.common.records import Problem, Reading
from stopline_schemas.vocabulary import MOTOR_VEHICLES

_SLACK = 2 * MINUTE
_SHIFTED = 15 * MINUTE


class Span(NamedTuple):
    """The greens, or the motor vehicles, of one lane in one tab."""

    site: str
    recording: str
    file: str
    tab: str | None
    lane: str | None
    greens: bool
    first: float
    last: float


def check_shared_recordings(spans: Iterable[Span]) -> Iterator[Problem]:
    """Warn of vehicles that miss the greens of another file or tab, and of a lane that two of them code at once."""
    recordings = defaultdict(list)
    for span in spans:
        recordings[span.site, span.recording].append(span)
    for recording in recordings.values():
        greens = [span for span in recording if span.greens]
        signalled = {(span.file, span.tab) for span in greens}
        served = [span for span in recording if (span.file, span.tab) not in signalled]
        if greens and served:
            yield from _check(greens, served, [span for span in recording if not span.greens])
        yield from _coded_twice([span for span in recording if not span.greens and (span.file, span.tab) in signalled])


def _coded_twice(vehicles: list[Span]) -> Iterator[Problem]:
    """Each of these files or tabs has its own greens too, so it looks like a whole coding."""
    latest: dict[str | None, Span] = {}  # by lane
    warned = set()
    for span in sorted(vehicles, key=lambda span: span.first):
        other = latest.setdefault(span.lane, span)
        last = min(span.last, other.last)
        pair = frozenset((each.file, each.tab) for each in (span, other))
        if len(pair) == 2 and last - span.first > _SLACK and pair not in warned:
            warned.add(pair)
            message = Message.warning(
                "lane-coded-twice",
                "codes the same lane and recording as {other}, from {first} to {last}, and both have signal rows. If "
                "they are two codings of the same traffic, it counts twice and every result is wrong: remove one. If "
                "they are of different videos, give each its own recording.",
                other=_sheet_of(other),
                first=clock_text(span.first),
                last=clock_text(last),
            )
            yield Problem(span.file, message, span.tab)
        latest[span.lane] = max(span, other, key=lambda span: span.last)


def _sheet_of(span: Span) -> Phrase:
    return joined([span.file, phrase('tab "{tab}"', tab=span.tab) if span.tab else ""])


def _check(greens: list[Span], served: list[Span], vehicles: list[Span]) -> Iterator[Problem]:
    source = _sheet_of(greens[0])
    signals, heads = _extent(greens), {span.lane for span in greens}
    for file, tab in dict.fromkeys((span.file, span.tab) for span in served):
        traffic = _extent([span for span in served if (span.file, span.tab) == (file, tab)])
        days = (0, DAY, -DAY) if max(*traffic, *signals) < DATED else (0,)  # one of them may start after midnight
        if all(_apart(traffic, signals, day) or _shifted(_extent(vehicles), signals, day) for day in days):
            message = Message.warning(
                "vehicles-miss-their-greens",
                "has vehicles from {first} to {last}, but their greens in {source} run from {first_green} to "
                "{last_green}. {cause} Write both on one clock, or set clock_offset for one in survey.toml.",
                first=clock_text(traffic[0]),
                last=clock_text(traffic[1]),
                source=source,
                first_green=clock_text(signals[0]),
                last_green=clock_text(signals[1]),
                cause=_cause(traffic, signals),
            )
        elif None not in heads and not heads & {span.lane for span in vehicles}:
            message = Message.warning(
                "greens-for-another-lane",
                'has no greens for its lanes: those in {source} are for lane "{lane}", which no vehicle has. Leave a '
                "signal's lane blank if it serves every lane.",
                source=source,
                lane=greens[0].lane,
            )
        else:
            continue
        yield Problem(file, message, tab)


def _extent(spans: list[Span]) -> tuple[float, float]:
    return min(span.first for span in spans), max(span.last for span in spans)


def _apart(vehicles: tuple[float, float], greens: tuple[float, float], day: int) -> bool:
    return vehicles[0] + day > greens[1] + _SLACK or vehicles[1] + day < greens[0] - _SLACK


def _shifted(vehicles: tuple[float, float], greens: tuple[float, float], day: int) -> bool:
    """Both ends are out the same way, as when a long survey's clocks are an hour apart."""
    start, end = vehicles[0] + day - greens[0], vehicles[1] + day - greens[1]
    return min(start, end) > _SHIFTED or max(start, end) < -_SHIFTED


def _cause(vehicles: tuple[float, float], greens: tuple[float, float]) -> Phrase:
    if (vehicles[0] >= DATED) != (greens[0] >= DATED):
        if min(vehicles[1], greens[1]) < HOUR:
            return phrase(
                "Only one clock has dates: the other counts from the video's start, or lost its hours in Excel."
            )
        return phrase("Only one clock has dates.")
    apart = abs(vehicles[0] - greens[0])
    if HOUR / 2 < apart < 15 * HOUR and abs((apart + HOUR / 4) % (HOUR / 2) - HOUR / 4) < 5 * MINUTE:
        return phrase("The clocks may be in different time zones; a time with a zone is read as UTC.")
    return phrase("The clocks differ.")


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
