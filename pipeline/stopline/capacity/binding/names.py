"""Convert between the public names of inputs and results, such as `1.left.share`, and the models' records."""

from collections.abc import Mapping
from dataclasses import is_dataclass
from typing import Any, TypeVar

Record = TypeVar("Record")
Value = TypeVar("Value")


def prefixed(part: str, named: Mapping[str, Value]) -> dict[str, Value]:
    """Put the name of a part, such as a lane, before each of its inputs or results."""
    return {f"{part}.{name}": value for name, value in named.items()}


def part_of(part: str, named: Mapping[str, Value]) -> dict[str, Value]:
    """Take those of one part, without its name."""
    return {name.removeprefix(f"{part}."): value for name, value in named.items() if name.startswith(f"{part}.")}


def record_of(kind: type[Record], values: Mapping[str, Any], /, **others: Any) -> Record:
    """Fill each field of a dataclass from `others`, or else from the input of the same name, or else by default."""
    return kind(**{name: values[name] for name in kind.__annotations__ if name in values} | others)


def results_of(record: object) -> dict[str, Any]:
    """Name each result after its field. A record within it is flattened, and a field that is None is left out."""
    results: dict[str, Any] = {}
    for name, value in vars(record).items():
        if value is not None:
            results |= results_of(value) if is_dataclass(value) else {name: value}
    return results
