"""Open the store briefly and safely: never a file that is not ours, and never half of a change."""

import os
import re
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import duckdb

from stopline.common.errors import StoreError

STORE_NAME = "stopline.duckdb"
WAIT_SECONDS = 5.0
# Step n takes a store from format n - 1 to format n. A new store is made by running them all.
# A step is one file, or a folder with a file for each subject.
MIGRATIONS = [Path(__file__).with_name(name) for name in ("format_1.sql", "format_2.sql", "format_3", "format_4")]

Connection = duckdb.DuckDBPyConnection
_in_a_team = False  # of workers, whose writes need no checking by each other
_CHECKED_ROWS = 200_000
_last_written: dict[Path, int] = {}  # when this process left each store; nobody else has written if it is still so
_turn: Any = threading.RLock()  # DuckDB lets a file be open for reading or for writing, not for both
_BUSY = re.compile(
    r"\block|being used by another|sharing violation|別のプロセス|already open|handle conflict|different configuration",
    re.IGNORECASE,
)
_FULL = re.compile(r"no space|not enough space|too large|quota", re.IGNORECASE)
_DAMAGED = re.compile(r"corrupt|checksum|could not read|not a valid|serializ", re.IGNORECASE)


def store_path(out: Path) -> Path:
    return Path(out).absolute() / STORE_NAME


def take_turns(lock: Any) -> None:
    """Share a re-entrant lock with other processes, so that they wait for each other without polling."""
    global _turn, _in_a_team
    _turn, _in_a_team = lock, True


def now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None, microsecond=0)


def dicts(db: Connection, query: str, values: Any = None) -> list[dict[str, Any]]:
    result = db.execute(query, values)
    names = [column[0] for column in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]


def next_number(db: Connection, column: str, table: str) -> int:
    return db.execute(f"SELECT coalesce(max({column}), 0) + 1 FROM stored.{table}").fetchall()[0][0]


@contextmanager
def reading(out: Path) -> Iterator[Connection]:
    path = store_path(out)
    if not path.exists():
        raise StoreError(f"There is no store in {out}. Run `stopline run` on your sheets first, or give --out.")
    with _turn, _explained(path):
        with _connect(path, read_only=True) as db:
            if _version(db, path) == len(MIGRATIONS):
                yield db
                return
        with _connect(path, read_only=False) as db:
            _migrate(db, _version(db, path))
            yield db


@contextmanager
def writing(out: Path) -> Iterator[Connection]:
    """One transaction. The store is made if there is none, and is first opened read-only to see that it is ours."""
    path = store_path(out)
    with _turn, _explained(path):
        if not path.exists():
            _create(path)
        if _last_written.get(path) != path.stat().st_mtime_ns and not (_in_a_team and path in _last_written):
            with reading(out) as db:
                _check_blocks(db)
        with _connect(path, read_only=False) as db:
            db.begin()
            yield db
            db.commit()
        _last_written[path] = path.stat().st_mtime_ns


@contextmanager
def in_memory() -> Iterator[Connection]:
    """An empty store that is never on disk, for estimates that are not to be kept."""
    with duckdb.connect() as db:
        _migrate(db, 0)
        yield db


def _check_blocks(db: Connection) -> None:
    """DuckDB verifies a block only when it reads it. The largest tables would take too long, and are left to that."""
    query = "SELECT table_name, estimated_size FROM duckdb_tables() WHERE schema_name = 'stored'"
    for table, rows in db.execute(query).fetchall():
        if 0 < rows <= _CHECKED_ROWS and table.isidentifier():
            db.execute(f"SELECT max(hash(COLUMNS(*))) FROM stored.{table}").fetchall()


def _create(path: Path) -> None:
    """Built under another name, so that a kill cannot leave a file that is a database but not yet a store."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.stem}-{os.getpid()}.new")
    if Path(f"{path}.wal").exists() and not path.exists():
        raise StoreError(
            f"{path}.wal holds unfinished changes to a store that is no longer there. Put that store back; "
            "or delete the .wal file to start a new one."
        )
    leftovers = [draft, Path(f"{draft}.wal")]
    try:
        for leftover in leftovers:
            leftover.unlink(missing_ok=True)
        with duckdb.connect(draft) as db:
            _migrate(db, 0)
            db.execute("CHECKPOINT")
        try:
            os.link(draft, path)  # fails, as it should, if another run has just made the store
        except OSError:
            if not path.exists():  # a file system without links
                draft.rename(path)
    finally:
        for leftover in leftovers:
            with suppress(OSError):
                leftover.unlink()


def _migrate(db: Connection, version: int) -> None:
    db.begin()
    for step in MIGRATIONS[version:]:
        for part in sorted(step.glob("*.sql")) if step.is_dir() else [step]:
            db.execute(part.read_text("utf-8"))
    db.execute(f"UPDATE stored.format SET version = {len(MIGRATIONS)}")
    db.commit()


def _connect(path: Path, read_only: bool) -> Connection:
    deadline = time.monotonic() + WAIT_SECONDS
    while True:
        try:
            _check_signature(path)
            db = duckdb.connect(path, read_only=read_only)
        except (duckdb.Error, PermissionError, UnicodeDecodeError) as error:
            # Windows gives its reason in the user's own language and code page, which DuckDB cannot decode.
            said = "already open" if isinstance(error, UnicodeDecodeError) else str(error).replace(str(path), "")
            if not _BUSY.search(said):
                raise
            if time.monotonic() > deadline:
                holder = re.search(r"(?:held|already open) in\s+(.+? \(PID \d+\))", said)
                raise StoreError(
                    f"{path} is open in another program{f': {holder[1]}' if holder else ''}. "
                    "Close it there, or wait for it to finish, and try again."
                ) from None
            time.sleep(0.05)
        else:
            with suppress(duckdb.InvalidInputException):  # in a notebook without widgets, which has no bar anyway
                db.execute("SET enable_progress_bar = false")
            return db


def _check_signature(path: Path) -> None:
    """DuckDB would open a SQLite or CSV file too, and may fetch an extension to do it."""
    if _is_open_here(path):
        return
    with suppress(PermissionError), path.open("rb") as file:  # Windows denies a file in use; DuckDB then says so
        if file.read(12)[8:] != b"DUCK":
            raise StoreError(f"{path} is damaged, or is not a Stopline store. It is untouched. Give another --out.")


def _is_open_here(path: Path) -> bool:
    """On POSIX, closing any handle to a file drops every lock that the process has on it, DuckDB's included."""
    own = path.stat()
    for handle in Path("/dev/fd").glob("*"):  # none on Windows
        with suppress(OSError):
            if os.path.samestat(own, os.fstat(int(handle.name))):
                return True
    return False


def _version(db: Connection, path: Path) -> int:
    try:
        rows = db.execute("SELECT version FROM stored.format WHERE application = 'stopline'").fetchall()
    except (duckdb.CatalogException, duckdb.BinderException):
        rows = []
    if len(rows) != 1:
        raise StoreError(f"{path} is a DuckDB file, but not a Stopline store. It is untouched. Give another --out.")
    if rows[0][0] > len(MIGRATIONS):
        raise StoreError(
            f"{path} is in format {rows[0][0]}, from a newer Stopline; this one reads up to format {len(MIGRATIONS)}. "
            "It is untouched. Upgrade Stopline."
        )
    return rows[0][0]


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except duckdb.InterruptException:
        raise KeyboardInterrupt from None
    except duckdb.Error as error:
        cause = str(error).split("\n")[0]
        if _FULL.search(cause):
            advice = "cannot be written: the disk is full. What it held is safe. Free some space and run again."
        elif "replaying WAL" in cause:
            advice = (
                f"does not match {path.name}.wal beside it, which is left from another copy of the store. Both are "
                "untouched. If you restored a backup, delete the .wal file and run this again."
            )
        elif _DAMAGED.search(cause) or isinstance(error, duckdb.CatalogException | duckdb.InternalError):
            advice = f"is damaged ({cause}). Restore it from a backup, or run your sheets into another --out."
        elif isinstance(error, duckdb.OperationalError | duckdb.FatalException):
            advice = f"cannot be used: {cause}"
        else:
            raise
        raise StoreError(f"{path} {advice}") from None
