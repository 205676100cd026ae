"""Store new and changed sheets."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from stopline.common.errors import DataError, suggest
from stopline.common.records import DEFAULT_OUT, DEFAULT_RAW, Problem, Reading, Source
from stopline.common.version import reader_fingerprint
from stopline.common.wording import not_read_line
from stopline.ingest.files import ENDINGS
from stopline.ingest.finding.changes import Plan, plan_ingest, setups_of, unique_name
from stopline.ingest.finding.names import is_named_by_file, names_are_related, sites_spelt_alike
from stopline.ingest.finding.sheets import Found, Sheet, find_sheets
from stopline.store import connection, sources, spans, volumes
from stopline.store.faults import DamagedStoreError
from stopline.workflow.results import WAITING, FileResult, Intake, PathName, Progress, no_progress, path_list

if TYPE_CHECKING:
    from stopline.ingest.checks.repeats import Trace

_HELD = "Mend survey.toml first."


def ingest(
    paths: PathName | Iterable[PathName] = DEFAULT_RAW,
    *,
    out: PathName = DEFAULT_OUT,
    skip_bad_rows: bool = False,
    progress: Progress = no_progress,
) -> Intake:
    """Validate the sheets in these files and folders, and store those that are new or changed in `out`.

    A file with errors is left out, and the others go on; `skip_bad_rows` stores its good rows instead. A stored file
    that has left one of these folders is withdrawn. Raw files are never changed.

    Returns an `Intake`: `ok` is False if any file was rejected, `files` says what became of each, and each of its
    `problems` names a file, tab and cell. Call `calibrate` next.
    """
    out, paths = Path(out), path_list(paths)
    found = find_sheets(paths, out)
    if not (found.sheets or found.held or connection.exists(out)):
        raise nothing_found(paths, found)
    try:
        with connection.changing(out, lambda: progress(WAITING, 0, 1)):
            return _ingest(paths, found, out, skip_bad_rows, progress)
    except DamagedStoreError as error:
        raise DamagedStoreError(error.path, error.cause, paths) from None


def _ingest(paths: Sequence[Path], found: Found, out: Path, skip_bad_rows: bool, progress: Progress) -> Intake:
    stored = current_sources(out)
    plan = plan_ingest(found, stored, skip_bad_rows)
    if not (found.sheets or found.held or plan.gone):
        raise nothing_found(paths, found)
    files = held_files(found) + _tidy(plan, out)
    rejected = {path: (path.name, _HELD) for path in found.held if path.suffix.lower() in ENDINGS}

    leaving = {*(source.source for source in plan.gone), *(source.source for *_, source in plan.copies if source)}
    moved = {source.source: replace(source, path=sheet.path) for sheet, source in plan.unchanged}
    current = {source.source: source for source in stored if source.source not in leaving} | moved
    storing = _Storing(out, current, {sheet.path for sheet in found.sheets}, list(found.problems))
    for path, result in storing.read_and_store(plan, skip_bad_rows, progress) if plan.to_read else ():
        files.append(result)
        if result.status == "rejected":
            rejected[path] = (result.file, result.note)
    _remember_rejections(out, found, rejected)
    if all(file.status != "rejected" for file in files):
        storing.problems += unknown_sites(found, {site for source in current.values() for site in source.setups})
    storing.problems += sites_spelt_alike((source.file, source.setups) for source in current.values())
    storing.problems += _signals_that_miss(out) if current else []
    return Intake(tuple(sorted(files, key=lambda file: file.file)), tuple(storing.problems), (), tuple(found.not_read))


def withdraw(file: str, *, out: PathName = DEFAULT_OUT) -> FileResult:
    """Stop counting a stored file, by the name that `history` gives it, and return its `FileResult`.

    Its rows stay in the store, so old calibrations can be reproduced. Ingesting it again brings it back.
    """
    with connection.reading(Path(out)) as db:
        stored = {source.file: source for source in sources.current_sources(db, Path(out))}
    if file not in stored:
        raise DataError(f'The store has no current file "{file}". {suggest(file, stored)}')
    with connection.writing(Path(out)) as db:
        sources.withdraw(db, [stored[file].source])
    return _as_stored(stored[file], "withdrawn")


@dataclass
class _Storing:
    out: Path
    current: dict[int, Source]  # kept up to date as files are stored
    present: set[Path]  # every file of this ingest
    problems: list[Problem]
    outdated: set[int] = field(default_factory=set)  # stored files that are yet to be read again
    traces: dict[int, "Trace"] = field(default_factory=dict)  # of the last file's peers, for the next may share them

    def read_and_store(self, plan: Plan, skip_bad_rows: bool, progress: Progress) -> Iterator[tuple[Path, FileResult]]:
        import pandas as pd  # a run in which nothing has changed needs none of these

        from stopline.ingest.reader import read_sheets
        from stopline.store.passages import signal_rows

        replaces = {sheet.path: source for sheet, source in plan.to_read if source}
        self.outdated = {source.source for source in replaces.values()}
        taken, sheets = {source.file for source in self.current.values()}, []
        for sheet, old in plan.to_read:
            name = old.file if old and old.path.name == sheet.path.name else unique_name(sheet, taken)
            taken.add(name)
            sheets.append(replace(sheet, name=name) if name != sheet.name else sheet)

        def stored_signals() -> pd.DataFrame:
            if not self.current:
                return pd.DataFrame()
            with connection.reading(self.out) as db:
                return signal_rows(db, without=[source.source for source in replaces.values()])

        progress("Reading", 0, len(sheets))
        for done, (sheet, reading) in enumerate(read_sheets(sheets, skip_bad_rows, stored_signals), 1):
            self.problems += reading.problems
            yield sheet.path, with_unread_tabs(self._store(sheet, reading, replaces.get(sheet.path)), reading)
            del reading  # or two large files would be in memory at once
            progress("Reading", done, len(sheets))

    def _store(self, sheet: Sheet, reading: Reading, old: Source | None) -> FileResult:
        from stopline.store import copies

        rejected = FileResult(sheet.name, "rejected", note="The version stored before still counts." if old else "")
        self.outdated -= {old.source} if old else set()
        if not reading.usable:
            return rejected
        known = (sheet.sha256, sheet.rules_text, reading.rows, reading.skipped_rows, setups_of(sheet, reading.sites))
        new = Source(0, sheet.name, sheet.path, sheet.path, *known, reader_fingerprint())
        peers = [each for each in self.current.values() if each != old and each.setups.keys() & new.setups.keys()]
        repeated, own = self._repeated(sheet, reading, peers)
        repeated |= self._counted_twice(sheet, reading, peers)
        overlapped = [peer for peer in peers if peer.source in repeated and repeated[peer.source].severity == "error"]
        doubts = {number: problem for number, problem in repeated.items() if problem.severity == "warning"}
        # A file that has left its place may be the one that this corrects, and then nothing counts twice.
        lasting = [doubts[peer.source] for peer in peers if peer.source in doubts and peer.path in self.present]
        reading = replace(reading, problems=(*reading.problems, *lasting))
        try:
            self._compare_with_other_sites(sheet, new, reading, old)
            number, displaced = copies.store_file(self.out, new, reading, old, peers, self.present, overlapped)
        except copies.Overlaps as overlap:
            self.problems.append(repeated[overlap.other.source])
            return rejected
        except copies.ReadAsBefore:
            assert old
            with connection.writing(self.out) as db:
                sources.mark_read(db, old.source, new, reading)
            return _as_stored(old, "unchanged")
        except copies.Repeats as repeat:
            if repeat.exact and not old:
                return _as_copy(sheet, repeat.other.file)
            message = f"repeats most of the rows of {repeat.other.file}, and would count them twice."
            self.problems.append(Problem(sheet.name, f"{message} Remove one of them."))
            return rejected
        for leaving in filter(None, (old, displaced)):
            self.current.pop(leaving.source, None)
        self.problems += [problem for peer, problem in doubts.items() if peer in self.current]
        self.current[number] = replace(new, source=number)
        self.traces |= {number: own} if own else {}
        self.problems += _vanished_namesakes(sheet, [each for each in peers if each != displaced])
        if old and (old.sha256, old.rules) == (new.sha256, new.rules) and old.reader != new.reader:
            return _as_stored(new, "replaced", "This version of Stopline reads it differently.")
        note = f"It replaces {displaced.path}." if displaced else ""
        return _as_stored(new, "replaced" if old or displaced else "stored", note)

    def _repeated(
        self, sheet: Sheet, reading: Reading, peers: Sequence[Source]
    ) -> tuple[dict[int, Problem], "Trace | None"]:
        """What to say of each stored file that holds some of its passages; and its own trace, if one was needed."""
        from stopline.ingest.checks.repeats import find_repeat, trace
        from stopline.store.copies import at_the_same_time, stored_passages

        known = {peer.source: self.traces[peer.source] for peer in peers if peer.source in self.traces}
        unknown = [peer for peer in peers if peer.source not in known and peer.source not in self.outdated]
        for peer in at_the_same_time(self.out, reading, unknown):
            known[peer.source] = trace(stored_passages(self.out, peer.source))
        self.traces = known
        if not known:
            return {}, None
        own, problems = trace(reading.passages), {}
        for peer in (peer for peer in peers if peer.source in known):
            if repeat := find_repeat(own, known[peer.source], smaller=min(reading.rows, peer.rows)):
                message = repeat.message(peer.file)
                problems[peer.source] = Problem(sheet.name, message, severity="error" if repeat.serious else "warning")
        return problems, own

    def _counted_twice(self, sheet: Sheet, reading: Reading, peers: Sequence[Source]) -> dict[int, Problem]:
        from stopline.ingest.counts.across_files import counted_twice

        problems = {}
        for peer in (peer for peer in peers if peer.source not in self.outdated):
            if reading.counts:
                with connection.reading(self.out) as db:
                    theirs = volumes.stored_counts(db, peer.source)
                if problem := counted_twice(sheet.name, reading.counts.rows, peer.file, theirs):
                    problems[peer.source] = problem
        return problems

    def _compare_with_other_sites(self, sheet: Sheet, new: Source, reading: Reading, old: Source | None) -> None:
        """A copy under a new name takes that name for its site. If the names are unrelated, it is only pointed out."""
        from stopline.store import copies

        others = [each for each in self.current.values() if each != old and not each.setups.keys() & new.setups.keys()]
        if not is_named_by_file(new):
            others = list(filter(is_named_by_file, others))
        if others and (twin := copies.twin_elsewhere(self.out, reading, others)):
            if not old and twin.other.path.exists() and names_are_related(new.path, twin.other.path):
                raise twin
            message = f"has the same passages as {twin.other.file}, under another site. If it is a copy, remove it."
            self.problems.append(Problem(sheet.name, message, severity="warning"))


def _signals_that_miss(out: Path) -> list[Problem]:
    """Asked of the store on every run, for the two files may have come in separately."""
    with connection.reading(out) as db:
        shared = spans.shared_spans(db)
    if not shared:
        return []
    from stopline.ingest.checks.meeting import Span, signals_that_miss

    return list(signals_that_miss(Span(*row) for row in shared))


def _vanished_namesakes(sheet: Sheet, peers: Sequence[Source]) -> Iterator[Problem]:
    for other in peers:
        if other.path.name == sheet.path.name and not other.path.exists():
            message = f"may be a correction of {other.path}, which is gone but still counts."
            yield Problem(sheet.name, f'{message} If so: stopline withdraw "{other.file}"', severity="warning")


def _remember_rejections(out: Path, found: Found, rejected: dict[Path, tuple[str, str]]) -> None:
    """So that a later report can say what it lacks. Files outside this ingest keep their entries while they exist."""
    if not connection.exists(out):
        return
    with connection.reading(out) as db:
        before = sources.rejections(db)
    seen = {*(sheet.path for sheet in found.sheets), *found.held}
    elsewhere = [path for path in before if path not in seen and not any(map(path.is_relative_to, found.folders))]
    if (now := {path: before[path] for path in elsewhere if path.exists()} | rejected) != before:
        with connection.writing(out) as db:
            sources.set_rejections(db, now)


def _as_stored(
    source: Source, status: Literal["stored", "replaced", "unchanged", "withdrawn"], note: str = ""
) -> FileResult:
    return FileResult(source.file, status, source.rows, source.skipped_rows, tuple(sorted(source.setups)), note)


def _as_copy(sheet: Sheet, original: str) -> FileResult:
    return FileResult(sheet.name, "copy", note=f"It has the same passages as {original}, and is not counted twice.")


def with_unread_tabs(file: FileResult, reading: Reading) -> FileResult:
    """And, for a count, with the tabs that were summed."""
    if reading.counts and file.status != "rejected":
        file = replace(file, note=f"{file.note} {reading.counts.summary}".strip())
    if not reading.unread_tabs or file.status == "rejected":
        return file
    tabs = ", ".join(f'"{tab}"' for tab in reading.unread_tabs)
    return replace(file, note=f"{file.note} Tabs not read: {tabs}.".strip())


def nothing_found(paths: Sequence[Path], found: Found) -> DataError:
    lines = [
        f"No sheets in {', '.join(map(str, paths))}. Add files ending in {', '.join(ENDINGS)}; "
        "`stopline template` writes a blank one.",
        *map(str, found.problems),
    ]
    return DataError("\n".join([*lines, not_read_line(found.not_read)] if found.not_read else lines))


def held_files(found: Found) -> list[FileResult]:
    names = [path.name for path in found.held if path.suffix.lower() in ENDINGS] or ["survey.toml"] * bool(found.held)
    return [FileResult(name, "rejected", note=_HELD) for name in names]


def unknown_sites(found: Found, sites: set[str]) -> list[Problem]:
    """A misspelt name would lose a site's facts without a word."""
    described = {site for sheet in found.sheets for site in sheet.survey.sites} if found.folders else set()
    message = (
        "describes [sites.{}], but no sheet has that site. Check the name; a sheet's site is its file's by default."
    )
    return [Problem("survey.toml", message.format(site), severity="warning") for site in sorted(described - sites)]


def current_sources(out: Path) -> list[Source]:
    if not connection.exists(out):
        return []
    with connection.reading(out) as db:
        return sources.current_sources(db, out)


def _tidy(plan: Plan, out: Path) -> list[FileResult]:
    """All that needs no file to be read. If nothing has changed, the store is not written to."""
    leaving = [*plan.gone, *(source for *_, source in plan.copies if source)]
    stale = [
        (sheet, source)
        for sheet, source in plan.unchanged
        if {source.path, source.path_from_store} != {sheet.path} or setups_of(sheet, source.setups) != source.setups
    ]
    if leaving or stale:
        with connection.writing(out) as db:
            sources.withdraw(db, [source.source for source in leaving])
            for sheet, source in stale:
                sources.locate(db, source.source, sheet.path, out)
                if (setups := setups_of(sheet, source.setups)) != source.setups:
                    sources.set_up(db, source.source, setups)
    gone = "It is no longer among its folder's sheets, so its rows no longer count."
    return [
        *(_as_stored(s, "unchanged") for _, s in plan.unchanged),
        *(_as_copy(sheet, original) for sheet, original, _ in plan.copies),
        *(_as_stored(s, "withdrawn", gone) for s in plan.gone),
    ]
