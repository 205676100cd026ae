"""Print how parameters differ: between the sides of a comparison, or from one calibration to another."""

from collections.abc import Sequence
from typing import Any

from stopline.cli.terminal import print_table, say, warn
from stopline.common.messages import counted
from stopline.common.wording import group_label, interval, label_of, rounded, warnings_by_text

Row = dict[str, Any]
_UNKNOWN = "?"


def print_contrasts(rows: Sequence[Row]) -> None:
    lines = [[label_of(row), *_values(row, "first", "second"), *_test(row)] for row in rows]
    places = [(row["movement"] or "").capitalize() for row in rows]
    _print_by_place(rows, places, lines, ["First", "Second", "Change", "95% interval", "p"])
    say("\nWhere an interval holds zero, the data do not show a difference.")
    _explain_unknown(lines)
    for text in warnings_by_text({**row, "lane": None} for row in rows):
        warn(f"Warning: {text}")


def print_changes(rows: Sequence[Row]) -> None:
    moved = [row for row in rows if row["status"] != "same"]
    lines = [
        [
            label_of(row) + ("" if row["preferred"] else f", by {row['method']}"),
            *_values(row, "old", "new"),
            *_move(row),
        ]
        for row in moved
    ]
    places = [group_label(row["lane"], row["movement"]) for row in moved]
    _print_by_place(moved, places, lines, ["Old", "New", "Change", "In std. errors"], "  ")
    _explain_unknown(lines, "  ")
    if len(moved) < len(rows):
        say(f"{counted(len(rows) - len(moved), 'parameter')} did not move.", indent="  ")


def _values(row: Row, *sides: str) -> list[str]:
    return [
        "none" if row[side] is None else rounded(row["name"], row[side]) if row[f"{side}_determined"] else _UNKNOWN
        for side in sides
    ]


def _test(row: Row) -> list[str]:
    if not (row["first_determined"] and row["second_determined"]):
        return ["", "", ""]
    p = "<0.001" if row["p"] < 0.001 else f"{row['p']:.3f}"
    return [rounded(row["name"], row["difference"]), interval(row["name"], row), p]


def _move(row: Row) -> list[str]:
    if row["change"] is None:
        return [row["status"], ""]
    if not (row["old_determined"] and row["new_determined"]):
        return ["", ""]
    return [rounded(row["name"], row["change"]), "" if row["std_errors"] is None else f"{row['std_errors']:+z.1f}"]


def _print_by_place(
    rows: Sequence[Row], places: Sequence[str], lines: Sequence[list[str]], headings: Sequence[str], indent: str = ""
) -> None:
    """A table for each place and stream. Each of `rows` has one of `places` and one of `lines`."""
    keys = [(place, row["stream"]) for place, row in zip(places, rows, strict=True)]
    for place, stream in dict.fromkeys(keys):
        say()
        if stream:
            say(f"Stream: {stream}", indent=indent)
        at_place = [line for key, line in zip(keys, lines, strict=True) if key == (place, stream)]
        print_table([place, *headings], at_place, "<" + ">" * len(headings), indent)


def _explain_unknown(lines: Sequence[list[str]], indent: str = "") -> None:
    if any(_UNKNOWN in line for line in lines):
        say(f"A {_UNKNOWN} marks a value that is not determined. --json has its numbers.", indent=indent)
