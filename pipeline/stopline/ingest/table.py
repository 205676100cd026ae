"""A table found in a tab: text cells under our column names, each able to say where it is."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa

from stopline.common.counts import Counts
from stopline.common.messages import Message, Severity
from stopline.common.pictures import TrackPicture
from stopline.common.records import Problem
from stopline.ingest import limits
from stopline.ingest.values.times import Notation
from stopline_schemas.columns import PASSAGES, Column


@dataclass(frozen=True)
class Cells:
    rows: np.ndarray
    text: dict[str, pa.Array]
    overlong: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class Table:
    tab: str | None
    blocks: Iterable[Cells]
    letters: Mapping[str, str]  # each column's letter in the sheet
    columns: Mapping[str, Column] = field(default_factory=lambda: PASSAGES)
    units: Mapping[str, str] = field(default_factory=dict)  # as the headers give them
    heading_rows: tuple[Mapping[str, str], ...] = ()  # the header and title rows, which may come again lower down
    tracked: bool = False  # written by a machine: it has no key presses, and its faults cannot be mended
    blank_lanes: bool = False  # a blank lane is normal in this layout
    own_clock: str = ""  # sets this table's recording apart from its tab's
    blank_is_through: bool = True  # false where no coder had the chance to give a movement
    mend: Callable[[pd.DataFrame], pd.DataFrame] | None = None  # what the layout can do only once times are parsed
    notation: Notation | None = None  # of times that the layout worked out, to which time_format does not apply


def cells_of(frame: pd.DataFrame) -> list[Cells]:
    """From a frame of text whose index holds the row numbers."""
    text = {name: pa.array(column.fillna("").astype(object), pa.string()) for name, column in frame.items()}
    return [Cells(frame.index.to_numpy(int), text)]


class Findings:
    """Collects one file's problems."""

    def __init__(self, file: str, draws: bool = False) -> None:
        self.file = file
        self.draws = draws  # whether pictures of tracks are wanted
        self.problems: list[Problem] = []
        self.unlisted = 0
        self.unskippable = False  # an error that leaving out its row would not mend
        self.explained: set[str | None] = set()  # tabs with one cause for many faults, which would only bury it
        self.unread_tabs: list[str] = []
        self.pictures: list[TrackPicture] = []
        self.counts: Counts | None = None

    def add(
        self,
        message: Message,
        tab: str | None = None,
        row: int | None = None,
        *,
        letter: str | None = None,
        column: str | None = None,
        value: str | None = None,
        severity: Literal["error", "warning"] | None = None,
    ) -> None:
        """It is an error or a warning as its message is, unless `severity` says otherwise."""
        severity = severity or ("error" if message.severity == Severity.ERROR else "warning")
        if row is not None and len(self.problems) >= limits.LISTED_PROBLEMS:
            self.unlisted += severity == "error"
            return
        cell = f"{letter}{row}" if letter and row else None
        self.problems.append(Problem(self.file, message, tab, row, cell, column, value, severity))

    @property
    def has_errors(self) -> bool:
        return any(problem.severity == "error" for problem in self.problems)

    def extend(self, other: "Findings") -> None:
        room = max(limits.LISTED_PROBLEMS - len(self.problems), 0)
        self.problems += other.problems[:room]
        self.unlisted += other.unlisted + sum(problem.severity == "error" for problem in other.problems[room:])

    def refuse(self, message: Message, tab: str | None) -> None:
        """An error in a whole tab."""
        self.add(message, tab, severity="error")
        self.explained.add(tab)
