"""Read the store, and change it. Changes go to a draft, which replaces the store when they are all made."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, suppress
from contextvars import ContextVar
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import duckdb

from stopline.common.errors import StoreError
from stopline.store import formats
from stopline.store.draft import Draft
from stopline.store.faults import explained
from stopline.store.lock import locked
from stopline.store.opening import open_to_read

STORE_NAME = "stopline.duckdb"
_MOST_HELD_BYTES = 60_000_000

Connection = duckdb.DuckDBPyConnection
_drafts: ContextVar[Mapping[Path, Draft]] = ContextVar("drafts")  # of the stores that this thread is changing


def store_path(out: Path) -> Path:
    return Path(out).absolute() / STORE_NAME


def exists(out: Path) -> bool:
    """True if there is a store, or this thread has begun to make one."""
    draft = _draft_of(out)
    return draft.exists if draft else store_path(out).exists()


def require_store(out: Path) -> None:
    if not exists(out):
        raise StoreError(f"There is no store in {out}. Run `stopline run` on your sheets first, or give --out.")


@contextmanager
def reading(out: Path) -> Iterator[Connection]:
    """A thread that is changing the store sees its own changes. A store of an older format is migrated first."""
    require_store(out)
    path = store_path(out)
    with explained(path):
        if not _draft_of(out):
            with open_to_read(path) as db:
                if formats.is_current(db, path):
                    yield db
                    return
        with changing(out) as draft, draft.connection(write=False) as db:
            yield db


@contextmanager
def writing(out: Path) -> Iterator[Connection]:
    """One transaction. The store is made if there is none."""
    with changing(out) as draft, explained(store_path(out)):
        with draft.connection(write=True) as db:
            db.begin()
            yield db
            db.commit()
            draft.changed = True
            ((held,),) = db.execute("SELECT sum(memory_usage_bytes) FROM duckdb_memory()").fetchall()
        if held > _MOST_HELD_BYTES:
            draft.save()


@contextmanager
def changing(out: Path, waiting: Callable[[], None] = lambda: None) -> Iterator[Draft]:
    """Keep other runs from changing the store, and gather this thread's transactions into one replacement of it.

    Decide what to write inside the block, or two runs may both decide on the same work. If the block is interrupted,
    the transactions that it finished are still kept. `waiting` is called while another run has the store.
    """
    if draft := _draft_of(out):
        yield draft
        return
    store = store_path(out).resolve()  # a link to the store stays a link
    with locked(store, waiting), closing(_up_to_date_draft(store)) as draft:
        token = _drafts.set({**_drafts.get({}), store: draft})
        try:
            yield draft
        except BaseException:
            with suppress(StoreError), explained(store):
                draft.publish()
            raise
        finally:
            _drafts.reset(token)
        with explained(store):
            draft.publish()


@contextmanager
def in_memory() -> Iterator[Connection]:
    """An empty store that is never on disk, for estimates that are not to be kept."""
    with duckdb.connect() as db:
        formats.migrate(db, 0)
        yield db


def now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None, microsecond=0)


def dicts(db: Connection, query: str, values: Any = None) -> list[dict[str, Any]]:
    result = db.execute(query, values)
    names = [column[0] for column in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]


def next_number(db: Connection, column: str, table: str) -> int:
    return db.execute(f"SELECT coalesce(max({column}), 0) + 1 FROM stored.{table}").fetchall()[0][0]


def _up_to_date_draft(store: Path) -> Draft:
    """An old format, or a log beside the store, is mended in a replacement of its own, so that workers can read it."""
    with explained(store), ExitStack() as cleanup:
        draft = cleanup.enter_context(closing(Draft(store)))
        if not draft.lags():
            cleanup.pop_all()
            return draft
        with draft.connection(write=True):
            pass
        draft.publish()
        return Draft(store)


def _draft_of(out: Path) -> Draft | None:
    drafts = _drafts.get({})
    return drafts.get(store_path(out).resolve()) if drafts else None
