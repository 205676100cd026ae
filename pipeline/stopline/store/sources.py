"""Which files count, where they are, and which were rejected. Nothing here needs pandas, so an idle run is quick."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from stopline.common.errors import StoreError
from stopline.common.records import Reading, Source
from stopline.store.connection import Connection, dicts, now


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


def file_warnings(file: str, reading: Reading) -> list[str]:
    warnings = [str(problem) for problem in reading.problems if problem.severity == "warning"]
    return warnings if len(warnings) <= 20 else [*warnings[:19], f"{file}: {len(warnings) - 19} more warnings."]


def mark_read(db: Connection, source: int, again: Source, reading: Reading) -> None:
    """Record that another reader found the same rows, and what it warned of."""
    query = "UPDATE stored.sources SET reader = ?, warnings = ? WHERE source = ?"
    db.execute(query, [again.reader, file_warnings(again.file, reading), source])
    set_up(db, source, again.setups)


def rejections(db: Connection) -> dict[Path, tuple[str, str]]:
    """Each rejected file's name and note, by its path."""
    rows = db.execute("SELECT path, file, note FROM stored.rejections ORDER BY file").fetchall()
    return {Path(path): (file, note) for path, file, note in rows}


def set_rejections(db: Connection, rejected: Mapping[Path, tuple[str, str]]) -> None:
    db.execute("DELETE FROM stored.rejections")
    for path, (file, note) in rejected.items():
        db.execute("INSERT INTO stored.rejections VALUES (?, ?, ?)", [str(path), file, note])
