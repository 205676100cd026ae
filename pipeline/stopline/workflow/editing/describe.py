"""Say in survey.toml how a sheet is read, and what is known of a site."""

import glob
from collections.abc import Mapping, Sequence
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

import tomlkit

from stopline.ingest.discovery.sheets import SURVEY_FILE
from stopline.workflow.editing.folder import SurveyFolder
from stopline.workflow.editing.toml_editing import editing, merge, read_editable, without_blanks
from stopline_schemas.sheets import Survey


def survey_file(folder: SurveyFolder, sheet: str | None = None) -> Path:
    """The survey.toml that applies to a sheet, or to the whole folder; or else where a new one belongs."""
    start = folder.path(sheet).parent if sheet else folder.raw
    nearest = (home / SURVEY_FILE for home in (start, *start.parents) if (home / SURVEY_FILE).is_file())
    return folder.inside(next(nearest, folder.raw / SURVEY_FILE))


def describe_sheet(folder: SurveyFolder, sheet: str, keys: Mapping[str, Any], tabs: Sequence[str] = ()) -> None:
    """Set `keys` in the `[[sheets]]` entry of this file alone. Tables are merged, and None removes a key."""
    path = survey_file(folder, sheet)
    name = folder.path(sheet).relative_to(path.parent).as_posix()
    applies_to: dict[str, Any] = {"files": glob.escape(name)} | ({"tabs": [*map(glob.escape, tabs)]} if tabs else {})
    with editing(path, Survey) as document:
        entries, found = document.setdefault("sheets", tomlkit.aot()), None
        for entry, rule in zip(entries, read_editable(path, Survey).sheets, strict=True):
            if all(entry.get(key) == applies_to.get(key) for key in ("files", "tabs")):
                found = entry
            elif entry.keys() & keys.keys() and any(fnmatch(name.lower(), each.lower()) for each in rule.files):
                found = None  # a later entry overrides an earlier, so ours must come after this one
        if found is not None:
            merge(found, keys)
        elif new := without_blanks(keys):
            entries.append(applies_to | new)


def describe_site(folder: SurveyFolder, site: str, facts: Mapping[str, Any], sheet: str | None = None) -> None:
    """Set a site's facts in the survey.toml of one of its sheets. None removes a fact."""
    with editing(survey_file(folder, sheet), Survey) as document:
        merge(document, {"sites": {site: facts}})
