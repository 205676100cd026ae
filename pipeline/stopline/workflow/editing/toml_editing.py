"""Change a TOML file that a person wrote, keeping its comments."""

import re
import threading
import tomllib
from collections.abc import Iterator, Mapping, MutableMapping, Sequence
from contextlib import contextmanager, suppress
from difflib import SequenceMatcher
from pathlib import Path
from typing import Any

import tomlkit
from pydantic import BaseModel, ValidationError
from tomlkit.items import AoT

from stopline.common.errors import DataError, UsageError
from stopline.common.messages import Message, joined, phrase, remedy
from stopline.common.toml_files import Model, faults, read_toml
from stopline.common.writing import write_file

one_editor = threading.RLock()  # held from reading the saved choices until the new ones are written
_TABLE = re.compile(r"^(?:[ \t]*#.*\n)*[ \t]*\[\[?\s*(\w+)[^=\n]*\]", re.MULTILINE)  # with the comments above it
_KEY = r"""[ \t]*(?:[\w-]+|"(?:[^"\\]|\\.)*"|'[^']*')[ \t]*"""
_DOTTED = re.compile(rf"({_KEY}(?:\.{_KEY})*)\.[ \t]*({_KEY}=.*)", re.DOTALL)
_HEADER = re.compile(rf"[ \t]*\[\[?({_KEY}(?:\.{_KEY})*)\]")


def read_editable(path: Path, model: type[Model]) -> Model:
    """A file that does not exist is an empty one."""
    try:
        return read_toml(path, model) if path.exists() else model()
    except DataError as error:
        raise DataError(
            Message.error(
                "toml-needs-mending",
                "{file} must be mended in a text editor first: {faults}",
                file=path.name,
                faults=error.message,
            )
        ) from None


@contextmanager
def editing(path: Path, model: type[BaseModel]) -> Iterator[tomlkit.TOMLDocument]:
    """Nothing is written unless the result fits the model, and reads back as it was meant."""
    with one_editor:
        read_editable(path, model)
        old = path.read_bytes() if path.exists() else b""
        written = old.decode("utf-16" if old[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        before = _like_tables_together(_without_dotted_keys(written.replace("\r\n", "\n")))
        if before and not before.endswith("\n"):  # or tomlkit would add the next entry to the last line
            before += "\n"
        document = tomlkit.parse(before)
        yield document
        try:
            model.model_validate(meant := document.unwrap())
        except ValidationError as error:
            raise refusal(error, model) from None
        text = _with_every_comment(before, tomlkit.dumps(document))
        if _contents(text) != _contents(tomlkit.dumps(meant)):
            raise DataError(
                Message.error(
                    "toml-layout-not-editable",
                    "{file} is laid out in a way that this cannot be added to. Use a text editor.",
                    file=path.name,
                )
            )
        if _contents(text) != _contents(before):
            write_file(path, text.replace("\n", "\r\n" if "\r\n" in written else "\n").encode())


def refusal(error: ValidationError, model: type[BaseModel]) -> UsageError:
    """The error for a form whose values do not fit the model."""
    said = []
    for fault, found in zip(faults(error, model), error.errors(), strict=True):
        keys = [step for step in found["loc"][2:] if isinstance(step, str)]  # within a site's or a sheet's entry
        named = {"where": remedy(fault.values["where"], key=keys[0])} if len(keys) == 1 else {}
        said.append(phrase(fault.template, **{**fault.values, **named}))
    return UsageError(Message.error("form-not-valid", joined(said, " ")))


def merge(table: MutableMapping[str, Any], keys: Mapping[str, Any]) -> None:
    """None removes a key. A value that stays the same is not touched, so it keeps its spelling."""
    for key, value in keys.items():
        if value is None:
            table.pop(key, None)
        elif isinstance(value, Mapping) and key in table:
            merge(table[key], value)
        elif isinstance(value, Mapping):
            table.update(without_blanks({key: value}))
        elif isinstance(table.get(key), AoT) and value:
            _merge_tables(table[key], value)
        elif table.get(key) != value:
            table[key] = value


def without_blanks(keys: Mapping[str, Any]) -> dict[str, Any]:
    inner = {key: without_blanks(value) if isinstance(value, Mapping) else value for key, value in keys.items()}
    return {key: value for key, value in inner.items() if value not in (None, {})}


def _merge_tables(tables: AoT, wanted: Sequence[Mapping[str, Any]]) -> None:
    """Those that stay are changed in place, so that their comments stay with them."""
    while len(tables) > len(wanted):
        del tables[next((at for at, table in enumerate(tables) if table.unwrap() not in wanted), len(tables) - 1)]
    for table, keys in zip(tables, wanted, strict=False):
        merge(table, {**dict.fromkeys(table), **keys})
    tables.extend(wanted[len(tables) :])


def _contents(text: str) -> dict[str, Any] | None:
    with suppress(tomllib.TOMLDecodeError):
        return tomllib.loads(text)
    return None


def _without_dotted_keys(text: str) -> str:
    """`a.b = 1` becomes `b = 1` under `[a]`. tomlkit would add a table among dotted keys, and so capture the rest."""
    done, header = "", ""
    moved: dict[str, str] = {}
    for comments, statement in _statements(text):
        if dotted := _DOTTED.match(statement):
            table = header + dotted[1].strip()
            moved[table] = moved.get(table, f"\n[{table}]\n") + comments.lstrip("\n") + dotted[2]
            continue
        if (opened := _HEADER.match(statement)) or not statement:
            done, moved = done + "".join(moved.values()), {}
            header = f"{opened[1].strip()}." if opened else ""
        done += comments + statement
    return done if done.strip() != text.strip() and _contents(done) == _contents(text) else text


def _statements(text: str) -> Iterator[tuple[str, str]]:
    """Each header or key, which may run over several lines, after the comments above it. The last is empty."""
    comments = statement = ""
    for line in text.split("\n"):
        if not statement and line.strip()[:1] in ("", "#"):
            comments += f"{line}\n"
        elif _contents(statement := f"{statement}{line}\n") is not None:
            yield comments, statement
            comments = statement = ""
    yield comments.removesuffix("\n"), ""


def _like_tables_together(text: str) -> str:
    """Where `[[sheets]]` lie on both sides of another table, tomlkit would gather them and strand their comments."""
    tables = list(_TABLE.finditer(text))
    if not tables or tomlkit.dumps(tomlkit.parse(text)) == text:
        return text
    kinds: dict[str, str] = {}
    for table, end in zip(tables, [*(each.start() for each in tables[1:]), None], strict=True):
        kinds[table[1]] = kinds.get(table[1], "") + text[table.start() : end].rstrip() + "\n\n"
    gathered = text[: tables[0].start()] + "".join(kinds.values())[:-1]
    return gathered if _contents(gathered) == _contents(text) else text


def _with_every_comment(before: str, after: str) -> str:
    """tomlkit removes a table together with the comments below it, which are often about the next."""
    old, new, lines = before.split("\n"), after.split("\n"), []
    for _, old_start, old_end, start, end in SequenceMatcher(None, old, new, autojunk=False).get_opcodes():
        lost = [line for line in old[old_start:old_end] if line.lstrip().startswith("#") and line not in new]
        lines += [*new[start:end], *lost]
    return "\n".join(lines)
