"""Which files count, where they are, and which were rejected. Nothing here needs pandas, so an idle run is quick."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from stopline.common.errors import StoreError
from stopline.common.messages import Message
from stopline.common.records import Reading, Source
from stopline.store.connection import Connection, dicts, now
from stopline.store.messages import stored_warnings, with_messages

_MOST_WARNINGS = 20


def current_sources(db: Connection, out: Path) -> list[Source]:
    rows = dicts(
        db,
        """
        SELECT source, file, path, path_from_store, sha256, rules, rows, skipped_rows, setups, reader
        FROM stored.sources
        JOIN (SELECT source, list([site, settings, facts]) AS setups FROM stored.setups GROUP BY source) USING (source)
        WHERE withdrawn IS NULL ORDER BY source
        """,
    )
    for row in rows:
        row["path"] = Path(row["path"])
        row["path_from_store"] = Path(os.path.normpath(out.resolve() / row["path_from_store"]))
        row["setups"] = {site: (settings, facts) for site, settings, facts in row["setups"]}
    return [Source(**row) for row in rows]


def path_from_store(path: Path, out: Path) -> str:
    try:
        return Path(os.path.relpath(path, out.resolve())).as_posix()
    except ValueError:  # on another drive
        return path.as_posix()


def locate(db: Connection, source: int, path: Path, out: Path) -> None:
    query = "UPDATE stored.sources SET path = ?, path_from_store = ? WHERE source = ?"
    db.execute(query, [str(path), path_from_store(path, out), source])


def refuse_stored_paths(db: Connection, paths: Iterable[Path]) -> None:
    """A last guard against counting a file twice."""
    query = "SELECT path FROM stored.sources WHERE list_contains(?, path) AND withdrawn IS NULL"
    for (path,) in db.execute(query, [[str(path) for path in paths]]).fetchall():
        raise StoreError(f"Another run has just stored {path}. Let it finish, and run this again.")


def set_up(db: Connection, source: int, setups: Mapping[str, tuple[str, str]]) -> None:
    db.execute("DELETE FROM stored.setups WHERE source = ?", [source])
    db.execute(
        "INSERT INTO stored.setups SELECT ?, unnest(?), unnest(?), unnest(?), true",
        [source, list(setups), *map(list, zip(*setups.values(), strict=True))],
    )


def withdraw(db: Connection, sources: Iterable[int]) -> None:
    db.execute("UPDATE stored.sources SET withdrawn = ? WHERE list_contains(?, source)", [now(), list(sources)])


def file_warnings(file: str, reading: Reading) -> dict[str, list[Any]]:
    """The cells that keep the first of a file's warnings."""
    warnings = [problem.in_full for problem in reading.problems if problem.severity == "warning"]
    if len(warnings) > _MOST_WARNINGS:
        more = len(warnings) - _MOST_WARNINGS + 1
        warnings[-more:] = [Message.warning("more-warnings", "{file}: {more} more warnings.", file=file, more=more)]
    return stored_warnings(warnings)


def warnings_by_source(db: Connection) -> dict[int, list[Message]]:
    """The warnings of every version of every file."""
    rows = dicts(db, "SELECT source, warnings, messages FROM stored.sources")
    return {row["source"]: with_messages(row)["warnings"] for row in rows}


def mark_read(db: Connection, source: int, again: Source, reading: Reading) -> None:
    """Record that another reader found the same rows, and what it warned of."""
    query = (
        "UPDATE stored.sources SET reader = $reader, warnings = $warnings, messages = $messages WHERE source = $source"
    )
    db.execute(query, {"reader": again.reader, "source": source, **file_warnings(again.file, reading)})
    set_up(db, source, again.setups)


def every_path(db: Connection) -> set[Path]:
    """Of every file that was ever stored."""
    return {Path(path) for (path,) in db.execute("SELECT path FROM files").fetchall()}


def calibrated_sites(db: Connection) -> dict[int, list[str]]:
    """For each version of each file, the sites that were calibrated from it."""
    return dict(db.execute("SELECT source, list(DISTINCT site) FROM calibration_inputs GROUP BY source").fetchall())


def rejections(db: Connection) -> dict[Path, tuple[str, str]]:
    """Each rejected file's name and note, by its path."""
    rows = db.execute("SELECT path, file, note FROM stored.rejections ORDER BY file").fetchall()
    return {Path(path): (file, note) for path, file, note in rows}


def set_rejections(db: Connection, rejected: Mapping[Path, tuple[str, str]]) -> None:
    db.execute("DELETE FROM stored.rejections")
    for path, (file, note) in rejected.items():
        db.execute("INSERT INTO stored.rejections VALUES (?, ?, ?)", [str(path), file, note])
