"""When each row of a block was counted."""

import datetime as dt
import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stopline.common.messages import Message, Severity
from stopline.common.records import Problem
from stopline.ingest.formats.counts.blocks import Block
from stopline.ingest.formats.counts.clock import DAY, NOON, clock_words, dates_in, restart, unwound, usual_step
from stopline.ingest.formats.counts.headings import Columns, Title
from stopline_schemas.counts import CountRule

_ENDING = re.compile(r"\b(period|interval|min(ute)?|time)s?\.? ending", re.IGNORECASE)


@dataclass
class Timing:
    """Follows a tab's blocks in turn, for an afternoon's block may give its times without "PM"."""

    rule: CountRule
    problems: list[Problem]
    step: int | None = None
    first: int = 0  # the tab's first start
    last: int = 0  # the latest end so far
    ending: bool = False  # a title has said that the times mark the ends
    doubted: bool = False

    def intervals(self, block: Block, columns: Columns, title: Title) -> tuple[np.ndarray, np.ndarray] | None:
        """Each row's start and length; None, with an error, if the length is unknown."""
        clocks = [block.clocks[row] for row in block.rows]
        start, minutes, marked = (np.array([each[at] for each in clocks], int) for at in range(3))
        for at, row in enumerate(block.rows if block.ends else ()):
            if row in block.ends and not minutes[at]:
                length = (block.ends[row].start - start[at]) % NOON
                minutes[at] = length + (length % 5 == 4)
        if "minutes" in columns.keys:
            minutes = np.nan_to_num(block.cells.numbers[block.rows, columns.keys["minutes"]]).astype(int)
        dated = "date" in columns.keys or any(each.date for each in clocks)
        twelve_hours, padded = not marked.any(), block.cells.text(block.rows[0], block.time).startswith("0")
        shifts = _shifts(block, start, start + minutes, bool(columns.keys), twelve_hours)
        start += shifts % DAY if dated else shifts
        if not dated and start[0] + DAY == self.last and start[0] < self.first:  # a new page at midnight
            start += DAY
        if twelve_hours and start.max() < NOON and self.last <= DAY:
            later = start[0] < min(self.first, 420)
            told = "afternoon" in title.label.marks and (start[0] < 420 or not padded)
            small_hours = start[0] <= 300 and start.max() < 420 and len(start) > 3 and not padded
            start += NOON * (later or told or small_hours)
        if len(moved := np.flatnonzero(start % DAY != [each.start % DAY for each in clocks])):
            warning = Message.warning(
                "count-time-without-am-pm", "has no AM or PM, and is read as {time}.", time=clock_words(start[moved[0]])
            )
            self.problems.append(block.cells.problem(block.rows[moved[0]], block.time, warning))
        self.first = self.first if self.last else start[0]
        if (bare := minutes == 0).any():
            stated = title.label.minutes
            found = usual_step(start[bare]) if len(np.unique(start[bare])) > 2 or not stated else None
            self.step = self.rule.minutes or found or stated or (self.step if len(start) < 3 else None)
            if not self.step:
                error = Message.error(
                    "count-interval-unknown",
                    "begins a count whose intervals have no usual length. Set minutes under [sheets.counts].",
                )
                self.problems.append(block.cells.problem(block.rows[0], block.time, error))
                return None
            minutes[bare] = self.step
            if self._mark_ends(block, columns, start[bare], self.step):
                start += DAY * _ends_its_date(block, columns, start) if dated else 0
                start[bare] -= self.step
            self._warn_of_lone_rows(block, np.unique(start[bare]), start)
        if not columns.keys and len(start) > 3:
            self._check_order(block, start % DAY, minutes)
        self.last = max(self.last, int((start + minutes).max()))
        return start, minutes

    def _mark_ends(self, block: Block, columns: Columns, times: np.ndarray, step: int) -> bool:
        if self.rule.times:
            return self.rule.times == "end"
        cells = block.cells
        titles = " ".join(
            text for row in block.titles for text in cells.texts(row, [block.time, *block.columns]).values()
        )
        self.ending |= bool(_ENDING.search(titles))
        corner = " ".join(cells.text(row, block.time) for row in block.headings)
        if re.search("start|begin|from|開始", corner, re.IGNORECASE) or columns.at_end or self.ending:
            return columns.at_end or (self.ending and not re.search("start|begin", corner, re.IGNORECASE))
        if (
            step < 60
            and len(np.unique(times)) * step >= 120
            and (times[0] % 60, times[-1] % 60) == (step, 0)
            and not self.doubted
        ):
            warning = Message.warning(
                "count-times-may-be-ends",
                'is read as its interval\'s start, but the times run as if they marked the ends. Set times = "start" '
                'or "end" under [sheets.counts].',
            )
            self.problems.append(cells.problem(block.rows[0], block.time, warning))
            self.doubted = True
        return False

    def _check_order(self, block: Block, times: np.ndarray, minutes: np.ndarray) -> None:
        """A mistyped time would break its peak hour, and an afternoon marked AM would be the morning's."""
        warning = Message.warning(
            "count-time-out-of-order", "is out of order with the times above it. Check it, and its AM or PM."
        )
        step = minutes.min()  # longer rows are totals
        strays = (times[2:] - times[:-2] == 2 * step) & (times[1:-1] != times[:-2] + step) & (minutes[1:-1] == step)
        back = (times[1:] < 360) & (times[:-1] >= 480) & (times[:-1] <= NOON) & (times[0] >= 360)
        for at in np.flatnonzero(strays | back[:-1]).tolist():
            said = warning.but(severity=Severity.ERROR) if strays[at] else warning
            self.problems.append(block.cells.problem(block.rows[at + 1], block.time, said))

    def _warn_of_lone_rows(self, block: Block, times: np.ndarray, start: np.ndarray) -> None:
        hourly = np.flatnonzero((np.diff(times)[:-1] == 60) & (np.diff(times)[1:] == 60))
        if len(hourly) and self.step != 60 and not self.rule.minutes:
            row = block.rows[int(np.argmax(start == times[hourly[0] + 1]))]
            error = Message.error(
                "count-row-an-hour-apart",
                "is an hour from its neighbours, where other rows are {step} minutes apart. If it counts a whole hour, "
                "write both ends of its interval; if not, set minutes under [sheets.counts].",
                step=self.step,
            )
            self.problems.append(block.cells.problem(row, block.time, error))


def _ends_its_date(block: Block, columns: Columns, times: np.ndarray) -> np.ndarray:
    """The rows whose 00:00 means 24:00, because it is first listed after the other times of its date."""
    in_clocks = [block.clocks[row].date for row in block.rows]
    dates = block.cells.codes[block.rows, columns.keys["date"]] if "date" in columns.keys else in_clocks
    return (times == 0) & (pd.Series(times).groupby(np.asarray(dates)).transform("first") > 0).to_numpy()


def _shifts(block: Block, start: np.ndarray, ends: np.ndarray, keyed: bool, twelve_hours: bool) -> np.ndarray:
    """A long table lists the day's times again and again, so only their first appearances are followed."""
    if keyed:
        places, times = pd.factorize(ends)
        return unwound(times, twelve_hours)[places]
    between = np.diff(block.rows, prepend=block.rows[0] - 1) - 1
    totals = np.diff(np.searchsorted(sorted(block.others), block.rows), prepend=0)
    shifts = unwound(ends, twelve_hours)
    if (at := restart(start, between > totals, NOON if twelve_hours else DAY)) is not None:
        shifts[at:] = pd.Series(shifts).groupby(start).transform("first")[at:]
    return shifts


def date_order(texts: Iterable[str], stated: str | None, american: bool) -> tuple[str | None, bool]:
    """How these dates are written, if that can be told; and whether it is a guess from the sheet's style."""
    ways = [found for text in texts if "ymd" not in (found := dates_in(text)) and found]
    orders = {"dmy", "mdy"}.intersection(*ways)
    if stated or len(orders) == 1 or all(len({*each.values()}) == 1 for each in ways):
        return stated or min(orders, default="dmy"), False
    if orders and len({each["dmy"] for each in ways}) > 1:
        spans = {order: (max(d[order] for d in ways) - min(d[order] for d in ways)).days for order in orders}
        if min(spans.values()) < 12:  # days in a row, where the other order would give a day in each month
            return min(spans, key=spans.__getitem__), False
    return ("mdy", True) if orders and american else (None, False)


def day_of(text: str, order: str | None) -> dt.date | None:
    ways = dates_in(text)
    return ways.get("ymd") or ways.get(order or "")
