"""Change a copy of the store, and put the copy in its place once it is whole and on the disk.

DuckDB rewrites live blocks of its file when it checkpoints, so a kill or a full disk at that moment can leave a file
that nothing opens. The store itself is therefore never opened for writing.
"""

import errno
import os
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from stopline.common.errors import StoreError
from stopline.common.writing import copy_permissions, sync_folder
from stopline.store import formats, opening
from stopline.store.faults import cannot_write, in_use
from stopline.store.opening import check_blocks, is_open_here, log_of, open_to_read

_PREFIX = ".stopline-draft-"
_CHECKED_ROWS = 200_000  # a larger table would take too long, and is checked as it is read


class Draft:
    """The next state of a store. The copy is made at the first write, so a run with nothing to store makes none."""

    def __init__(self, store: Path) -> None:
        self.store = store
        self.changed = False  # the copy holds something that the store's file does not
        self._folder = store.with_name(_PREFIX + secrets.token_hex(4))  # also takes DuckDB's log and temporary files
        self._copy = self._folder / store.name
        self._copied = self._failed = False
        self._db = opening.connect_when_free(store) if store.exists() else None  # to the store, and later to the copy
        self._began_as = _stamp(store)

    @property
    def exists(self) -> bool:
        return self._db is not None

    def lags(self) -> bool:
        """True if the store is of an older format, or has changes in a log beside it. The copy mends both."""
        if not self._db:
            return False
        return not formats.is_current(self._db, self.store) or log_of(self.store).exists()

    @contextmanager
    def connection(self, write: bool) -> Iterator[duckdb.DuckDBPyConnection]:
        """After any error of DuckDB, the copy is not trusted again."""
        try:
            if write and not self._copied:
                self._make_copy()
            assert self._db
            with self._db.cursor() as db:
                yield db
        except duckdb.InterruptException:
            raise
        except duckdb.Error:
            self._failed = True
            raise

    def save(self) -> None:
        """Write what is committed into the copy's file, and free the memory in which DuckDB would go on holding it."""
        with self.connection(write=True) as db:
            db.execute("CHECKPOINT")
        assert self._db
        self._db.close()
        self._db, self._failed = None, True  # unless it opens again
        self._db, self._failed = opening.connect(self._copy, read_only=False), False

    def publish(self) -> None:
        """Replace the store with the copy, if that has changes."""
        if not (self._db and self.changed) or self._failed:
            return
        self._db.execute("CHECKPOINT")  # closing would do this too, but says nothing if it fails
        self._db.close()
        self._read_back()
        with self._writing_files():
            with self._copy.open("r+b") as file:
                os.fsync(file.fileno())
            if self.store.exists():
                copy_permissions(self.store, self._copy)
            with opening.one_thread:
                self._refuse_if_in_use()
                rename_when_free(self._copy, self.store)
                log_of(self.store).unlink(missing_ok=True)  # its changes came along with the copy
        sync_folder(self.store.parent)

    def close(self) -> None:
        """Delete the copy, if it was not published."""
        if self._db:
            with suppress(duckdb.Error):
                self._db.close()
        shutil.rmtree(self._folder, ignore_errors=True)

    def _make_copy(self) -> None:
        version, has_log = formats.format_of(self._db, self.store) if self._db else 0, log_of(self.store).exists()
        if has_log and not version:
            raise StoreError(
                f"{self.store}.wal holds unfinished changes to a store that is no longer there. Put that store back; "
                "or delete the .wal file to start a new one."
            )
        with self._writing_files():
            self._folder.mkdir(parents=True, exist_ok=True)
            if self._db:
                if not os.access(self.store, os.W_OK):  # renaming would replace a read-only file
                    raise PermissionError(errno.EACCES, "it is read-only")
                with opening.one_thread:
                    self._db.close()
                    self._refuse_if_open_here()
                shutil.copyfile(self.store, self._copy)
            if has_log:
                shutil.copyfile(log_of(self.store), log_of(self._copy))
        self._db, self._copied = opening.connect(self._copy, read_only=False), True
        if version < len(formats.MIGRATIONS):
            formats.migrate(self._db, version)
        self.changed = has_log or version < len(formats.MIGRATIONS)

    def _refuse_if_in_use(self) -> None:
        """Another program's changes must not be lost. One that only reads goes on reading the file that it opened."""
        if self.store.exists():
            self._refuse_if_open_here()
            opening.wait_for_writers(self.store)
        if _stamp(self.store) != self._began_as:
            raise StoreError(
                f"{self.store} was changed by another program while Stopline was working. That change is kept, and "
                "Stopline's is not. Run this again."
            )

    def _refuse_if_open_here(self) -> None:
        """While the caller has a connection of its own, DuckDB would give every later one the old file too."""
        if is_open_here(self.store):
            raise in_use(self.store, "this one, which has its own connection to it")

    def _read_back(self) -> None:
        try:
            with opening.connect(self._copy, read_only=True) as db:
                check_blocks(db, _CHECKED_ROWS)
            whole = not log_of(self._copy).exists()
        except duckdb.InterruptException:
            raise
        except duckdb.Error:
            whole = False
        if not whole:
            if self.store.exists():
                with open_to_read(self.store) as db:  # the damage may have been copied from there
                    check_blocks(db, _CHECKED_ROWS)
            raise cannot_write(self.store, OSError(errno.EIO, "its new copy could not be read back from the disk"))

    @contextmanager
    def _writing_files(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise cannot_write(self.store, error) from None


def remove_abandoned_drafts(store: Path) -> None:
    """Delete the drafts that killed runs left. The caller must hold the store's lock."""
    for folder in store.parent.glob(f"{_PREFIX}*"):
        shutil.rmtree(folder, ignore_errors=True)


def rename_when_free(old: Path, new: Path) -> None:
    """Windows refuses to rename or replace a file that any program has open, a virus scanner included."""
    deadline = time.monotonic() + opening.WAIT_SECONDS
    while True:
        try:
            old.replace(new)
            return
        except PermissionError:
            if time.monotonic() > deadline:
                raise in_use(new if new.exists() else old) from None
            time.sleep(opening.PAUSE_SECONDS)


def _stamp(store: Path) -> list[tuple[int, int, int]]:
    """Changes whenever the store or its log is written to or replaced."""
    found = [path.stat() for path in (store, log_of(store)) if path.exists()]
    return [(each.st_ino, each.st_size, each.st_mtime_ns) for each in found]
