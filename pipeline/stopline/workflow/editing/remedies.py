"""Which keys of survey.toml a problem's remedy names, so that a form can be offered in place of a text editor.

They are known by the keys' own names, which stay the same however a message is worded.
"""

import re

from stopline.common.records import Problem
from stopline.ingest.discovery.sheets import SURVEY_FILE

SHEET_OPTIONS = ("fps", "time_format", "date_order", "decimal", "encoding", "tabs_are", "y_axis")
_ENTRY = "\n[[sheets]]"  # a message may end with an entry to paste


def asked_keys(problem: Problem) -> set[str]:
    """Any of `SHEET_OPTIONS`, `columns`, `values`, `lines` and `lane_free`."""
    if _ENTRY in problem.message:
        return {"lines" if "[[sheets.lines]]" in problem.message else "columns"}
    words = re.findall(r"\w+", problem.message) if SURVEY_FILE in problem.message else []
    keys = {*SHEET_OPTIONS, "lane_free"}.intersection(words)
    if "[sheets.columns]" in problem.message:
        keys.add("columns")
    if problem.value and f"[sheets.values.{problem.column}]" in problem.message:
        keys.add("values")
    return keys


def without_entry(problem: Problem) -> str:
    """Its fault, less any entry to paste, the sentence that leads to that, and those about a command."""
    said, entry, _ = problem.fault.partition(_ENTRY)
    cause, *rest = re.split(r"(?<=\.) ", said)
    return " ".join([cause, *(each for each in rest[:-1] if "`stopline " not in each)]) if entry else said
