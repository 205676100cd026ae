"""Read a TOML file into a pydantic model, with messages that a person can act on."""

import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from stopline.common.errors import DataError, suggest

Model = TypeVar("Model", bound=BaseModel)


def read_toml(path: Path, model: type[Model]) -> Model:
    return parse_toml(path.read_bytes(), model)


def parse_toml(raw: bytes, model: type[Model]) -> Model:
    """Raises a DataError with one line for each fault."""
    try:
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        return model.model_validate(tomllib.loads(text))
    except UnicodeDecodeError:
        raise DataError("is not UTF-8 text. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise DataError(f"is not valid TOML: {error}. Text needs straight quotes around it.") from None
    except ValidationError as error:
        raise DataError("\n".join(faults(error, model))) from None


def faults(error: ValidationError, model: type[BaseModel]) -> Iterator[str]:
    for fault in error.errors():
        where = "".join(f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in fault["loc"]).lstrip(".")
        if fault["type"] == "extra_forbidden":
            yield f'"{where}" is unknown. {suggest(str(fault["loc"][-1]), _keys(model, fault["loc"][:-1]), most=30)}'
        elif fault["type"] == "missing":
            yield f'"{where}" is missing. Add it.'
        elif fault["type"] == "value_error":
            yield f"{where}: {fault['ctx']['error']}.".removeprefix(": ")
        else:
            yield f"{where} = {fault['input']!r} is not allowed. {fault['msg'].replace('Input', 'It', 1)}."


def _keys(model: type[BaseModel], path: tuple[Any, ...]) -> list[str]:
    """The keys of the table that `path` leads to."""
    for step in path:
        if step in model.model_fields:
            annotation = model.model_fields[step].annotation
            inner: list[Any] = [t for t in (annotation, *get_args(annotation)) if hasattr(t, "model_fields")]
            model = inner[0] if inner else model
    return list(model.model_fields)
