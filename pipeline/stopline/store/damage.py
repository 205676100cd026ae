"""Set a damaged store aside, so that a new one can be made in its place."""

import itertools
import math
from pathlib import Path

from stopline.common.errors import StoreError
from stopline.store import connection, formats
from stopline.store.draft import rename_when_free
from stopline.store.faults import DamagedStoreError, explained
from stopline.store.lock import locked
from stopline.store.opening import check_blocks, log_of, open_to_read


def set_aside(out: Path) -> Path | None:
    """Rename a damaged store, with its log, and return its new path. None if there is no store.

    A store that is whole is refused, and so is one that is busy, foreign or newer.
    """
    store = connection.store_path(out).resolve()
    with locked(store, lambda: None):
        if not store.exists():
            return None
        if not _is_damaged(store):
            raise StoreError(
                f"{store} is not damaged, so it is left as it is. To start again without its history, rename it "
                "yourself or give another --out."
            )
        names = (f"stopline-damaged-{connection.now():%Y-%m-%d}-{number}.duckdb" for number in itertools.count(1))
        aside = next(path for path in map(store.with_name, names) if not (path.exists() or log_of(path).exists()))
        if log_of(store).exists():
            rename_when_free(log_of(store), log_of(aside))
        rename_when_free(store, aside)
    return aside


def _is_damaged(store: Path) -> bool:
    """True if any block cannot be read, or any table or view of its format is missing."""
    names = "SELECT table_schema, table_name FROM information_schema.tables"
    try:
        with explained(store), open_to_read(store) as db, connection.in_memory() as new:
            current = formats.is_current(db, store)
            check_blocks(db, math.inf)
            return current and not set(new.execute(names).fetchall()) <= set(db.execute(names).fetchall())
    except DamagedStoreError:
        return True
