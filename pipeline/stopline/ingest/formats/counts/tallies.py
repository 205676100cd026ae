"""Turn a tab's blocks into one row for each counted cell."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from stopline.common.messages import Message, Severity, phrase
from stopline.common.records import Problem
from stopline.ingest.formats.counts.blocks import Block
from stopline.ingest.formats.counts.clock import dates_in
from stopline.ingest.formats.counts.counted import counted_columns
from stopline.ingest.formats.counts.headings import Columns, Title
from stopline.ingest.formats.counts.labels import Label, Reader
from stopline.ingest.formats.counts.overlapping import Verdict, rolling_hours, running_totals, steps_of
from stopline.ingest.formats.counts.printed import check_other_rows
from stopline.ingest.formats.counts.series import Addition, Series, series_of
from stopline.ingest.values.cells import is_nothing
from stopline.ingest.values.valueless import why_valueless
from stopline_schemas.counts import CountRule
from stopline_schemas.vocabulary import MOTOR_VEHICLES

_KEYS = ("class", "movement", "exit", "leg", "bound", "approach", "approach 2", "lane")
_MOST = 100_000  # in one cell
_MOST_STREAMS = 24
_AN_HOUR = re.compile(r"(?<!4 )(?<!quarter )\b(hour|hr)\.? (begin|start|commenc|end)", re.IGNORECASE)
_BUSY = 10  # a blank among counts this large is not a zero


@dataclass
class Tally:
    """One block's cells. `rows` has site, date, start, minutes, series, count, row and column."""

    block: Block
    title: Title
    problems: list[Problem]  # its tab's
    series: list[Series] = field(default_factory=list)
    rows: pd.DataFrame = field(default_factory=pd.DataFrame)
    additions: list[Addition] = field(default_factory=list)  # of its columns of totals
    doubt: Problem | None = None  # it may repeat other blocks, but cannot stand alone

    @property
    def is_summary(self) -> bool:
        return "summary" in self.title.label.marks

    def blame(self, row: int, column: int, message: Message) -> None:
        self.problems.append(self.block.cells.problem(row, column, message))


def fill(
    tally: Tally, columns: Columns, start: np.ndarray, minutes: np.ndarray, reader: Reader, rule: CountRule
) -> None:
    block, per_hour = tally.block, max(60 // int(np.bincount(minutes).argmax()), 1)
    (parts, sums), rows = (
        counted_columns(block, columns, tally.title.label, per_hour, tally.problems),
        np.array(block.rows),
    )
    finest = rows[minutes == minutes.min()] if len(np.unique(start)) < len(start) and not columns.keys else rows
    tally.problems += check_other_rows(sums, list(parts), finest.tolist(), reader)
    keys = {role: _dittoed(block, column) for role, column in columns.keys.items()}
    roles = [role for role in _KEYS if role in keys]
    marks = np.stack([np.zeros(len(rows), int), *(keys[role] for role in roles)], axis=1)
    kinds, first, kind = np.unique(marks, axis=0, return_index=True, return_inverse=True)
    counted = np.ix_(block.rows, list(parts))
    numbers = block.cells.numbers[counted]
    unused = np.bincount(kind, (numbers != 0).any(axis=1)) == 0
    labels = [
        _row_label(tally, rows[at], dict(zip(roles, codes[1:], strict=True)), columns, reader, idle)
        for codes, at, idle in zip(kinds, first, unused, strict=True)
    ]
    words = np.array(block.cells.words, object)
    when = pd.DataFrame({"start": start, "minutes": minutes, "row": rows})
    when["site"] = words[keys["site"]] if "site" in keys else ""
    when["date"] = words[keys["date"]] if "date" in keys else [block.clocks[row].date for row in block.rows]
    when["date"] = when["date"].map(
        {text: text if dates_in(text) else _no_date(tally, text, when, columns) for text in when["date"].unique()}
    )
    wanted = np.array(["derived" not in label.marks for label, _ in labels])[kind]
    streams = sorted(when.groupby([when["site"], kind]).indices.values(), key=lambda own: own[0])
    if parts and _are_running_totals(tally, list(parts), streams, rule.running_totals):
        for own in streams:
            numbers[own] = steps_of(numbers[own])
    # A row of dashes is named once, and not under each heading.
    dashed = np.array([is_nothing(word) for word in words])[block.cells.codes[counted]].all(axis=1)
    busiest = max(parts, key=lambda column: np.nansum(block.cells.numbers[rows, column]), default=None)
    frames, title = [], reader.placed(tally.title.label)
    for (column, heading), counts in zip(parts.items(), numbers.T, strict=True):
        sound = wanted & (counts >= 0) & (counts % 1 == 0) & (counts < _MOST)
        faulty = wanted & ~sound & (~dashed | (column == busiest))
        tally.problems += _bad_cells(block, column, rows[faulty], counts[sound], bool(roles))
        series = len(tally.series) + kind
        tally.series += [series_of(reader.placed(label.under(heading)), title, lane) for label, lane in labels]
        frames.append(when.assign(series=series, count=counts, column=column)[sound])
    if parts:
        _doubt_the_whole(tally, list(parts))
    layers = {column: series_of(heading, title).layer for column, heading in parts.items()}
    layers = {column: layer for column, layer in layers.items() if np.nansum(block.cells.numbers[rows, column])}
    for members in sums.members.values():
        tally.additions.append(Addition({layers[c] for c in members if c in layers}, {*layers.values()}))
    tally.rows = pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()
    if len(tally.rows) and minutes.max() < 60 and not rule.minutes:
        _doubt_hours(tally, int(minutes.max()))


def _doubt_the_whole(tally: Tally, columns: list[int]) -> None:
    block = tally.block
    if "unmotorised" in tally.title.label.marks and not any(each.layer.kinds for each in tally.series):
        error = Message.error(
            "count-title-not-understood",
            "is under a name or title that speaks of cyclists or pedestrians, in words that are not understood. Say "
            "what it counts under [sheets.counts.words], or put that title's row in skip_rows.",
        )
        tally.blame(block.rows[0], columns[0], error)


def _are_running_totals(tally: Tally, columns: list[int], streams: list[np.ndarray], stated: bool | None) -> bool:
    """`streams` has the places, among the block's rows, of each site's and label's counts."""
    if stated is not None:
        return stated
    block, longest = tally.block, max(streams, key=len)
    numbers = np.nan_to_num(block.cells.numbers[np.ix_(block.rows, columns)])
    verdict = running_totals(np.hstack([numbers[own] for own in streams if len(own) == len(longest)][:_MOST_STREAMS]))
    message = Message.error(
        "count-running-totals",
        "ends counts that only ever rise, as running totals do. Set running_totals = true or false under "
        "[sheets.counts] in survey.toml.",
    )
    _doubt(tally, verdict, block.rows[longest[-1]], columns[0], message)
    return verdict == "surely"


def _doubt(tally: Tally, verdict: Verdict, row: int, column: int, message: Message) -> None:
    if verdict == "surely":
        tally.doubt = tally.block.cells.problem(row, column, message)
    elif verdict:
        tally.blame(row, column, message.but(severity=Severity.WARNING))


def _doubt_hours(tally: Tally, step: int) -> None:
    block, title = tally.block, tally.title.label
    corner = " ".join(block.cells.text(row, block.time) for row in block.headings)
    if title.minutes == 60 or (not title.minutes and "hourly" in title.marks) or _AN_HOUR.search(corner):
        message = Message.error(
            "count-hours-overlap",
            "begins rows that are {step} minutes apart, under words that say they count an hour each. Hours that "
            "overlap cannot be read. If each row counts {step} minutes, set minutes = {step} under [sheets.counts].",
            step=step,
        )
        tally.doubt = block.cells.problem(block.rows[0], block.time, message)
    elif not tally.doubt and (rolling := rolling_hours(tally.rows, step)):
        message = Message.error(
            "count-rolling-hours",
            "begins rows that are {step} minutes apart, but change as smoothly as sums of an hour do. Such sums would "
            "count each vehicle several times. If each row counts {step} minutes, set minutes = {step} under "
            "[sheets.counts].",
            step=step,
        )
        _doubt(tally, rolling, block.rows[0], block.time, message)


def _no_date(tally: Tally, text: str, when: pd.DataFrame, columns: Columns) -> str:
    """A column headed "Day" may hold only a weekday's name."""
    if any(map(str.isdigit, text)):
        row = when["row"][when["date"] == text].iat[0]
        error = Message.error("count-date-unreadable", "is not a date. Write it as 2026-03-04.")
        tally.blame(row, columns.keys.get("date", tally.block.time), error)
    return ""


def _dittoed(block: Block, column: int) -> np.ndarray:
    """A blank label repeats the one above, as under a merged cell; unless most rows have their own."""
    codes, filled = block.cells.codes[block.rows, column], block.cells.filled[block.rows, column]
    above = np.maximum.accumulate(np.where(filled, np.arange(len(codes)), 0))
    repeats_itself = (filled[1:] & (codes[1:] == codes[:-1])).any()
    return codes if repeats_itself else codes[above]


def _row_label(
    tally: Tally, row: int, codes: Mapping[str, int], columns: Columns, reader: Reader, idle: bool
) -> tuple[Label, str]:
    """What a long table's row says of itself; and its lane. It is `idle` if all such rows have only zeros."""
    merged, lane = Label(), ""
    for role, code in codes.items():
        text = tally.block.cells.words[code]
        label = reader.label(text).as_a_name
        if role == "lane":
            lane = "" if "total" in label.marks else text
            continue
        if role == "exit" and text and "total" not in label.marks:
            label = reader.label(f"to {reader.meant(text)}")
        elif role == "movement" and label.unknown.isdigit():
            label = Label(turn=text)
        elif role == "leg" and label.is_bare:
            label = reader.label(f"{label.approach}leg")
        elif role == "bound" and label.is_bare:
            label = reader.label(f"{label.approach}bound")
        elif label.unknown and role in ("class", "movement") and not label.marks & {"derived", "total"}:
            if idle:
                return Label(marks=frozenset({"derived"})), lane
            error = Message.error(
                "count-label-unknown",
                'is not a known {role}. Say what it means under [sheets.counts.words]: "{text}" = "{example}".',
                role=phrase(role),
                text=text,
                example="truck" if role == "class" else "left",
            )
            tally.blame(row, columns.keys[role], error)
        merged = merged.under(label)
    merged = merged.with_walkers
    classes = merged.classes
    if not merged.marks & {"total", "derived"} and (not classes or classes & {*MOTOR_VEHICLES}):
        for column in (columns.keys[role] for role, code in codes.items() if not tally.block.cells.words[code]):
            if np.mean(tally.block.cells.filled[tally.block.rows, column]) > 0.5:
                error = Message.error(
                    "count-label-blank", 'is blank, while other rows have a label there. Enter one, or "Total".'
                )
                tally.blame(row, column, error)
    return merged, lane


def _bad_cells(block: Block, column: int, rows: np.ndarray, others: np.ndarray, long: bool) -> Iterator[Problem]:
    """A blank, a dash or a star is a movement that was not counted, and gives no row."""
    cells, blanks = block.cells, []
    crossed_out = not (long or len(others)) and all(cells.text(row, column) in ("x", "X") for row in rows)
    for row in rows.tolist():
        text = cells.text(row, column)
        if is_nothing(text) or text in ("*", ".") or crossed_out:
            blanks.append(row)
        else:
            error = Message.error(
                "count-unreadable", "is not a count. Enter a whole number, or leave it blank if it was not counted."
            )
            yield cells.problem(row, column, why_valueless(text, "count") or error)
    if blanks and not long and len(others) and np.median(others) >= _BUSY:
        more = phrase(", nor have {count:,} more in its column", count=len(blanks) - 1) if len(blanks) > 1 else ""
        warning = Message.warning(
            "count-blank", "has no count{more}. The totals and peak hours are without that traffic.", more=more
        )
        yield cells.problem(blanks[0], column, warning)
