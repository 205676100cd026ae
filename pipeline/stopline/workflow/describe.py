"""Change survey.toml, keeping its comments and its layout."""

import glob
import threading
import tomllib
from collections.abc import Iterator, Mapping, MutableMapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import tomlkit
from pydantic import ValidationError

from stopline.common.errors import DataError, UsageError
from stopline.common.toml_files import faults, read_toml
from stopline.ingest.finding.sheets import SURVEY_FILE
from stopline.workflow.folder import SurveyFolder, replacing
from stopline_schemas.sheets import Survey

_one_at_a_time = threading.Lock()


def survey_file(folder: SurveyFolder, sheet: str | None = None) -> Path:
    """The survey.toml that applies to a sheet, or to the whole folder; or else where a new one belongs."""
    start = folder.path(sheet).parent if sheet else folder.raw
    nearest = (home / SURVEY_FILE for home in (start, *start.parents) if (home / SURVEY_FILE).is_file())
    return folder.inside(next(nearest, folder.raw / SURVEY_FILE))


def read_survey(path: Path) -> Survey:
    try:
        return read_toml(path, Survey) if path.exists() else Survey()
    except DataError as error:
        raise DataError(f"{SURVEY_FILE} must be mended in a text editor first: {error}") from None


def describe_sheet(folder: SurveyFolder, sheet: str, keys: Mapping[str, Any], tab: str | None = None) -> None:
    """Set `keys` in the `[[sheets]]` entry of this file alone. Tables are merged, and None removes a key."""
    path = survey_file(folder, sheet)
    own = {"files": glob.escape(folder.path(sheet).relative_to(path.parent).as_posix())}
    own |= {} if tab is None else {"tabs": glob.escape(tab)}
    with _editing(path) as document:
        entries = document.setdefault("sheets", tomlkit.aot())
        found = [each for each in entries if all(each.get(key) == own.get(key) for key in ("files", "tabs"))]
        if not found:
            entries.append(own)
        _merge(found[-1] if found else entries[-1], keys)


def describe_site(folder: SurveyFolder, site: str, facts: Mapping[str, Any], sheet: str | None = None) -> None:
    """Set a site's facts in the survey.toml of one of its sheets. None removes a fact."""
    with _editing(survey_file(folder, sheet)) as document:
        _merge(document, {"sites": {site: facts}})


def _merge(table: MutableMapping[str, Any], keys: Mapping[str, Any]) -> None:
    """A value that stays the same is not touched, so it keeps its spelling."""
    for key, value in keys.items():
        if value is None:
            table.pop(key, None)
        elif isinstance(value, Mapping) and key in table:
            _merge(table[key], value)
        elif isinstance(value, Mapping):
            new: dict[str, Any] = {}
            _merge(new, value)
            table.update({key: new} if new else {})
        elif table.get(key) != value:
            table[key] = value


@contextmanager
def _editing(path: Path) -> Iterator[tomlkit.TOMLDocument]:
    """Nothing is written unless the result is a valid survey.toml."""
    with _one_at_a_time:
        read_survey(path)
        old = path.read_bytes() if path.exists() else b""
        encoding = "utf-16" if old[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        before = old.decode(encoding).replace("\r\n", "\n")
        document = tomlkit.parse(before)
        yield document
        text = tomlkit.dumps(document)
        try:
            Survey.model_validate(tomllib.loads(text))
        except ValidationError as error:
            raise UsageError(" ".join(faults(error, Survey))) from None
        if text != before:
            with replacing(path) as file:
                file.write(text.replace("\n", "\r\n" if b"\r" in old else "\n").encode())
