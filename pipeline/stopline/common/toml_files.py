"""Read a TOML file into a pydantic model, with messages that a person can act on."""

import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from stopline.common.errors import DataError, suggest
from stopline.common.messages import Message, joined, phrase
from stopline_schemas.translatable import RefusedError

Model = TypeVar("Model", bound=BaseModel)


class TomlError(DataError):
    """A TOML file does not fit its model. The message has a line for each of its `faults`."""

    def __init__(self, *faults: Message) -> None:
        super().__init__(Message.error(faults[0].code, joined(faults, "\n")))
        self.faults = faults


def read_toml(path: Path, model: type[Model]) -> Model:
    return parse_toml(path.read_bytes(), model)


def parse_toml(raw: bytes, model: type[Model]) -> Model:
    try:
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        return model.model_validate(tomllib.loads(text))
    except UnicodeDecodeError:
        raise TomlError(Message.error("toml-not-utf-8", "is not UTF-8 text. Save it as UTF-8.")) from None
    except tomllib.TOMLDecodeError as error:
        raise TomlError(
            Message.error(
                "toml-invalid", "is not valid TOML: {fault}. Text needs straight quotes around it.", fault=error
            )
        ) from None
    except ValidationError as error:
        raise TomlError(*faults(error, model)) from None


def faults(error: ValidationError, model: type[BaseModel]) -> Iterator[Message]:
    for fault in error.errors():
        where = "".join(f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in fault["loc"]).lstrip(".")
        if fault["type"] == "extra_forbidden":
            suggestion = suggest(str(fault["loc"][-1]), _keys(model, fault["loc"][:-1]), most=30)
            yield Message.error("key-unknown", '"{where}" is unknown. {suggestion}', where=where, suggestion=suggestion)
        elif fault["type"] == "missing":
            yield Message.error("key-missing", '"{where}" is missing. Add it.', where=where)
        elif fault["type"] == "value_error":
            refusal = fault["ctx"]["error"]
            why: str = (
                phrase(refusal.template, **refusal.values)
                if isinstance(refusal, RefusedError)
                else phrase(str(refusal))
            )
            said = phrase("{where}: {why}.", where=where, why=why) if where else phrase("{why}.", why=why)
            yield Message.error("value-refused", said)
        else:
            value, why = repr(fault["input"]), _what_is_allowed(fault)
            yield Message.error(
                "value-not-allowed", "{where} = {value} is not allowed. {why}.", where=where, value=value, why=why
            )


def _what_is_allowed(fault: Mapping[str, Any]) -> str:
    """Pydantic's commonest faults, as phrases that can be translated. Any other stays in its English."""
    limit = next(iter(fault.get("ctx", {}).values()), "")
    limit = f"{limit:.12g}" if isinstance(limit, float) else limit
    allowed = {
        "greater_than": phrase("greater than {limit}", limit=limit),
        "greater_than_equal": phrase("greater than or equal to {limit}", limit=limit),
        "less_than": phrase("less than {limit}", limit=limit),
        "less_than_equal": phrase("less than or equal to {limit}", limit=limit),
        "literal_error": limit,
        "float_type": phrase("a valid number"),
        "int_type": phrase("a valid integer"),
        "string_type": phrase("a valid string"),
        "bool_type": phrase("a valid boolean"),
        "list_type": phrase("a valid list"),
        "tuple_type": phrase("a valid list"),
    }.get(fault["type"])
    return phrase("It should be {allowed}", allowed=allowed) if allowed else fault["msg"].replace("Input", "It", 1)


def _keys(model: type[BaseModel], path: tuple[Any, ...]) -> list[str]:
    """The keys of the table that `path` leads to."""
    for step in path:
        if step in model.model_fields:
            annotation = model.model_fields[step].annotation
            inner: list[Any] = [t for t in (annotation, *get_args(annotation)) if hasattr(t, "model_fields")]
            model = inner[0] if inner else model
    return list(model.model_fields)
