"""The files of exclusions that lie among the sheets."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from stopline.common.messages import Message
from stopline.common.records import Problem
from stopline_schemas.exclusions import ENDING


def without_their_sheets(names: Mapping[Path, str]) -> Iterator[Problem]:
    """A sheet that was renamed, or saved as another kind of file, has left its exclusions behind."""
    for path, name in names.items():
        if path.name.endswith(ENDING) and not (sheet := path.with_name(path.name.removesuffix(ENDING))).exists():
            message = Message.warning(
                "exclusions-without-sheet",
                "is not used, for {sheet} is no longer beside it. If that sheet has a new name, give this file the "
                "same one with {ending} after it.",
                sheet=sheet.name,
                ending=ENDING,
            )
            yield Problem(name, message)
