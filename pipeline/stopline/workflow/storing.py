"""Store one file that has been read, unless its rows are in the store already."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from stopline.common.records import Problem, Reading, Source
from stopline.ingest.finding.sheets import Sheet
from stopline.store import connection, sources
from stopline.workflow.results import FileResult
from stopline_schemas.sites import SiteFacts

# Of the smaller file's runs of three rows: more than two surveys share by chance, even in whole seconds.
_REPEATS = 0.8


class _Repeats(Exception):
    """Rolls back a file whose rows are already stored."""

    def __init__(self, other: Source, exact: bool) -> None:
        self.other, self.exact = other, exact


@dataclass(frozen=True)
class Storing:
    out: Path
    current: dict[int, Source]  # kept up to date as files are stored
    present: set[Path]  # every file of this ingest
    problems: list[Problem]  # added to

    def store(self, sheet: Sheet, reading: Reading, old: Source | None) -> FileResult:
        rejected = FileResult(sheet.name, "rejected", note="The version stored before still counts." if old else "")
        if not reading.usable:
            return rejected
        sites = reading.sites
        peers = [each for each in self.current.values() if each != old and not each.setups.keys().isdisjoint(sites)]
        try:
            displaced = self._write(sheet, reading, sites, old, peers)
        except _Repeats as repeat:
            if repeat.exact and not old:
                return as_copy(sheet, repeat.other.file)
            message = (
                f"repeats most of the rows of {repeat.other.file}, and would count them twice. Remove one of them."
            )
            self.problems.append(Problem(sheet.name, message))
            return rejected
        for other in peers:
            if other != displaced and other.path.name == sheet.path.name and not other.path.exists():
                message = f"may be a correction of {other.path}, which is gone but still counts. If so: "
                self.problems.append(
                    Problem(sheet.name, f'{message}stopline withdraw "{other.file}"', severity="warning")
                )
        note = f"It replaces {displaced.path}." if displaced else ""
        counts = (reading.rows, reading.skipped_rows, tuple(sites))
        return FileResult(sheet.name, "replaced" if old or displaced else "stored", *counts, note)

    def _write(
        self, sheet: Sheet, reading: Reading, sites: list[str], old: Source | None, peers: list[Source]
    ) -> Source | None:
        """One transaction. Returns the file, if any, of which this is a correction in another folder."""
        displaced, setups = None, setups_of(sheet, sites)
        with connection.writing(self.out) as db:
            number = sources.add_source(db, sheet.name, sheet.sha256, sheet.rules_text, reading)
            alike = sources.likeness(db, number, [each.source for each in peers]) if peers else None
            if alike and alike[1] >= _REPEATS:
                displaced = self.current[alike[0]]
                stays = displaced.path.name != sheet.path.name and displaced.path.exists()
                if stays or displaced.path in self.present:
                    raise _Repeats(displaced, exact=alike[1] == 1 and displaced.rows == reading.rows)
            leaving = [each.source for each in (old, displaced) if each]
            sources.withdraw(db, leaving)
            sources.locate(db, number, sheet.path, self.out)
            sources.set_up(db, number, setups)
        for source in leaving:
            self.current.pop(source, None)
        known = (sheet.sha256, sheet.rules_text, reading.rows, reading.skipped_rows, setups)
        self.current[number] = Source(number, sheet.name, sheet.path, sheet.path, *known)
        return displaced


def as_copy(sheet: Sheet, original: str) -> FileResult:
    return FileResult(sheet.name, "copy", note=f"It has the same passages as {original}, and is not counted twice.")


def setups_of(sheet: Sheet, sites: Iterable[str]) -> dict[str, tuple[str, str]]:
    """What the sheet's survey.toml says of each site: the settings and the facts, as JSON."""
    settings = sheet.survey.settings.model_dump_json(exclude_unset=True)
    facts = {site: sheet.survey.sites.get(site, SiteFacts()) for site in sites}
    return {site: (settings, known.model_dump_json(exclude_defaults=True)) for site, known in facts.items()}
