"""Store new and changed sheets."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from stopline.common.errors import DataError, suggest
from stopline.common.messages import Message, phrase
from stopline.common.records import DEFAULT_OUT, DEFAULT_RAW, Problem, Source
from stopline.ingest.discovery.changes import Plan, plan_ingest, setups_of
from stopline.ingest.discovery.names import sites_spelt_alike
from stopline.ingest.discovery.sheets import Found, find_sheets
from stopline.ingest.files import ENDINGS
from stopline.store import connection, sources, spans
from stopline.store.faults import DamagedStoreError
from stopline.workflow.intake.file_results import HELD, as_copy, as_stored, held_files, nothing_found, unknown_sites
from stopline.workflow.results import WAITING, FileResult, Intake, PathName, Progress, no_progress, path_list


def ingest(
    paths: PathName | Iterable[PathName] = DEFAULT_RAW,
    *,
    out: PathName = DEFAULT_OUT,
    skip_bad_rows: bool = False,
    workers: int = 1,
    progress: Progress = no_progress,
) -> Intake:
    """Validate the sheets in these files and folders, and store those that are new or changed in `out`.

    A file with errors is left out, and the others go on; `skip_bad_rows` stores its good rows instead. A stored file
    that has left one of these folders is withdrawn. Raw files are never changed. Many small files are shared among
    `workers`, as in `calibrate`.

    Returns an `Intake`: `ok` is False if any file was rejected, `files` says what became of each, and each of its
    `problems` names a file, tab and cell. Call `calibrate` next.
    """
    out, paths = Path(out), path_list(paths)
    found = find_sheets(paths, out)
    if not (found.sheets or found.held or connection.exists(out)):
        raise nothing_found(paths, found)
    try:
        with connection.changing(out, lambda: progress(WAITING, 0, 1)):
            return _ingest(paths, found, out, skip_bad_rows, workers, progress)
    except DamagedStoreError as error:
        raise DamagedStoreError(error.path, error.cause, paths) from None


def _ingest(
    paths: Sequence[Path], found: Found, out: Path, skip_bad_rows: bool, workers: int, progress: Progress
) -> Intake:
    stored = current_sources(out)
    plan = plan_ingest(found, stored, skip_bad_rows)
    if not (found.sheets or found.held or plan.gone):
        raise nothing_found(paths, found)
    files = held_files(found) + _tidy(plan, out)
    rejected: dict[Path, tuple[str, str]] = {
        path: (path.name, HELD) for path in found.held if path.suffix.lower() in ENDINGS
    }

    leaving = {*(source.source for source in plan.gone), *(source.source for *_, source in plan.copies if source)}
    moved = {source.source: replace(source, path=sheet.path) for sheet, source in plan.unchanged}
    current = [moved.get(source.source, source) for source in stored if source.source not in leaving]
    problems = list(found.problems)
    if plan.to_read:
        from stopline.workflow.intake.storing import Storing  # a run in which nothing has changed need not load pandas

        storing = Storing(out, current, {sheet.path for sheet in found.sheets})
        for path, result in storing.read_and_store(plan, skip_bad_rows, workers, progress):
            files.append(result)
            if result.status == "rejected":
                rejected[path] = (result.file, result.note)
        current, problems = list(storing.known.files.values()), problems + storing.problems
    _remember_rejections(out, found, rejected)
    if all(file.status != "rejected" for file in files):
        problems += unknown_sites(found, {site for source in current for site in source.setups})
    problems += sites_spelt_alike((source.file, source.setups) for source in current)
    problems += _shared_recordings(out) if current else []
    return Intake(tuple(sorted(files, key=lambda file: file.file)), tuple(problems), (), tuple(found.not_read))


def withdraw(file: str, *, out: PathName = DEFAULT_OUT) -> FileResult:
    """Stop counting a stored file, by the name that `history` gives it, and return its `FileResult`.

    Its rows stay in the store, so old calibrations can be reproduced. Ingesting it again brings it back.
    """
    with connection.reading(Path(out)) as db:
        stored = {source.file: source for source in sources.current_sources(db, Path(out))}
    if file not in stored:
        raise DataError(
            Message.error(
                "file-not-in-store",
                'The store has no current file "{file}". {suggestion}',
                file=file,
                suggestion=suggest(file, stored),
            )
        )
    with connection.writing(Path(out)) as db:
        sources.withdraw(db, [stored[file].source])
    return as_stored(stored[file], "withdrawn")


def _shared_recordings(out: Path) -> list[Problem]:
    """Asked of the store on every run, for the two files may have come in separately."""
    with connection.reading(out) as db:
        shared = spans.shared_spans(db)
    if not shared:
        return []
    from stopline.ingest.validation.shared_clocks import Span, check_shared_recordings

    return list(check_shared_recordings(Span(*row) for row in shared))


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
    gone = phrase("It is no longer among its folder's sheets, so its rows no longer count.")
    return [
        *(as_stored(s, "unchanged") for _, s in plan.unchanged),
        *(as_copy(sheet, original) for sheet, original, _ in plan.copies),
        *(as_stored(s, "withdrawn", gone) for s in plan.gone),
    ]
