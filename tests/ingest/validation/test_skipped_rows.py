"""Nothing is measured across a skipped row."""

import pandas as pd
import pytest

import stopline
from readings import LOG
from stopline.store import connection, queries
from surveys import calibrated, cells, derived, queues, row


def test_a_skipped_row_with_shifted_cells_still_breaks_its_lane(tmp_path):
    text = LOG.to_csv(index=False).replace("\n13.0,", "\n13,0,")
    assert row(calibrated(tmp_path, {"a.csv": text}, skip_bad_rows=True).parameters, "saturation_headway")["value"] == 2


@pytest.mark.parametrize(("column", "cell"), [("class", "hevy"), ("time", "oops"), ("time", ""), ("queued", "?")])
def test_a_skipped_vehicle_does_not_join_two_headways(tmp_path, column, cell):
    log = queues([[2] * 9] * 3, queued="yes", lane="1").astype(object)
    log.loc[6, column] = cell
    result = calibrated(tmp_path, {"north.csv": log}, skip_bad_rows=True)
    assert tuple(row(result.parameters, "saturation_headway")[["value", "n"]]) == (2, 21 - 2)
    assert result.accounts["rows"].sum() == len(log)
    seen = stopline.explain("saturation_headway", out=tmp_path / "out").observations
    assert cells(seen[seen["left_out_for"] == "skipped"], "row") == [8]
    assert not stopline.ingest(tmp_path / "raw", out=tmp_path / "out").ok  # the rows are still bad


def test_the_store_keeps_the_message_for_which_a_row_was_skipped(tmp_path):
    calibrated(tmp_path, {"a.csv": LOG.to_csv(index=False).replace("\n13.0,", "\noops,")}, skip_bad_rows=True)
    with connection.reading(tmp_path / "out") as db:
        assert [each["reason"].code for each in queries.skipped_rows(db, [1])] == ["not-a-time"]


def test_a_skipped_green_does_not_renumber_the_queue(tmp_path):
    log = queues([[2.9, 2.5, 2, 2, 2]] * 4, cycle=18, queued="yes").astype(object)
    log.loc[7, "class"] = "grn"
    assert (
        row(calibrated(tmp_path, {"north.csv": log}, skip_bad_rows=True).parameters, "saturation_headway")["value"] == 2
    )


def test_a_skipped_gap_takes_its_driver_with_it(tmp_path):
    table = "gap,accepted,driver\n2,no,a\nx,no,a\n7,yes,a\n3,no,b\n8,yes,b\n"
    assert cells(derived(tmp_path, table, skip_bad_rows=True).gaps, "left_out_for") == ["excluded"] * 2 + [None] * 2


def test_a_row_that_cannot_be_placed_takes_its_lane_with_it(tmp_path):
    log = pd.concat([queues([[2] * 9] * 3, queued="yes", lane=lane) for lane in "12"]).drop_duplicates().astype(object)
    log = log.sample(frac=1, random_state=1).reset_index(drop=True)
    log.loc[log.index[log["lane"] == "2"][5], "time"] = "oops"
    headways = derived(tmp_path, log, skip_bad_rows=True).headways
    assert set(headways.loc[headways["left_out_for"].isna(), "lane"]) == {"1"}
