"""Find the sheets in the paths given, and what survey.toml says of each."""

import hashlib
import json
import os
import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path
from typing import Any

from stopline.common.errors import DataError, UsageError
from stopline.common.messages import Message, phrase, remedy
from stopline.common.records import Problem
from stopline.common.toml_files import TomlError, read_toml
from stopline.ingest.discovery.companions import beside, companion
from stopline.ingest.discovery.exclusions import without_their_sheets
from stopline.ingest.discovery.other_files import (
    describes_a_survey,
    is_empty_coding,
    is_misnamed_survey,
    is_sheet,
    why_not_read,
)
from stopline.ingest.files.kinds import ENDINGS, ending
from stopline_schemas.exclusions import exclusions_of
from stopline_schemas.sheets import SheetRule, Survey

SURVEY_FILE = "survey.toml"
_SURROGATE = re.compile("[\ud800-\udfff]")  # from an archive made under another code page
_NOT_SHEETS = (".", "~$")  # hidden files, and the lock files of Excel and LibreOffice
_NOT_FOR_READING = {"files", "video", "video_offset"}
_NOT_THE_SURVEY = Message.warning(
    "survey-file-misnamed",
    "is not used. If it describes these sheets, rename it {file}; Windows may hide its ending.",
    file=SURVEY_FILE,
)


@dataclass(frozen=True)
class Sheet:
    """A file to read."""

    path: Path
    root: Path  # the folder in which it was found
    name: str  # as messages and the store call it
    survey: Survey
    rules: tuple[SheetRule, ...]  # the entries of survey.toml that match it
    companion: Path | None = None  # a controller's detector table, or SUMO's signal states
    beside: tuple[Path, ...] = ()  # the sections or the meta files of tracks

    def rule(self, tab: str | None = None) -> SheetRule:
        """The entries for one tab as one; a later entry overrides an earlier."""
        merged: dict[str, Any] = {}
        for rule in self.rules:
            if not rule.tabs or (tab is not None and _matches(tab, rule.tabs)):
                merged = _merge(merged, rule.model_dump(exclude_unset=True))
        return SheetRule.model_validate(merged).among(self.survey)

    @property
    def lane_free(self) -> list[str]:
        """The sites at which vehicles may pass abreast."""
        return [site for site, facts in self.survey.sites.items() if facts.lane_free]

    @cached_property
    def sha256(self) -> str:
        return _sha256(self.path)

    @cached_property
    def rules_text(self) -> str:
        """All besides the file's own bytes and name that decides how it is read."""
        rules = [rule.model_dump(exclude_defaults=True, exclude=_NOT_FOR_READING) for rule in self.rules]
        if self.companion and self.companion.is_file():
            rules.append({"companion_sha256": _sha256(self.companion)})
        rules.append({"vehicle_types": self.survey.vehicle_types} if self.survey.vehicle_types else {})
        rules.append({"lane_free": self.lane_free} if self.lane_free else {})
        rules += [{"beside_sha256": _sha256(path)} for path in self.beside if path.is_file()]
        if self.beside or any(rule.lines for rule in self.rules):  # tracks give arrival times to those who give way
            rules += [
                {site: facts.model_dump()["conflicts"]} for site, facts in self.survey.sites.items() if facts.conflicts
            ]
        if (exclusions := exclusions_of(self.path)).is_file():
            rules.append({"exclusions_sha256": _sha256(exclusions)})
        return json.dumps([rule for rule in rules if rule], sort_keys=True, ensure_ascii=False)


@dataclass(frozen=True)
class Found:
    sheets: list[Sheet]
    held: list[Path]  # sheets that cannot be read until their survey.toml is mended
    folders: list[Path]
    problems: list[Problem]
    not_read: list[str] = field(default_factory=list)  # every other file, and each folder that was not searched
    ignored: dict[Path, Sheet] = field(default_factory=dict)  # by survey.toml
    not_begun: dict[Path, Sheet] = field(default_factory=dict)  # codings that have only their header


def find_sheets(paths: Iterable[Path], out: Path | None = None) -> Found:
    """Folders are searched with their sub-folders, except `out` and any other that holds a store."""
    files: dict[Path, Path] = {}
    folders: list[Path] = []
    unsearched: list[str] = []
    for given in paths:
        if not given.exists():
            raise UsageError(
                Message.error(
                    "path-missing",
                    "{path} does not exist.",
                    path=given,
                    remedy=remedy(
                        phrase(
                            "Name a sheet or a folder, such as `.` for this one. Or start from the example with "
                            "`stopline init`."
                        ),
                        page="",
                    ),
                )
            )
        path = given.resolve() if given.is_dir() else given.parent.resolve() / given.name
        if path.is_dir():
            folders.append(path)
            files = dict.fromkeys(_walk(path, out.resolve() if out else None, unsearched), path) | files
        elif path.name != SURVEY_FILE and not path.name.startswith(("~$", ".~")):
            files.setdefault(path, path.parent)

    found = Found([], [], folders, [], unsearched)
    for path in (path for path in files if path.suffix.lower() in ENDINGS and _SURROGATE.search(str(path))):
        raise DataError(
            Message.error(
                "file-name-not-unicode",
                "{path}: its name is not valid Unicode. Rename it.",
                path=os.fsencode(path).decode(errors="replace"),
            )
        )
    homes = {folder: _survey_folder(folder) for folder in {path.parent for path in files}}
    for home in sorted(set(homes.values()), key=str):
        members = {path: root for path, root in sorted(files.items()) if homes[path.parent] == home}
        _add_survey(found, home, members)
    companions = {path for sheet in found.sheets for path in (sheet.companion, *sheet.beside)}
    sheets = [sheet for sheet in found.sheets if sheet.path not in companions]
    used = {*companions, *found.held, *(sheet.path for sheet in sheets)}
    used |= {exclusions_of(path) for path in used if path}
    names = {path: _name(path, root) for path, root in sorted(files.items())}
    found.problems.extend(without_their_sheets(names))
    serving = {names[path] for path in companions if path in names}
    return replace(
        found,
        sheets=sheets,
        problems=[problem for problem in found.problems if problem.file not in serving],
        not_read=[*(name for path, name in names.items() if path not in used), *unsearched],
    )


def _name(path: Path, root: Path) -> str:
    return unicodedata.normalize("NFC", _SURROGATE.sub("?", path.relative_to(root).as_posix()))


def _walk(folder: Path, out: Path | None, unsearched: list[str]) -> Iterator[Path]:
    def pass_over(path: Path) -> None:
        unsearched.append(f"{_name(path, folder)}/")

    for parent, children, names in os.walk(folder, onerror=lambda error: pass_over(Path(error.filename))):
        here = Path(parent)
        for child in [here / name for name in sorted(children)]:
            ours = child.name.startswith(".") or child.name in ("__MACOSX", "__pycache__") or child == out
            if ours or child.name.startswith("__") or child.is_symlink() or os.path.lexists(child / "stopline.duckdb"):
                children.remove(child.name)
                if not ours:
                    pass_over(child)
        hidden = [here / name for name in sorted(names) if name.startswith(".") and not name.startswith(("._", ".~"))]
        unsearched += [_name(path, folder) for path in hidden if ending(path) in ENDINGS]
        yield from (here / name for name in names if not name.startswith(_NOT_SHEETS) and name != SURVEY_FILE)


def _survey_folder(folder: Path) -> Path | None:
    return next((home for home in (folder, *folder.parents) if (home / SURVEY_FILE).is_file()), None)


def _add_survey(found: Found, home: Path | None, members: dict[Path, Path]) -> None:
    """Add the files that one survey.toml, or none, describes."""
    label = os.path.relpath(home / SURVEY_FILE, next(iter(members.values()))) if home else SURVEY_FILE
    try:
        survey = read_toml(home / SURVEY_FILE, Survey) if home else Survey()
    except TomlError as error:
        found.problems.extend(Problem(label, fault) for fault in error.faults)
        found.held.extend(members)
        return
    settled = {home, *home.parents} if home else set()  # the nearest survey.toml is the only one that applies
    for folder in sorted({*members.values(), *(path.parent for path in members)} - settled):
        for misnamed in filter(is_misnamed_survey, sorted(folder.glob("[Ss][Uu][Rr]*"))):
            waiting = [path for path in members if path.is_relative_to(folder)]
            if waiting:
                found.problems.append(
                    Problem(os.path.relpath(misnamed, members[waiting[0]]), _NOT_THE_SURVEY, severity="error")
                )
                found.held.extend(waiting)
                members = {path: root for path, root in members.items() if path not in waiting}
    unused = list(survey.sheets)
    for path, root in members.items():
        inside = path.relative_to(home or root).as_posix()
        rules = tuple(rule for rule in survey.sheets if _matches(path.name, rule.files) or _matches(inside, rule.files))
        unused = [rule for rule in unused if rule not in rules]
        sheet = Sheet(path, root, _name(path, root), survey, rules)
        if (merged := sheet.rule()).ignore:
            found.ignored[path] = sheet
            continue
        if home and path.name.lower() == SURVEY_FILE and path.samefile(home / SURVEY_FILE):
            continue  # Windows and macOS find it whatever its case
        if describes_a_survey(path):
            found.problems.append(Problem(sheet.name, _NOT_THE_SURVEY))
        elif root in found.folders and is_empty_coding(path):
            found.not_begun[path] = sheet
            found.problems.append(
                Problem(sheet.name, Message.warning("coding-empty", "is a coding that has no rows yet."))
            )
        elif root not in found.folders or is_sheet(path, merged, [name for each in rules for name in each.files]):
            place = (path, merged, home or path.parent)
            found.sheets.append(replace(sheet, companion=companion(*place), beside=beside(*place)))
        elif why := why_not_read(path):
            found.problems.append(Problem(sheet.name, why))
    if home and any(home.is_relative_to(folder) for folder in found.folders):
        for rule in unused:
            message = Message.warning(
                "files-match-nothing", 'files = "{files}" matches no file. Check the name.', files=", ".join(rule.files)
            )
            found.problems.append(Problem(label, message))


def _matches(name: str, patterns: Iterable[str]) -> bool:
    name, *wanted = (unicodedata.normalize("NFC", text).casefold() for text in (name, *patterns))
    return any(name == pattern or fnmatchcase(name, pattern) for pattern in wanted)


def _merge(old: dict[str, Any], new: dict[str, Any]) -> dict[str, Any]:
    both = {key: _merge(old[key], value) for key, value in new.items() if isinstance(old.get(key), dict)}
    return old | new | both


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
