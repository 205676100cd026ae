"""Change survey.toml, keeping its comments and its layout."""

import glob
import threading
import tomllib
from collections.abc import Iterator, Mapping, MutableMapping, Sequence
from contextlib import contextmanager
from difflib import SequenceMatcher
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

import tomlkit
from pydantic import BaseModel, ValidationError
from tomlkit.items import AoT

from stopline.common.errors import DataError, UsageError
from stopline.common.toml_files import Model, faults, read_toml
from stopline.ingest.finding.sheets import SURVEY_FILE
from stopline.workflow.folder import SurveyFolder, replacing
from stopline_schemas.sheets import Survey

_one_at_a_time = threading.Lock()


def survey_file(folder: SurveyFolder, sheet: str | None = None) -> Path:
    """The survey.toml that applies to a sheet, or to the whole folder; or else where a new one belongs."""
    start = folder.path(sheet).parent if sheet else folder.raw
    nearest = (home / SURVEY_FILE for home in (start, *start.parents) if (home / SURVEY_FILE).is_file())
    return folder.inside(next(nearest, folder.raw / SURVEY_FILE))


def read_editable(path: Path, model: type[Model]) -> Model:
    """A file that does not exist is an empty one."""
    try:
        return read_toml(path, model) if path.exists() else model()
    except DataError as error:
        raise DataError(f"{path.name} must be mended in a text editor first: {error}") from None


def describe_sheet(folder: SurveyFolder, sheet: str, keys: Mapping[str, Any], tabs: Sequence[str] = ()) -> None:
    """Set `keys` in the `[[sheets]]` entry of this file alone. Tables are merged, and None removes a key."""
    path = survey_file(folder, sheet)
    name = folder.path(sheet).relative_to(path.parent).as_posix()
    own: dict[str, Any] = {"files": glob.escape(name)} | ({"tabs": [*map(glob.escape, tabs)]} if tabs else {})
    with editing(path, Survey) as document:
        entries, found = document.setdefault("sheets", tomlkit.aot()), None
        for entry, rule in zip(entries, read_editable(path, Survey).sheets, strict=True):
            if all(entry.get(key) == own.get(key) for key in ("files", "tabs")):
                found = entry
            elif entry.keys() & keys.keys() and any(fnmatch(name.lower(), each.lower()) for each in rule.files):
                found = None  # a later entry overrides an earlier, so ours must come after this one
        if found is not None:
            _merge(found, keys)
        elif new := _without_blanks(keys):
            entries.append(own | new)


def describe_site(folder: SurveyFolder, site: str, facts: Mapping[str, Any], sheet: str | None = None) -> None:
    """Set a site's facts in the survey.toml of one of its sheets. None removes a fact."""
    with editing(survey_file(folder, sheet), Survey) as document:
        _merge(document, {"sites": {site: facts}})


def _merge(table: MutableMapping[str, Any], keys: Mapping[str, Any]) -> None:
    """A value that stays the same is not touched, so it keeps its spelling."""
    for key, value in keys.items():
        if value is None:
            table.pop(key, None)
        elif isinstance(value, Mapping) and key in table:
            _merge(table[key], value)
        elif isinstance(value, Mapping):
            table.update(_without_blanks({key: value}))
        elif isinstance(table.get(key), AoT) and value:
            _merge_tables(table[key], value)
        elif table.get(key) != value:
            table[key] = value


def _merge_tables(tables: AoT, wanted: Sequence[Mapping[str, Any]]) -> None:
    """Those that stay are changed in place, so that their comments stay with them."""
    while len(tables) > len(wanted):
        del tables[next((at for at, table in enumerate(tables) if table.unwrap() not in wanted), len(tables) - 1)]
    for table, keys in zip(tables, wanted, strict=False):
        _merge(table, {**dict.fromkeys(table), **keys})
    tables.extend(wanted[len(tables) :])


def _with_every_comment(before: str, after: str) -> str:
    """tomlkit removes a table together with the comments below it, which are often about the next."""
    old, new, lines = before.split("\n"), after.split("\n"), []
    for _, old_start, old_end, start, end in SequenceMatcher(None, old, new, autojunk=False).get_opcodes():
        lost = [line for line in old[old_start:old_end] if line.lstrip().startswith("#") and line not in new]
        lines += [*new[start:end], *lost]
    return "\n".join(lines)


def _without_blanks(keys: Mapping[str, Any]) -> dict[str, Any]:
    inner = {key: _without_blanks(value) if isinstance(value, Mapping) else value for key, value in keys.items()}
    return {key: value for key, value in inner.items() if value not in (None, {})}


@contextmanager
def editing(path: Path, model: type[BaseModel]) -> Iterator[tomlkit.TOMLDocument]:
    """Nothing is written unless the result fits the model."""
    with _one_at_a_time:
        read_editable(path, model)
        old = path.read_bytes() if path.exists() else b""
        before = old.decode("utf-16" if old[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        line_end, before = "\r\n" if "\r\n" in before else "\n", before.replace("\r\n", "\n")
        document = tomlkit.parse(before)
        yield document
        text = _with_every_comment(before, tomlkit.dumps(document))
        try:
            model.model_validate(tomllib.loads(text))
        except ValidationError as error:
            raise UsageError(" ".join(faults(error, model))) from None
        except tomllib.TOMLDecodeError:
            raise DataError(f"{path.name} is laid out so that this cannot be added. Use a text editor.") from None
        if text != before:
            with replacing(path) as file:
                file.write(text.replace("\n", line_end).encode())
