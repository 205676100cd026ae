"""Exported tables."""

from functools import partial

import openpyxl
import pandas as pd
import pytest

import stopline
from surveys import ODD, cells


@pytest.mark.parametrize("kind", ["csv", "xlsx", "parquet"])
def test_export_keeps_a_users_text_as_text(out, tmp_path, kind):
    paths = stopline.export(tmp_path, format=kind, site=ODD, out=out)
    if kind == "xlsx":
        book = openpyxl.load_workbook(paths[0])
        assert (book["parameters"]["A2"].value, book["parameters"]["A2"].data_type) == (ODD, "s")
        assert book["headways"].max_row == 1 + 18
    elif kind == "csv":
        assert paths[0].read_bytes().startswith(b"\xef\xbb\xbfsite,")
        assert cells(pd.read_csv(paths[0]), "site", "value")[0] == ("'" + ODD, 2)
    else:
        assert pd.read_parquet(tmp_path / "headways.parquet")["site"].tolist() == [ODD] * 18


@pytest.mark.parametrize("kind", ["csv", "xlsx", "parquet"])
def test_the_parameters_have_the_codes_of_their_warnings(out, tmp_path, kind):
    stored = stopline.params(ODD, out=out)
    codes = [[message["code"] for message in messages] for messages in stored["messages"]]
    path, *_ = stopline.export(tmp_path, format=kind, site=ODD, out=out)
    readers = {"csv": pd.read_csv, "xlsx": partial(pd.read_excel, engine="openpyxl"), "parquet": pd.read_parquet}
    table = readers[kind](path)
    if kind == "parquet":
        assert [[message["code"] for message in messages] for messages in table["messages"]] == codes
    else:
        assert [cell.split() for cell in table["messages"].fillna("")] == codes
        assert list(table["warnings"].fillna("")) == [" ".join(warnings) for warnings in stored["warnings"]]
    assert any(codes)
