"""What kind of file a path holds. It imports nothing heavy, so that a run with nothing to read is quick."""

import bz2
import gzip
import zlib
from io import BufferedIOBase
from pathlib import Path

from stopline.common.errors import DataError
from stopline.common.messages import Message
from stopline.ingest import limits

ENDINGS = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet", ".otevents", ".ottrk")
PACKING_ERRORS = (OSError, EOFError, zlib.error)
_GZIP, _BZIP2 = b"\x1f\x8b", b"BZh"


def check_size(path: Path) -> None:
    if (size := path.stat().st_size) > limits.FILE_BYTES:
        raise DataError(
            Message.error(
                "file-too-large",
                "is {size:.1f} GB; the limit is {limit:.0f} GB. Split it by site.",
                size=size / 1000000000.0,
                limit=limits.FILE_BYTES / 1000000000.0,
            )
        )


def unpacked_name(path: Path) -> Path:
    """north.csv for north.csv.gz."""
    return Path(path.stem if path.suffix.lower() in (".gz", ".bz2") else path.name)


def ending(path: Path) -> str:
    return unpacked_name(path).suffix.lower()


def is_packed(start: bytes) -> bool:
    return start.startswith((_GZIP, _BZIP2))


def open_unpacked(path: Path) -> BufferedIOBase:
    with path.open("rb") as file:
        start = file.read(3)
    return gzip.open(path) if start.startswith(_GZIP) else bz2.open(path) if start == _BZIP2 else path.open("rb")


def first_bytes(path: Path) -> bytes:
    """Enough to tell what a file is; none if it cannot be opened."""
    try:
        if path.is_file():
            with open_unpacked(path) as file:
                return file.read(100_000)
    except PACKING_ERRORS:
        pass
    return b""


def sumo_kind(path: Path) -> str | None:
    """Whether a file is the output of instant induction loops, of floating cars, or of signal states."""
    start = first_bytes(path).replace(b"\0", b"")
    marks = {b"<instantE1": "loops", b"<fcd-export": "tracks", b"<tlsState": "signals"}
    return next((kind for mark, kind in marks.items() if mark in start), None)
