"""Say what became of a file in a check or an ingest."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal

from stopline.common.errors import DataError
from stopline.common.records import Problem, Reading, Source
from stopline.common.wording import not_read_line
from stopline.ingest.discovery.sheets import Found, Sheet
from stopline.ingest.files import ENDINGS
from stopline.workflow.results import FileResult

HELD = "Mend survey.toml first."


def as_stored(
    source: Source, status: Literal["stored", "replaced", "unchanged", "withdrawn"], note: str = ""
) -> FileResult:
    return FileResult(source.file, status, source.rows, source.skipped_rows, tuple(sorted(source.setups)), note)


def as_copy(sheet: Sheet, original: str) -> FileResult:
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
    return [FileResult(name, "rejected", note=HELD) for name in names]


def unknown_sites(found: Found, sites: set[str]) -> list[Problem]:
    """A misspelt name would lose a site's facts without a word."""
    described = {site for sheet in found.sheets for site in sheet.survey.sites} if found.folders else set()
    message = (
        "describes [sites.{}], but no sheet has that site. Check the name; a sheet's site is its file's by default."
    )
    return [Problem("survey.toml", message.format(site), severity="warning") for site in sorted(described - sites)]
