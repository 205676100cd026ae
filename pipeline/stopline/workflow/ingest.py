"""Store new and changed sheets."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal

import pandas as pd

from stopline.common.errors import DataError, suggest
from stopline.common.records import DEFAULT_OUT, DEFAULT_RAW, Problem, Source
from stopline.ingest.files import ENDINGS
from stopline.ingest.finding.changes import Plan, plan_ingest, unique_name
from stopline.ingest.finding.sheets import Found, find_sheets
from stopline.ingest.reader import read_sheets
from stopline.store import connection, sources
from stopline.workflow.results import FileResult, Intake, PathName, Progress, no_progress, path_list
from stopline.workflow.storing import Storing, as_copy, setups_of


def ingest(
    paths: PathName | Iterable[PathName] = DEFAULT_RAW,
    *,
    out: PathName = DEFAULT_OUT,
    skip_bad_rows: bool = False,
    progress: Progress = no_progress,
) -> Intake:
    """Store the sheets in these files and folders. A file with errors is left out, and the others go on."""
    out, paths = Path(out), path_list(paths)
    found = find_sheets(paths, out)
    stored = current_sources(out)
    plan = plan_ingest(found, stored, skip_bad_rows)
    if not (found.sheets or found.held or plan.gone):
        raise nothing_found(paths)
    files, problems = held_files(found), list(found.problems)
    files += _tidy(plan, out)

    leaving = {*(source.source for source in plan.gone), *(source.source for *_, source in plan.copies if source)}
    moved = {source.source: replace(source, path=sheet.path) for sheet, source in plan.unchanged}
    current = {source.source: source for source in stored if source.source not in leaving} | moved
    replaces = {sheet.path: source for sheet, source in plan.to_read if source}
    taken = {source.file for source in current.values()}
    sheets = []
    for sheet, old in plan.to_read:
        name = old.file if old and old.path.name == sheet.path.name else unique_name(sheet, taken)
        taken.add(name)
        sheets.append(replace(sheet, name=name) if name != sheet.name else sheet)

    def stored_signals() -> pd.DataFrame:
        if not stored:
            return pd.DataFrame()
        with connection.reading(out) as db:
            return sources.signal_rows(db, without=[source.source for source in replaces.values()])

    storing = Storing(out, current, {sheet.path for sheet in found.sheets}, problems)
    progress("Reading", 0, len(sheets))
    for done, (sheet, reading) in enumerate(read_sheets(sheets, skip_bad_rows, stored_signals), 1):
        problems += reading.problems
        files.append(storing.store(sheet, reading, replaces.get(sheet.path)))
        del reading  # or two large files would be in memory at once
        progress("Reading", done, len(sheets))
    if all(file.status != "rejected" for file in files):
        problems += unknown_sites(found, {site for source in current_sources(out) for site in source.setups})
    return Intake(tuple(sorted(files, key=lambda file: file.file)), tuple(problems))


def withdraw(file: str, *, out: PathName = DEFAULT_OUT) -> FileResult:
    """Stop counting a stored file, by the name that `history` gives it. Ingesting it again brings it back."""
    with connection.reading(Path(out)) as db:
        stored = {source.file: source for source in sources.current_sources(db, Path(out))}
    if file not in stored:
        raise DataError(f'The store has no current file "{file}". {suggest(file, stored)}')
    with connection.writing(Path(out)) as db:
        sources.withdraw(db, [stored[file].source])
    return _as_stored(stored[file], "withdrawn")


def _as_stored(source: Source, status: Literal["unchanged", "withdrawn"], note: str = "") -> FileResult:
    return FileResult(source.file, status, source.rows, source.skipped_rows, tuple(sorted(source.setups)), note)


def nothing_found(paths: Sequence[Path]) -> DataError:
    return DataError(
        f"No sheets in {', '.join(map(str, paths))}. Add files ending in {', '.join(ENDINGS)}; "
        "`stopline template` writes a blank one."
    )


def held_files(found: Found) -> list[FileResult]:
    names = [path.name for path in found.held if path.suffix.lower() in ENDINGS] or ["survey.toml"] * bool(found.held)
    return [FileResult(name, "rejected", note="Mend survey.toml first.") for name in names]


def unknown_sites(found: Found, sites: set[str]) -> list[Problem]:
    """A misspelt name would lose a site's facts without a word."""
    described = {site for sheet in found.sheets for site in sheet.survey.sites} if found.folders else set()
    message = (
        "describes [sites.{}], but no sheet has that site. Check the name; a sheet's site is its file's by default."
    )
    return [Problem("survey.toml", message.format(site), severity="warning") for site in sorted(described - sites)]


def current_sources(out: Path) -> list[Source]:
    if not connection.store_path(out).exists():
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
        *(as_copy(sheet, original) for sheet, original, _ in plan.copies),
        *(_as_stored(s, "withdrawn", gone) for s in plan.gone),
    ]
