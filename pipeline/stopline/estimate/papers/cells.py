"""What the papers' tables share: the estimates that head their rows, and cells for intervals and warnings."""

from collections.abc import Iterator, Mapping
from typing import Any

from stopline.common.messages import joined, phrase
from stopline.common.wording import undetermined
from stopline.estimate.inference import Unestimable
from stopline.estimate.tracing import Evidence, Row

Cells = dict[str, Any]
Rows = Iterator[tuple[str, Cells]]  # each with the name of its table


def pooled(evidence: Evidence, *names: str) -> list[Row]:
    """The preferred estimates over all lanes: for each movement and stream, the first that has one of these names."""
    found: dict[tuple[str, str], Row] = {}
    for row in evidence.parameters:
        if row["name"] in names and row["lane"] is None and row["preferred"] and not row["vehicle_type"]:
            found.setdefault((row["movement"], row["stream"]), row)
    return list(found.values())


def known(row: Mapping[str, Any] | None) -> float | None:
    return None if row is None or undetermined(row) else row["value"]


def with_interval(row: Mapping[str, Any], prefix: str = "") -> Cells:
    """Its value under its own name, and its interval; or a note, where it is not determined."""
    if why := undetermined(row):
        return {"note": phrase("A value is blank, for {why}.", why=why)}
    return {row["name"]: row["value"], f"{prefix}ci_low": row["ci_low"], f"{prefix}ci_high": row["ci_high"]}


def with_both_notes(first: Cells, second: Cells) -> Cells:
    """The cells of both rows. A note in the second is added to one in the first."""
    notes = dict.fromkeys(filter(None, (first.get("note"), second.get("note"))))
    return first | second | {"note": joined(notes, " ") or None}


def refusal(error: Unestimable) -> Cells:
    return {"note": error.reason.within("There is no estimate: {message}")}


def warnings_of(*rows: Mapping[str, Any] | None) -> Cells:
    return {"warnings": joined(dict.fromkeys(text for row in rows if row for text in row["warnings"]), " ") or None}
