"""Files of any kind, as grids of text. A file's first bytes tell its kind, for names are often wrong."""

from collections.abc import Iterable
from pathlib import Path

from stopline.common.errors import DataError
from stopline.ingest import limits
from stopline.ingest.files.grid import Grid
from stopline.ingest.files.parquet import read_parquet
from stopline.ingest.files.sumo import read_sumo
from stopline.ingest.files.text import read_text
from stopline.ingest.files.workbooks import read_workbook
from stopline.ingest.parsing.headers import Names
from stopline_schemas.sheets import SheetRule

ENDINGS = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet")

__all__: list[str] = []


def check_size(path: Path) -> None:
    if (size := path.stat().st_size) > limits.FILE_BYTES:
        raise DataError(f"is {size / 1e9:.1f} GB; the limit is {limits.FILE_BYTES / 1e9:.0f} GB. Split it by site.")


def read_grids(path: Path, rule: SheetRule) -> Iterable[Grid]:
    """Raises a DataError whose message follows the file's name."""
    check_size(path)
    with path.open("rb") as file:
        start = file.read(8)
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return read_workbook(path)
    if start.startswith(b"PAR1") or path.suffix.lower() == ".parquet":
        return [read_parquet(path)]
    if path.suffix.lower() == ".xml":
        return [read_sumo(path)]
    names = Names(rule)
    return [read_text(path, rule.encoding, names.words, names.count)]
