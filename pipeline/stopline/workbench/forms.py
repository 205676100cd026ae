"""Forms that follow from the declarations in the schemas, so that a new key needs only its label."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from flask import abort
from pydantic import BaseModel, TypeAdapter, ValidationError
from werkzeug.datastructures import MultiDict

from stopline.common.errors import UsageError
from stopline.common.messages import Message, remedy
from stopline.workflow.editing.stale_forms import Fields
from stopline_schemas.vocabulary import plain

EMPTY_LIST = "-"
_SHOWN = TypeAdapter(dict[str, Any])


@dataclass(frozen=True)
class Field:
    name: str
    kind: Literal["number", "integer", "boolean", "string", "array"]
    meaning: str
    default: Any
    choices: list[str]
    low: float | None
    high: float | None


def fields(model: type[BaseModel], names: Iterable[str] | None = None) -> list[Field]:
    """By default, all but those that hold tables."""
    schema, found = model.model_json_schema(), []
    declared = schema["properties"]
    for name in names or declared:
        spec = declared[name] | declared[name].get("anyOf", [{}])[0]
        item = spec.get("items", spec)
        if "type" in item and item["type"] != "object":
            low, high = spec.get("minimum", spec.get("exclusiveMinimum")), spec.get("maximum")
            found.append(
                Field(name, spec["type"], spec["description"], spec.get("default"), item.get("enum", []), low, high)
            )
    return found


def values(form: MultiDict[str, str], asked: Iterable[Field], prefix: str = "") -> dict[str, Any]:
    """What was entered, with None for what was left blank. The schema judges it when it is written."""
    return {field.name: _value(field, form.getlist(prefix + field.name)) for field in asked}


def shown(sent: Mapping[str, Any]) -> Fields | None:
    """The saved values that the page showed, which it sends back as JSON. A program may leave them out."""
    try:
        return _SHOWN.validate_json(sent["shown"]) if "shown" in sent else None
    except ValidationError:
        abort(400)


def _value(field: Field, entered: list[str]) -> Any:
    text = "".join(entered[:1]).strip()
    if not text:
        return None
    if field.kind == "boolean":
        return True
    if field.kind == "array":
        items = entered if field.choices else [item.strip() for item in plain(text).replace("、", ",").split(",")]
        return [item for item in items if item not in ("", EMPTY_LIST)]
    if field.kind == "string":
        return text
    try:
        number = float(plain(text))
    except ValueError:
        raise UsageError(
            Message.error(
                "field-not-a-number",
                '{name} "{text}" is not a number.',
                name=remedy(field.name, key=field.name),
                text=text,
            )
        ) from None
    return int(number) if number.is_integer() and abs(number) < 1e15 else number
