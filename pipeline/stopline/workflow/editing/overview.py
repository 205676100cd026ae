"""Bring a survey folder's store up to date, and say how each of its files stands."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from stopline.common.messages import Message, as_message
from stopline.common.records import Problem
from stopline.ingest.discovery.sheets import SURVEY_FILE, Found, find_sheets
from stopline.store import connection, stored_rows
from stopline.workflow.calibration.calibrate import estimate_changed
from stopline.workflow.editing.describe import survey_file
from stopline.workflow.editing.folder import SurveyFolder
from stopline.workflow.editing.videos import VIDEO_ENDINGS
from stopline.workflow.intake.ingest import current_sources, ingest
from stopline.workflow.intake.unstored import named_sheet, read_sheet
from stopline.workflow.models.answers import answers
from stopline.workflow.models.site_results import calibrated_sites
from stopline.workflow.outputs.report import clear_report
from stopline.workflow.results import FileResult, Intake, Progress
from stopline_schemas.exclusions import exclusions_of

_SLOW_TO_LOAD = ("ingest.reader", "derive.tables", "estimate.sites", "store.calibrations", "workflow.intake.storing")
_SITES_A_STEP = 20

Stamp = frozenset[tuple[str, int, int]]


@dataclass(frozen=True)
class SheetStatus:
    name: str  # its path from the sheets' folder
    result: FileResult
    problems: tuple[Problem, ...]  # found in this run
    earlier_warnings: tuple[Message, ...]  # kept in the store from when it was read
    sites: tuple[str, ...]  # those stored; or those that it names, if it is refused until one's facts are given

    @property
    def asked_keys(self) -> set[str]:
        return _asked_keys(self.problems)

    @property
    def only_site(self) -> str | None:
        return self.sites[0] if len(self.sites) == 1 else None

    @property
    def errors(self) -> int:
        return sum(problem.severity == "error" for problem in self.problems)

    @property
    def warnings(self) -> int:
        return len(self.problems) - self.errors + len(self.earlier_warnings)

    def warns_of(self, site: str) -> bool:
        """A warning that names no site is about all of the file's."""
        found = [as_message(each.message) for each in self.problems if each.severity == "warning"]
        return any(site in ([each.site] if each.site else self.sites) for each in (*found, *self.earlier_warnings))


@dataclass(frozen=True)
class Overview:
    sheets: tuple[SheetStatus, ...] = ()
    problems: tuple[Problem, ...] = ()  # of survey.toml, and of files that are not sheets
    ignored: tuple[str, ...] = ()  # by survey.toml
    not_read: tuple[str, ...] = ()
    not_begun: tuple[str, ...] = ()  # codings that have no rows yet

    @property
    def sites(self) -> dict[str, str]:
        """Each site, and the name of one of its sheets."""
        return dict(sorted((site, sheet.name) for sheet in self.sheets for site in sheet.sites))

    @property
    def stored_sites(self) -> set[str]:
        return {site for sheet in self.sheets for site in sheet.result.sites}


def asked_key(problem: Problem) -> str:
    """The key of survey.toml that its remedy would have set, by which a form is chosen. Empty if there is none."""
    return as_message(problem.message).remedy_key


def load_libraries() -> None:
    """A run loads these when it first needs them. A server does so at its start, before it has threads."""
    for name in _SLOW_TO_LOAD:
        import_module(f"stopline.{name}")
    import_module("statsmodels.discrete.discrete_model")


def stamp(folder: SurveyFolder) -> Stamp:
    """Changes when a file that may bear on the results is saved, added or removed."""
    homes = [home for home in folder.raw.parents if home.is_relative_to(folder.root)]
    return _stamp([*(path for path in _files(folder) if not is_video(path)), *(home / SURVEY_FILE for home in homes)])


def store_stamp(folder: SurveyFolder) -> Stamp:
    """Empty if there is no store."""
    return _stamp([connection.store_path(folder.out)])


def is_video(path: Path) -> bool:
    return path.suffix.lower() in VIDEO_ENDINGS


def refresh(folder: SurveyFolder, progress: Progress) -> Overview:
    """What `run` does, but for the report."""
    if not folder.raw.is_dir():
        return Overview()
    found = sheets_inside(folder)
    if found.sheets or found.held or _has_stored_sheets(folder):
        intake = ingest(folder.raw, out=folder.out, progress=progress)
    else:
        intake = Intake((), tuple(found.problems), (), tuple(found.not_read))
    if current_sources(folder.out):
        estimate_changed((), {}, folder.out, 1, progress)
        sites = calibrated_sites(folder.out)
        for done in range(0, len(sites), _SITES_A_STEP):
            progress("Calculating", done, len(sites))
            answers(sites[done : done + _SITES_A_STEP], folder.out)
    elif intake.files and connection.exists(folder.out):
        folder.inside(folder.out / "report.html")
        clear_report(folder.out)
    return _overview(folder, found, intake)


def sheets_inside(folder: SurveyFolder) -> Found:
    """Refuses a survey in which a link, or a name in survey.toml, would have a file outside the folder read."""
    survey_file(folder)
    folder.inside(connection.store_path(folder.out))
    for path in _files(folder):
        if path.is_symlink() and not is_video(path):
            folder.inside(path)
    found = find_sheets([folder.inside(folder.raw)], folder.out)
    for sheet in found.sheets:
        for path in filter(None, (sheet.companion, *sheet.beside, exclusions_of(sheet.path))):
            folder.inside(path)
    return found


def _files(folder: SurveyFolder) -> Iterator[Path]:
    for parent, children, names in os.walk(folder.raw):
        children[:] = [name for name in children if not name.startswith(".") and Path(parent, name) != folder.out]
        yield from (Path(parent, name) for name in names if not name.startswith((".", "~$")))


def _stamp(paths: list[Path]) -> Stamp:
    found = set()
    for path in paths:
        with suppress(OSError):  # Excel saves under another name, and then renames
            facts = path.stat()
            found.add((str(path), facts.st_size, max(facts.st_mtime_ns, facts.st_ctime_ns)))
    return frozenset(found)


def _has_stored_sheets(folder: SurveyFolder) -> bool:
    return any(source.path.is_relative_to(folder.raw) for source in current_sources(folder.out))


def _overview(folder: SurveyFolder, found: Found, intake: Intake) -> Overview:
    def name(path: Path) -> str:
        return path.relative_to(folder.raw).as_posix()

    paths = {path.name: path for path in found.held} | {sheet.name: sheet.path for sheet in found.sheets}
    stored = _stored_files(folder.out)
    paths |= {file: path for file, (path, _) in stored.items() if path.is_relative_to(folder.raw)}
    still_counted = (
        {source.file: tuple(source.setups) for source in current_sources(folder.out)} if not intake.ok else {}
    )
    problems = defaultdict(list)
    for problem in intake.problems:
        problems[problem.file].append(problem)
    sheets = []
    for file in (file for file in intake.files if file.status != "withdrawn" and file.file in paths):
        found_now = problems.pop(file.file, [])
        earlier = stored[file.file][1] if file.status == "unchanged" and file.file in stored else []
        earlier = [text for text in earlier if text not in set(map(str, found_now))]
        sites = file.sites or still_counted.get(file.file) or _sites_lacking_facts(paths[file.file], found_now)
        sheets.append(SheetStatus(name(paths[file.file]), file, tuple(found_now), tuple(earlier), sites))
    ignored, not_begun = tuple(map(name, found.ignored)), tuple(map(name, found.not_begun))
    others = tuple(problem for file, listed in problems.items() for problem in listed if file not in not_begun)
    not_read = tuple(each for each in intake.not_read if each not in (*ignored, *not_begun))
    return Overview(tuple(sheets), others, ignored, not_read, not_begun)


def _asked_keys(problems: Iterable[Problem]) -> set[str]:
    return {asked_key(problem) for problem in problems if problem.severity == "error"}


def _sites_lacking_facts(path: Path, problems: Iterable[Problem]) -> tuple[str, ...]:
    return tuple(read_sheet(named_sheet(path)).sites) if "lane_free" in _asked_keys(problems) else ()


def _stored_files(out: Path) -> dict[str, tuple[Path, list[Message]]]:
    if not connection.exists(out):
        return {}
    with connection.reading(out) as db:
        return stored_rows.current_files(db)
