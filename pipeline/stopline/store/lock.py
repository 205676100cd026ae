"""Let one run at a time change a store. The system releases the lock of a process that is killed."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from stopline.common.errors import StoreError
from stopline.store.draft import remove_abandoned_drafts

WAIT_SECONDS = 600.0  # for another run to finish
_LOCK_NAME = ".stopline.lock"


@contextmanager
def locked(store: Path, waiting: Callable[[], None]) -> Iterator[None]:
    """`waiting` is called a few times a second for as long as another run has the lock."""
    from filelock import FileLock, Timeout  # commands that only read need not load it

    lock, deadline = FileLock(store.with_name(_LOCK_NAME)), time.monotonic() + WAIT_SECONDS
    while not lock.is_locked:
        try:
            lock.acquire(timeout=0.25)
        except Timeout:
            if time.monotonic() > deadline:
                raise StoreError(
                    f"Another run of Stopline is still changing {store}. Let it finish or stop it, and run this again."
                ) from None
            waiting()
        except OSError:  # in a read-only folder, a run with nothing to store still works; any other is told later
            break
    try:
        if lock.is_locked:
            remove_abandoned_drafts(store)
        yield
    finally:
        lock.release()
