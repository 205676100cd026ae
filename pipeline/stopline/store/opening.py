"""Open a store's file for reading, and check that it is a database and is whole."""

import os
import re
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from stopline.store.faults import DamagedStoreError, in_use

WAIT_SECONDS = 5.0  # for another program to close the file
PAUSE_SECONDS = 0.05
# Held while a thread reads a store or replaces it. DuckDB shares one handle among a process's connections to a path,
# so a thread that connected just after the file was replaced could be given the old one.
one_thread = threading.RLock()

_BUSY = re.compile(
    r"\block|being used by another|sharing violation|別のプロセス|already open|handle conflict|different configuration",
    re.IGNORECASE,
)


def connect(path: Path, read_only: bool) -> duckdb.DuckDBPyConnection:
    db = duckdb.connect(path, read_only=read_only)
    with suppress(duckdb.InvalidInputException):  # in a notebook without widgets, which has no bar anyway
        db.execute("SET enable_progress_bar = false")
    return db


@contextmanager
def open_to_read(path: Path) -> Iterator[duckdb.DuckDBPyConnection]:
    with one_thread, connect_when_free(path) as db:
        yield db


def check_blocks(db: duckdb.DuckDBPyConnection, most_rows: float) -> None:
    """Read every table of up to so many rows, because DuckDB verifies a block's checksum only when it reads it."""
    query = "SELECT table_name, estimated_size FROM duckdb_tables() WHERE schema_name = 'stored'"
    for table, rows in db.execute(query).fetchall():
        if 0 < rows <= most_rows and table.isidentifier():
            db.execute(f"SELECT max(hash(COLUMNS(*))) FROM stored.{table}").fetchall()


def log_of(path: Path) -> Path:
    """DuckDB's write-ahead log, which holds the changes that a program made but did not put into the file."""
    return path.with_name(f"{path.name}.wal")


def is_open_here(path: Path) -> bool:
    """True if this process has the file open. Always False on Windows, which guards an open file itself."""
    own = path.stat()
    for handle in Path("/dev/fd").glob("*"):
        with suppress(OSError):
            if os.path.samestat(own, os.fstat(int(handle.name))):
                return True
    return False


def connect_when_free(path: Path) -> duckdb.DuckDBPyConnection:
    """Connect for reading. Waits a little for a program that has the file open for writing, and then names it."""
    deadline = time.monotonic() + WAIT_SECONDS
    while True:
        try:
            _check_signature(path)
            return connect(path, read_only=True)
        except (duckdb.Error, PermissionError, UnicodeDecodeError) as error:
            # Windows gives its reason in the user's own language and code page, which DuckDB cannot decode.
            said = "already open" if isinstance(error, UnicodeDecodeError) else str(error).replace(str(path), "")
            if not _BUSY.search(said):
                raise
            if time.monotonic() > deadline:
                holder = re.search(r"(?:held|already open) in\s+(.+? \(PID \d+\))", said)
                raise in_use(path, holder[1] if holder else "") from None
            time.sleep(PAUSE_SECONDS)


def wait_for_writers(path: Path) -> None:
    """As `connect_when_free` does, but quickly if there is none. This process must not have the file open."""
    if sys.platform != "win32":
        import fcntl

        with suppress(OSError), path.open("rb") as file:
            fcntl.lockf(file, fcntl.LOCK_SH | fcntl.LOCK_NB)  # the lock that DuckDB takes to read
            return
    connect_when_free(path).close()


def _check_signature(path: Path) -> None:
    """DuckDB would open a SQLite or CSV file too, and may fetch an extension to do it."""
    if is_open_here(path):  # on POSIX, closing any handle to a file drops every lock that the process has on it
        return
    with suppress(PermissionError), path.open("rb") as file:  # Windows denies a file in use; DuckDB then says so
        if file.read(12)[8:] != b"DUCK":
            raise DamagedStoreError(path, "or it is not a Stopline store")
