"""Name the drafts of files being written, and clear away those that a killed process left.

A writer holds a lock file in each folder where it has drafts. The system lets go of it however the process ends.
Every name starts with ".~", so it is never taken for a sheet.
"""

import os
import re
import secrets
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import IO

_NAME = re.compile(r"(\.~stopline-[0-9a-f]{12})\.(?:lock|\d+\.part)|\.~[0-9a-f]{12}\.part")  # or an older release's
_SURELY_ABANDONED = 24 * 3600  # s without a write, where no lock can tell


@contextmanager
def draft_names(folder: Path) -> Iterator[Iterator[Path]]:
    """Unused paths in `folder`. Files that still have them at the end are deleted."""
    clear_drafts(folder)
    lock, held = _new_lock(folder)
    given: list[Path] = []

    def names() -> Iterator[Path]:
        for number in count():
            given.append(lock.with_suffix(f".{number}.part"))
            yield given[-1]

    try:
        yield names()
    finally:
        held.close()
        for path in (*given, lock):
            with suppress(OSError):
                path.unlink()


def clear_drafts(folder: Path) -> None:
    """The drafts of a process that is still running are left alone, and so is any other file."""
    with suppress(OSError):
        for found in filter(None, map(_NAME.fullmatch, os.listdir(folder))):  # noqa: PTH208 (names alone are quicker)
            with suppress(OSError):
                path = folder / found[0]
                abandoned = _remove_free_lock(folder / f"{found[1]}.lock") if found[1] else None
                if abandoned or (abandoned is None and time.time() - path.stat().st_mtime > _SURELY_ABANDONED):
                    path.unlink()


def clear_drafts_below(folder: Path) -> None:
    for parent, _, _ in os.walk(folder):
        clear_drafts(Path(parent))


def _new_lock(folder: Path) -> tuple[Path, IO[bytes]]:
    while True:
        lock = folder / f".~stopline-{secrets.token_hex(6)}.lock"
        held = lock.open("xb")
        if sys.platform != "win32":  # Windows refuses to delete a file that is open, which is lock enough
            import fcntl

            with suppress(OSError):
                fcntl.flock(held, fcntl.LOCK_EX)
        if lock.exists():  # another process may have cleared it away just before it was locked
            return lock, held
        held.close()


def _remove_free_lock(lock: Path) -> bool | None:
    """True if it is gone, False if its writer holds it, and None if this disk has no locks."""
    try:
        if sys.platform == "win32":
            lock.unlink()
        else:
            import fcntl

            with lock.open("rb") as file:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
                lock.unlink()
    except FileNotFoundError:
        return True
    except (BlockingIOError, PermissionError):
        return False
    except OSError:
        return None
    return True
