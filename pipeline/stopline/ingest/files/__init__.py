"""Files of any kind, as grids of text. A file's first bytes tell its kind, for names are often wrong."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from stopline.ingest.files.kinds import ENDINGS, check_size
from stopline_schemas.sheets import SheetRule

if TYPE_CHECKING:
    from stopline.ingest.files.grid import Grid

__all__ = ["ENDINGS", "check_size", "read_grids"]


def read_grids(path: Path, rule: SheetRule) -> Iterable[Grid]:
    """Raises a DataError whose message follows the file's name. A reader is imported when a file needs it."""
    check_size(path)
    with path.open("rb") as file:
        start = file.read(8)
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from stopline.ingest.files.workbooks import read_workbook

        return read_workbook(path)
    if start.startswith(b"PAR1") or path.suffix.lower() == ".parquet":
        from stopline.ingest.files.parquet import read_parquet

        return [read_parquet(path)]
    if path.suffix.lower() == ".xml":
        from stopline.ingest.files.sumo import read_sumo

        return [read_sumo(path)]
    from stopline.ingest.files.text import read_text

    return [read_text(path, rule)]
