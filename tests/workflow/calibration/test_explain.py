"""Tracing an estimate to its rows."""

import pandas as pd
import pytest

import stopline
from stopline.workflow.calibration import explain
from surveys import calibrated, cells, queues


@pytest.mark.parametrize("site", ["full", "turn"])
def test_explain_lists_exactly_the_observations_that_each_estimate_used(out, site, monkeypatch):
    read, evidence_of = {}, explain.evidence_of
    monkeypatch.setattr(  # reading the same tables for each estimate would take most of the time
        explain, "evidence_of", lambda db, number: read.get(number) or read.setdefault(number, evidence_of(db, number))
    )
    parameters = stopline.params(site, out=out)
    for each in parameters[parameters["lane"] != "1"].itertuples():
        if pd.isna(each.lane) or each.name == "saturation_flow":
            lane = None if pd.isna(each.lane) else each.lane
            kind = None if pd.isna(each.vehicle_type) else each.vehicle_type
            seen = stopline.explain(each.name, site, lane=lane, method=each.method, vehicle_type=kind, out=out)
            used = seen.observations.query("used")
            unit = {"mle": "driver", "green_regression": "stretch"}.get(each.method)
            assert (used[unit].nunique() if unit else len(used)) == each.n, each


def test_explain_reaches_the_cell_and_the_videos_own_time(tmp_path):
    calibrated(
        tmp_path, {"north.csv": queues([[2] * 6] * 2, queued="yes"), "survey.toml": "[[sheets]]\nclock_offset = 500"}
    )
    seen = stopline.explain("saturation_flow", out=tmp_path / "out").observations
    assert cells(seen[2:4], "file", "row", "video_time", "left_out_for") == [
        ("north.csv", 5, 7, "start-up"),
        ("north.csv", 6, 9, None),
    ]
