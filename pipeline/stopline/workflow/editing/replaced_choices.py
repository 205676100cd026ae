"""Take in a TOML file that may replace saved choices: check it first, and keep the one that it replaces."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from stopline.common.errors import DataError
from stopline.common.messages import Message, joined
from stopline.common.toml_files import TomlError, parse_toml
from stopline.common.writing import write_file, write_files
from stopline.ingest.discovery.sheets import SURVEY_FILE
from stopline.workflow.editing.folder import SurveyFolder
from stopline.workflow.editing.toml_editing import one_editor
from stopline_schemas.exclusions import ENDING, Exclusions
from stopline_schemas.sheets import Survey

_MOST_NAMED = 8


def receive_toml(folder: SurveyFolder, path: Path, new: bytes) -> str:
    """Returns what the user should know of the file that it replaced, if anything."""
    name = path.name.lower()
    model: type[BaseModel] | None = Survey if name == SURVEY_FILE else Exclusions if name.endswith(ENDING) else None
    try:
        if model:
            parse_toml(new, model)
    except TomlError as error:
        faults = (each.within("{place}: {message}", place=path.name) for each in error.faults)
        raise DataError(
            Message.error(
                "toml-not-added",
                "{file} was not added, and nothing has changed. Mend it, and add it again.\n{faults}",
                file=path.name,
                faults=joined(faults, "\n"),
            )
        ) from None
    with one_editor:
        if not path.exists() or (old := path.read_bytes()) == new:
            write_file(path, new)
            return ""
        copies = (folder.out / "replaced" / f"{path.stem}-{number}{path.suffix}" for number in count(1))
        copy = folder.inside(next(each for each in copies if not each.exists()))
        write_files([(copy, old), (path, new)])
    kept_as = copy.relative_to(folder.root).as_posix()
    note = Message.note("old-toml-kept", "The old {file} is kept as {copy}.", file=path.name, copy=kept_as)
    if model is Survey and (dropped := _dropped(old, new)):
        listed = ", ".join(dropped[:_MOST_NAMED]) + ", …" * (len(dropped) > _MOST_NAMED)
        return note.within("{message} The new one leaves out these choices: {choices}.", choices=listed)
    return note


def _dropped(old: bytes, new: bytes) -> list[str]:
    with suppress(DataError):  # an old one that was not valid had no choices in force
        before, after = (parse_toml(each, Survey).model_dump(exclude_unset=True) for each in (old, new))
        kept = set(_choices(after))
        return [name for name in dict.fromkeys(_choices(before)) if name not in kept]
    return []


def _choices(survey: dict[str, Any]) -> Iterator[str]:
    for entry in survey.pop("sheets", ()):
        files = " ".join([*entry.pop("files", ("*",)), *entry.pop("tabs", ())])
        yield from (f"{key} ({files})" for key in _dotted_keys(entry))
    yield from _dotted_keys(survey)


def _dotted_keys(table: dict[str, Any]) -> Iterator[str]:
    for key, value in table.items():
        yield from (f"{key}.{inner}" for inner in _dotted_keys(value)) if isinstance(value, dict) else [key]
