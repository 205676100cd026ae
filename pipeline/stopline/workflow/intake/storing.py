"""Read the new and changed sheets of an ingest, and write those that are admitted to the store."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from stopline.common.messages import phrase
from stopline.common.records import FileRows, Problem, Reading, Source
from stopline.ingest.discovery.changes import Plan, unique_name
from stopline.ingest.discovery.sheets import Sheet
from stopline.ingest.reader import read_sheets
from stopline.store import connection, passages, sources
from stopline.store.file_rows import file_rows, have_the_same_rows
from stopline.workflow.intake.file_results import as_copy, as_stored, with_unread_tabs
from stopline.workflow.intake.known_files import KnownFiles, as_source
from stopline.workflow.results import FileResult, Progress
from stopline.workflow.workers import work_through

BATCH_ROWS = 500_000  # small files are written together, because each write has a fixed cost
_MANY_FILES, _SMALL_FILES_BYTES = 100, 50_000_000


class _OnlyComparedError(Exception):
    """Takes back a transaction that stored a file only to compare its rows."""


class Storing:
    def __init__(self, out: Path, current: Sequence[Source], present: set[Path]) -> None:
        self.out = out
        self.known = KnownFiles({source.file: source for source in current}, present, self._load)
        self.problems: list[Problem] = []
        self._unwritten: list[tuple[Source, Reading]] = []
        self._leaving: list[Source] = []

    def read_and_store(
        self, plan: Plan, skip_bad_rows: bool, workers: int, progress: Progress
    ) -> Iterator[tuple[Path, FileResult]]:
        replaces = {sheet.path: source for sheet, source in plan.to_read if source}
        self.known.outdated = {source.file for source in replaces.values()}
        taken, sheets = set(self.known.files), []
        for sheet, old in plan.to_read:
            name = old.file if old and old.path.name == sheet.path.name else unique_name(sheet, taken)
            taken.add(name)
            sheets.append(replace(sheet, name=name) if name != sheet.name else sheet)

        def stored_signals() -> pd.DataFrame:
            if not self.known.files:
                return pd.DataFrame()
            self._write()
            with connection.reading(self.out) as db:
                return passages.signal_rows(db, without=[source.source for source in replaces.values()])

        progress("Reading", 0, len(sheets))
        shared_out = partial(work_through, workers=workers if _are_many_and_small(sheets) else 1)
        readings = read_sheets(sheets, skip_bad_rows, stored_signals, work_through=shared_out)
        for done, (sheet, reading) in enumerate(readings, 1):
            self.problems += reading.problems
            yield sheet.path, with_unread_tabs(self._admit(sheet, reading, replaces.get(sheet.path)), reading)
            del reading  # or two large files would be in memory at once
            if sum(source.rows for source, _ in self._unwritten) >= BATCH_ROWS or done == len(sheets):
                self._write()
            progress("Reading", done, len(sheets))

    def _admit(self, sheet: Sheet, reading: Reading, old: Source | None) -> FileResult:
        rejected = FileResult(
            sheet.name, "rejected", note=phrase("The version stored before still counts.") if old else ""
        )
        self.known.outdated -= {old.file} if old else set()
        if not reading.usable:
            return rejected
        new = as_source(sheet, reading)
        decision = self.known.judge(new, reading, old)
        self.problems += decision.problems
        if decision.outcome != "admitted":
            return as_copy(sheet, decision.other.file) if decision.other else rejected
        reading = replace(reading, problems=(*reading.problems, *decision.lasting))
        note: str = phrase("It replaces {path}.", path=decision.other.path) if decision.other else ""
        if old and (old.sha256, old.rules) == (new.sha256, new.rules) and old.reader != new.reader:
            note = phrase("This version of Stopline reads it differently.")
        if old and not decision.other and self._is_read_as_before(new, reading, old):
            self.known.files[new.file] = replace(new, source=old.source)
            return as_stored(old, "unchanged")
        self._unwritten.append((new, reading))
        self._leaving += filter(None, (old, decision.other))
        return as_stored(new, "replaced" if old or decision.other else "stored", note)

    def _is_read_as_before(self, new: Source, reading: Reading, old: Source) -> bool:
        """True, and recorded in the store, if a newer reader has found the very rows that are stored."""
        if (old.sha256, old.rules, old.path) != (new.sha256, new.rules, new.path):
            return False
        with suppress(_OnlyComparedError), connection.writing(self.out) as db:
            (number,) = passages.add_sources(db, [(new, reading)], self.out)
            same = have_the_same_rows(db, number, old.source)
            raise _OnlyComparedError
        if same:
            with connection.writing(self.out) as db:
                sources.mark_read(db, old.source, new, reading)
        return same

    def _write(self) -> None:
        """One transaction, in which the new files replace those that are leaving."""
        if self._unwritten:
            with connection.writing(self.out) as db:
                sources.withdraw(db, [source.source for source in self._leaving])
                sources.refuse_stored_paths(db, [source.path for source, _ in self._unwritten])
                numbers = passages.add_sources(db, self._unwritten, self.out)
            for (source, _), number in zip(self._unwritten, numbers, strict=True):
                self.known.files[source.file] = replace(source, source=number)
        self._unwritten, self._leaving = [], []
        self.known.forget_rows()

    def _load(self, files: Sequence[Source], sites: Collection[str] | None) -> list[FileRows]:
        with connection.reading(self.out) as db:
            return file_rows(db, [file.source for file in files], sites)


def _are_many_and_small(sheets: Sequence[Sheet]) -> bool:
    """Whether workers would repay their start, and all that they read would fit in memory at once."""
    sizes = (sheet.path.stat().st_size for sheet in sheets if sheet.path.exists())
    return len(sheets) >= _MANY_FILES and sum(sizes) <= _SMALL_FILES_BYTES
