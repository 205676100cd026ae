"""The parameters as JSON and as a view."""

import json

import duckdb

from stopline_schemas.parameters import PARAMETER_COLUMNS


def test_the_json_and_the_view_hold_the_same_rows(out, cli):
    printed = json.loads(cli("params", "--json", "--out", out).stdout)
    with duckdb.connect(out / "stopline.duckdb", read_only=True) as db:
        view = db.sql("FROM current_parameters")
        assert view.columns == list(printed[0]) == list(PARAMETER_COLUMNS)
        assert view.fetchall() == [tuple(each.values()) for each in printed]
