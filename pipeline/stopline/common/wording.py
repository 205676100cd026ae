"""Words and rounding that the terminal and the report share."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from stopline_schemas.parameters import PARAMETERS, why_undetermined

RESTS_ON = "It rests on"  # how the warning of a thin or imprecise estimate begins


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def not_read_line(names: Sequence[str], most: int = 10) -> str:
    more = f", and {len(names) - most:,} more" if len(names) > most else ""
    return f"Not read: {', '.join(names[:most])}{more}."


def rounded(name: str, value: float) -> str:
    return f"{value:z.{PARAMETERS[name].decimals}f}"


def interval(name: str, row: Mapping[str, Any]) -> str:
    return f"{rounded(name, row['ci_low'])} to {rounded(name, row['ci_high'])}"


def group_label(lane: str | None, movement: str | None) -> str:
    lanes = "all lanes" if lane is None else f"lane {lane}"
    label = lanes if movement is None else f"{movement}, {lanes}"
    return label[0].upper() + label[1:]


def warnings_by_text(rows: Iterable[Mapping[str, Any]]) -> Iterator[str]:
    """Each warning once, after the parameters that have it."""
    rows = list(rows)
    several = len({(row["lane"], row["movement"]) for row in rows}) > 1
    names: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    for row in rows:
        place = f" ({group_label(row['lane'], row['movement'])})" if several else ""
        for text in row["warnings"]:
            names[text, place][row["name"]] = None
    for (text, place), own in names.items():
        labels = "; ".join(PARAMETERS[name].label for name in own) if len(own) <= 3 else counted(len(own), "parameter")
        yield f"{labels}{place}: {text}"


def amount(value: float | str | None, unit: str) -> str:
    """A model's result, rounded to what its unit makes worth reading."""
    if value is None or isinstance(value, str):
        return value or "none"
    decimals = 0 if "/h" in unit else 1 if unit == "s" else 3 if unit in ("fraction", "factor") else 2
    return f"{value:z.{decimals}f}"


def undetermined(row: Mapping[str, Any]) -> str:
    """Why a parameter's row is not determined; empty if it is."""
    return why_undetermined(row["name"], row["value"], row["ci_low"], row["ci_high"])


def label_of(row: Mapping[str, Any]) -> str:
    return PARAMETERS[row["name"]].label + (f", {row['vehicle_type']}" if row["vehicle_type"] else "")
