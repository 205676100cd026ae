"""What kind of file a path holds. It imports nothing heavy, so that a run with nothing to read is quick."""

from pathlib import Path

from stopline.common.errors import DataError
from stopline.ingest import limits

ENDINGS = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet")


def check_size(path: Path) -> None:
    if (size := path.stat().st_size) > limits.FILE_BYTES:
        raise DataError(f"is {size / 1e9:.1f} GB; the limit is {limits.FILE_BYTES / 1e9:.0f} GB. Split it by site.")


def sumo_kind(path: Path) -> str | None:
    """Whether a file is the output of instant induction loops, or of signal states."""
    if not path.is_file():
        return None
    with path.open("rb") as file:
        start = file.read(100_000).replace(b"\0", b"")
    return "loops" if b"<instantE1" in start else "signals" if b"<tlsState" in start else None
