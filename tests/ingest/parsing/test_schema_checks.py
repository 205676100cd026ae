"""pandera's schemas judge every table that is read, and their failures name cells."""

import numpy as np
import pandas as pd
import pytest
from pandera.errors import SchemaErrors
from pandera.pandas import DataFrameSchema

from readings import read
from stopline.ingest.parsing import rows
from stopline.ingest.parsing.schema_checks import check_counts, failed_cells
from stopline.ingest.table import Findings
from stopline.ingest.values import headers
from stopline.languages.extraction import message_codes
from stopline_schemas.checks import COUNT_ROWS, GAP_ROWS, PASSAGE_LOG, table_schema
from stopline_schemas.columns import PASSAGES, Column

COUNT = "Start,NB left,NB through\n" + "".join(
    f"7:{minute:02},{minute + 3},{90 - minute}\n" for minute in (0, 15, 30, 45)
)


@pytest.mark.parametrize(
    ("sheet", "schema"), [("time,class\n1,car", PASSAGE_LOG), ("gap,accepted\n5,yes", GAP_ROWS), (COUNT, COUNT_ROWS)]
)
def test_each_kind_of_table_is_validated_lazily(tmp_path, monkeypatch, sheet, schema):
    calls, validate = [], DataFrameSchema.validate

    def watched(self, table, **options):
        calls.append((self.name, len(table), options["lazy"]))
        return validate(self, table, **options)

    monkeypatch.setattr(DataFrameSchema, "validate", watched)
    reading = read(tmp_path, {"a.csv": sheet})
    assert (reading.usable, calls) == (True, [(schema.name, reading.rows, True)])


def test_every_failing_row_of_every_check_is_named(tmp_path):
    reading = read(tmp_path, {"a.csv": "gap,entered\n-1,0\n0,2\n-3,0.5\nx,1\n4,y\n5,"})
    assert [(p.cell, p.code) for p in reading.problems] == [
        ("A2", "gap-negative"),
        ("A3", "zero-gap-taken"),
        ("A4", "gap-negative"),
        ("B4", "not-a-count"),
        ("A5", "not-a-number"),  # and not also blank
        ("B6", "not-a-number"),
        ("B7", "accepted-blank"),
    ]


def test_an_impossible_count_is_named_by_its_cell(tmp_path):
    counts, findings = read(tmp_path, {"a.csv": COUNT}).counts.rows, Findings("a.csv")
    check_counts(counts.assign(count=counts["count"].replace(75, -75)), findings)
    assert [(p.cell, p.code, p.severity) for p in findings.problems] == [("C3", "not-a-count", "error")]


@pytest.mark.parametrize("wrong", [{"time": "text"}, {"class": pd.Categorical(["tram"])}])
def test_what_no_parser_should_give_is_not_blamed_on_a_cell(tmp_path, wrong):
    with pytest.raises(SchemaErrors):
        failed_cells(PASSAGE_LOG, read(tmp_path, {"a.csv": "time,class\n1,car"}).passages.assign(**wrong))


def test_a_newly_declared_column_is_parsed_and_checked(tmp_path, monkeypatch):
    monkeypatch.setitem(PASSAGES, "speed", Column("speed", "number", "Its speed.", "km/h", required=True))
    monkeypatch.setitem(PASSAGES, "axles", Column("axles", "count", "Its axles."))
    monkeypatch.setattr(rows, "PASSAGE_LOG", table_schema("log", PASSAGES))  # as an import would now build it
    monkeypatch.setattr(headers, "_ALIASES", {name: name for name in PASSAGES})
    reading = read(tmp_path, {"a.csv": "time (ms),class,speed,axles\n1000,car,42.5,2\n3000,car,,2.5\n5000,car,fast,3"})
    assert np.array_equal(reading.passages["speed"], [42.5, np.nan, np.nan], equal_nan=True)
    assert [(p.cell, p.code) for p in reading.problems] == [
        ("C3", "value-blank"),
        ("D3", "not-a-count"),
        ("C4", "not-a-number"),
    ]


def test_the_checks_codes_are_among_the_public_codes():
    assert {check.name for schema in (PASSAGE_LOG, GAP_ROWS, COUNT_ROWS) for check in schema.checks} <= message_codes()
