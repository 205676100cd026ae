"""Turn the errors of DuckDB and of the disk into messages that say what is wrong with the store, and what to do."""

import errno
import os
import re
import shlex
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import duckdb

from stopline.common.errors import StoreError
from stopline.common.records import DEFAULT_RAW

# DuckDB's errors have no codes, so its words are all that there is to go by.
_FULL = re.compile(r"no space|not enough space|too large|quota", re.IGNORECASE)
_DAMAGED = re.compile(r"corrupt|checksum|could not read|not a valid|serializ", re.IGNORECASE)


class DamagedStoreError(StoreError):
    """The store cannot be read. The message gives the command that builds a new one from `sheets`."""

    def __init__(self, path: Path, cause: str, sheets: Sequence[Path] = ()) -> None:
        super().__init__(path, cause, sheets)
        self.path, self.cause, self.sheets = path, cause, sheets

    def __str__(self) -> str:
        usual = (self.path.parent.parent / DEFAULT_RAW.name, DEFAULT_RAW)
        sheets = self.sheets or [next((folder for folder in usual if folder.is_dir()), Path("FOLDER_OF_SHEETS"))]
        words = [*map(str, sheets), "--out", str(self.path.parent)]
        arguments = subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
        return (
            f"{self.path} is damaged ({self.cause}). It is untouched. Restore it from a backup if you have one. "
            f"Otherwise this command sets it aside, and builds a new store from the sheets:\n"
            f"    stopline rebuild {arguments}"
        )


def in_use(path: Path, holder: str = "") -> StoreError:
    return StoreError(
        f"{path} is open in another program{f': {holder}' if holder else ''}. "
        "Close it there, or wait for it to finish, and try again."
    )


def cannot_write(path: Path, error: OSError) -> StoreError:
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return _disk_is_full(path)
    return StoreError(f"{path} cannot be written: {error.strerror}. It is as it was before this change.")


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Raise a `StoreError` for each error of DuckDB that a user can do something about."""
    try:
        yield
    except duckdb.InterruptException:
        raise KeyboardInterrupt from None
    except duckdb.Error as error:
        cause = str(error).split("\n")[0]
        if _FULL.search(str(error)):
            raise _disk_is_full(path) from None
        if "replaying WAL" in cause:
            raise StoreError(
                f"{path} does not match {path.name}.wal beside it, which is left from another copy of the store. Both "
                "are untouched. If you restored a backup, delete the .wal file and run this again."
            ) from None
        if _DAMAGED.search(cause) or isinstance(error, duckdb.CatalogException | duckdb.InternalError):
            raise DamagedStoreError(path, cause) from None
        if isinstance(error, duckdb.OperationalError | duckdb.FatalException):
            raise StoreError(f"{path} cannot be used: {cause}") from None
        raise


def _disk_is_full(path: Path) -> StoreError:
    return StoreError(
        f"{path} cannot be written: the disk is full, or does not allow so large a file. It is as it was before this "
        "change. A change needs room for a second copy of the store, so free some space and run this again."
    )
