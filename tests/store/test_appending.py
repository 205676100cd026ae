"""The declarations decide what is stored, and no declared column can vanish."""

import pandas as pd
import pytest

from stopline.store import appending, connection
from stopline_schemas.columns import PASSAGES
from stopline_schemas.derived import DERIVED


def test_each_declared_column_is_in_its_view():
    with connection.in_memory() as db:
        for view, declared in {"passages": PASSAGES, **DERIVED}.items():
            assert set(declared) <= set(db.table(view).columns), view


def test_a_newly_declared_column_is_stored_once_its_migration_is_written_and_is_refused_until_then(monkeypatch):
    monkeypatch.setitem(appending._DECLARED, "passages", [*PASSAGES, "colour"])
    rows = pd.DataFrame({"passage": [1, 2], "time": [0.0, 2000.0], "colour": pd.Categorical(["red", "blue"])})
    with connection.in_memory() as db:
        with pytest.raises(LookupError, match="colour"):
            appending.append(db, "passages", appending.split("passages", rows))
        db.execute("ALTER TABLE stored.passages_kinds ADD colour VARCHAR")
        appending.append(db, "passages", appending.split("passages", rows))
        query = "SELECT colour FROM stored.passages JOIN stored.passages_kinds USING (kind) ORDER BY passage"
        assert db.execute(query).fetchall() == [("red",), ("blue",)]
