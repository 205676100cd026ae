"""Files of any kind, as grids of text. A file's first bytes tell its kind, for names are often wrong."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from stopline.common.errors import DataError
from stopline.common.messages import Message
from stopline.ingest import limits
from stopline.ingest.files.kinds import ENDINGS, PACKING_ERRORS, check_size, is_packed, open_unpacked, unpacked_name

if TYPE_CHECKING:
    from stopline.ingest.files.grid import Grid
    from stopline_schemas.sheets import SheetRule

__all__ = ["ENDINGS", "check_size", "read_grids"]

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_BARE_XLS = (b"\x09\x00\x04\x00", b"\x09\x02\x06\x00", b"\x09\x04\x06\x00", b"\x09\x08")  # with no container


def read_grids(path: Path, rule: SheetRule) -> Iterable[Grid]:
    """Use each grid before asking for the next. Raises a DataError whose message follows the file's name."""
    check_size(path)
    with path.open("rb") as file:
        start = file.read(8)
    return _read_packed(path, rule) if is_packed(start) else _read(path, start, rule)


def _read(path: Path, start: bytes, rule: SheetRule) -> Iterable[Grid]:
    """A reader is imported only when a file needs it."""
    if start.startswith((_ZIP, _OLE, *_BARE_XLS)):
        from stopline.ingest.files.workbooks import read_workbook

        return read_workbook(path, zipped=start.startswith(_ZIP))
    if start.startswith(b"PAR1") or path.suffix.lower() == ".parquet":
        from stopline.ingest.files.parquet import read_parquet

        return [read_parquet(path)]
    if path.suffix.lower() == ".xml":
        from stopline.ingest.files.sumo import read_sumo

        return [read_sumo(path)]
    if path.suffix.lower() == ".otevents":
        from stopline.ingest.files.otevents import read_otevents

        return [read_otevents(path)]
    if path.suffix.lower() == ".ottrk":
        from stopline.ingest.files.ottrk import read_ottrk

        return [read_ottrk(path)]
    from stopline.ingest.files.text import read_text

    return [read_text(path, rule)]


def _read_packed(path: Path, rule: SheetRule) -> Iterator[Grid]:
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        copy = Path(folder, unpacked_name(path))
        try:
            with open_unpacked(path) as packed, copy.open("wb") as file:
                start = packed.read(8)
                file.write(start)
                while chunk := packed.read(1 << 22):
                    file.write(chunk)
                    if file.tell() > limits.FILE_BYTES:
                        raise DataError(
                            Message.error(
                                "unpacked-file-too-large",
                                "unpacks to over {limit:.0f} GB, the limit. Split it.",
                                limit=limits.FILE_BYTES / 1000000000.0,
                            )
                        )
        except PACKING_ERRORS as error:
            raise DataError(
                Message.error("cannot-unpack", "cannot be unpacked ({error}). Copy or export it again.", error=error)
            ) from None
        yield from _read(copy, start, rule)
