"""What the estimators may rely on in the derived tables, over surveys of every kind."""

import numpy as np
import pandas as pd
import pytest

from stopline.derive import tables
from stopline.derive.discharge import Discharge
from stopline.simulate import Crossing, simulate_approach, simulate_crossing
from stopline.simulate.example import example_files
from stopline_schemas.columns import Column
from stopline_schemas.derived import DERIVED
from surveys import FULL, calibrated, cells, queues

MEASURES = {
    "cycles": "queue_length",
    "headways": "headway",
    "motorcycles": "cycle",
    "box_discharges": "first_passage",
    "gaps": "gap",
    "follow_ups": "follow_up_gap",
}


def messy(seed):
    """Ties, lost signal changes, blanks, a motorcycle lane, and excluded and unreadable rows."""
    turners = simulate_crossing(Crossing(bicycles=150, cycle=FULL.cycle, green=FULL.green), 60, seed).assign(lane="3")
    log = pd.concat([simulate_approach(FULL, 12, seed), turners], ignore_index=True).round(0)
    rng = np.random.default_rng(seed)
    log = log.sample(frac=0.9, random_state=rng).astype({"class": "str", "position": "str"})

    def some(share):
        return rng.random(len(log)) < share

    log.loc[some(0.2), "position"] = None
    log.loc[some(0.3) & (log["class"] == "motorcycle"), "position"] = "own_lane"
    log.loc[some(0.01), "class"] = "unreadable"
    log["exclude"] = np.where(some(0.02), "hidden", "")
    return {"north.csv": log.drop(columns=["queued"] if seed % 2 else [])}


SURVEYS = {
    "example": example_files,
    "messy, with coded queues": lambda: messy(0),
    "messy, with inferred queues": lambda: messy(1),
    "gap table": lambda: {"north.csv": "gap,accepted,driver\n2,no,a\n6,yes,a\n5,yes,\n"},
    "no signal": lambda: {"north.csv": "time,class\n1,car\n2,motorcycle\n3,car\n"},
    "no vehicle": lambda: {"north.csv": "time,class\n1,green\n5,red\n7,pedestrian\n"},
}


@pytest.fixture(scope="module", params=SURVEYS)
def derived(request, tmp_path_factory):
    """The tables as they leave the stage, before the store has had its say on their types."""
    found, derive = {}, tables.derive

    def keep(*arguments):
        made = derive(*arguments)
        found.update({name: table.copy() for name, table in made.items()})
        return made

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tables, "derive", keep)
        calibrated(tmp_path_factory.mktemp("survey"), SURVEYS[request.param](), skip_bad_rows=True, resamples=50)
    return found


def test_a_declared_column_needs_only_its_computation(tmp_path, monkeypatch):
    made, derive = {}, tables.derive
    double = Column("double", "number", "Twice the headway.", "s")
    pace = Column("pace", "code", "Whether it is over 2 s.", codes={"quick": "", "slow": ""})
    columns = [(double, lambda rows: 2 * rows.headway), (pace, lambda rows: (rows.headway > 2000).astype(np.int8))]

    def with_the_columns(*arguments):
        with monkeypatch.context() as patch:
            for column, computation in columns:
                patch.setitem(DERIVED["headways"], column.name, column)
                patch.setattr(Discharge, column.name, property(computation), raising=False)
            made.update(derive(*arguments))
        return derive(*arguments)

    monkeypatch.setattr(tables, "derive", with_the_columns)
    calibrated(tmp_path, {"north.csv": queues([[2.5, 1.5]])})
    assert cells(made["headways"], "double", "pace") == [(6, "slow"), (5, "slow"), (3, "quick")]


def test_columns_are_as_declared(derived):
    for name, columns in DERIVED.items():
        assert list(derived[name]) == [*columns, *["row"] * (name == "headways")]
        for column in columns.values():
            column_cells = derived[name][column.name]
            if column.kind in ("time", "number"):
                assert column_cells.dtype == float, (name, column.name)
            if column.kind in ("code", "label"):
                assert column_cells.dtype == "category", (name, column.name)
            if column.codes:
                assert set(column_cells.cat.categories) <= set(column.codes), (name, column.name)


def test_a_row_that_is_used_has_its_measure_and_it_is_not_negative(derived):
    for name, measure in MEASURES.items():
        table = derived[name]
        assert table["site"].notna().all(), name
        assert (table.loc[table["left_out_for"].isna(), measure].astype(float) >= 0).all(), name
