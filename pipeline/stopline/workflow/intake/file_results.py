"""Say what became of a file in a check or an ingest."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal

from stopline.common.errors import DataError
from stopline.common.messages import Message, joined, phrase, remedy
from stopline.common.records import Problem, Reading, Source
from stopline.common.wording import not_read_line
from stopline.ingest.discovery.sheets import Found, Sheet
from stopline.ingest.files import ENDINGS
from stopline.workflow.results import FileResult

HELD = phrase("Mend survey.toml first.")


def as_stored(
    source: Source, status: Literal["stored", "replaced", "unchanged", "withdrawn"], note: str = ""
) -> FileResult:
    return FileResult(source.file, status, source.rows, source.skipped_rows, tuple(sorted(source.setups)), note)


def as_copy(sheet: Sheet, original: str) -> FileResult:
    return FileResult(
        sheet.name,
        "copy",
        note=phrase("It has the same passages as {original}, and is not counted twice.", original=original),
    )


def with_unread_tabs(file: FileResult, reading: Reading) -> FileResult:
    """And, for a count, with the tabs that were summed."""
    if reading.counts and file.status != "rejected":
        file = replace(file, note=joined([file.note, reading.counts.summary], " "))
    if not reading.unread_tabs or file.status == "rejected":
        return file
    tabs = ", ".join(f'"{tab}"' for tab in reading.unread_tabs)
    return replace(file, note=joined([file.note, phrase("Tabs not read: {tabs}.", tabs=tabs)], " "))


def nothing_found(paths: Sequence[Path], found: Found) -> DataError:
    none = Message.error(
        "no-sheets",
        "No sheets in {paths}.",
        paths=joined(paths),
        remedy=remedy(
            phrase("Add files ending in {endings}; `stopline template` writes a blank one.", endings=joined(ENDINGS)),
            page=phrase("Add files ending in {endings}.", endings=joined(ENDINGS)),
        ),
    )
    lines = [
        none,
        *(problem.in_full for problem in found.problems),
        not_read_line(found.not_read) if found.not_read else "",
    ]
    return DataError(Message.error(none.code, joined(lines, "\n")))


def held_files(found: Found) -> list[FileResult]:
    names = [path.name for path in found.held if path.suffix.lower() in ENDINGS] or ["survey.toml"] * bool(found.held)
    return [FileResult(name, "rejected", note=HELD) for name in names]


def unknown_sites(found: Found, sites: set[str]) -> list[Problem]:
    """A misspelt name would lose a site's facts without a word."""
    described = {site for sheet in found.sheets for site in sheet.survey.sites} if found.folders else set()
    return [
        Problem(
            "survey.toml",
            Message.warning(
                "site-without-sheet",
                "describes [sites.{site}], but no sheet has that site. Check the name; a sheet's site is its file's by "
                "default.",
                site=site,
            ),
        )
        for site in sorted(described - sites)
    ]
