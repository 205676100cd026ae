"""Keep stores in memory for the tests that are not about the store's file. Making one on disk takes half a second."""

from contextlib import contextmanager, nullcontext

import duckdb

from stopline.store import connection, formats

# These open the file themselves, move it, or start another process that needs it.
ON_DISK = (
    "tests/store/",
    "tests/workbench/",
    "tests/test_docs.py",
    "tests/cli/test_terminal.py",
    "tests/common/test_writing.py",
    "tests/ingest/discovery/test_sheets.py",
    "tests/workflow/calibration/test_params.py",
    "tests/workflow/intake/test_storing.py",
    "tests/ingest/discovery/test_changes.py",
    "tests/languages/",
    "tests/workflow/test_run.py",
    "tests/workflow/calibration/test_calibrate.py",
)


class MemoryStores:
    """Stands in for the functions of `connection`. An emptied database is used again, to save its migrations."""

    def __init__(self):
        self.on_disk = True  # for the test that is running
        self._stores, self._empty = {}, []
        self._real = {name: getattr(connection, name) for name in ("exists", "reading", "writing", "changing")}

    def install(self):
        for name, real in self._real.items():
            setattr(connection, name, self._either(real, getattr(self, name)))

    def forget(self, folder):
        for path in [path for path in self._stores if path.is_relative_to(folder)]:
            db = self._stores.pop(path)
            for (table,) in db.execute(
                "SELECT table_name FROM duckdb_tables() WHERE table_name <> 'format'"
            ).fetchall():
                db.execute(f"TRUNCATE stored.{table}")
            self._empty.append(db)

    def exists(self, out):
        return _key(out) in self._stores

    def changing(self, out, waiting=None):
        return nullcontext()

    def reading(self, out):
        connection.require_store(out)
        return self._stores[_key(out)].cursor()

    @contextmanager
    def writing(self, out):
        if not self.exists(out):
            self._stores[_key(out)] = self._empty.pop() if self._empty else _new_store()
        with self.reading(out) as db:
            db.begin()
            yield db
            db.commit()

    def _either(self, real, in_memory):
        def chosen(out, *more):
            on_disk = not self.exists(out) and (self.on_disk or _key(out).exists())
            return (real if on_disk else in_memory)(out, *more)

        return chosen


def _key(out):
    return connection.store_path(out).resolve()


def _new_store():
    formats.migrate(db := duckdb.connect(config={"threads": 1}), 0)
    return db
