"""The files of exclusions that lie among the sheets."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from stopline.common.records import Problem
from stopline_schemas.exclusions import ENDING


def without_their_sheets(names: Mapping[Path, str]) -> Iterator[Problem]:
    """A sheet that was renamed, or saved as another kind of file, has left its exclusions behind."""
    for path, name in names.items():
        if path.name.endswith(ENDING) and not (sheet := path.with_name(path.name.removesuffix(ENDING))).exists():
            message = (
                f"is not used, for {sheet.name} is no longer beside it. If that sheet has a new name, "
                f"give this file the same one with {ENDING} after it."
            )
            yield Problem(name, message, severity="warning")
