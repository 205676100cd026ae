"""The store's formats, and the steps from each to the next."""

from pathlib import Path

import duckdb

from stopline.common.errors import StoreError

# Step n takes a store from format n - 1 to format n. A new store is made by running them all.
# A step is one file, or a folder with a file for each subject.
MIGRATIONS = [Path(__file__).with_name(name) for name in ("format_1.sql", "format_2.sql", "format_3", "format_4")]


def format_of(db: duckdb.DuckDBPyConnection, path: Path) -> int:
    """The number of the store's format. Refuses a database that is not ours, or is from a newer release."""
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


def is_current(db: duckdb.DuckDBPyConnection, path: Path) -> bool:
    return format_of(db, path) == len(MIGRATIONS)


def migrate(db: duckdb.DuckDBPyConnection, version: int) -> None:
    """Bring a store of this format to the current one. An empty database is of format 0."""
    db.begin()
    for step in MIGRATIONS[version:]:
        for part in sorted(step.glob("*.sql")) if step.is_dir() else [step]:
            db.execute(part.read_text("utf-8"))
    db.execute(f"UPDATE stored.format SET version = {len(MIGRATIONS)}")
    db.commit()
