"""Marks that are not labels."""

import pytest

from readings import codes, read, traffic

LOG = traffic()


@pytest.mark.parametrize("mark", ['"', "〃", "同上", "ditto", "''"])
@pytest.mark.parametrize("column", ["lane", "site"])
def test_a_ditto_mark_takes_the_label_above(tmp_path, mark, column):
    log = LOG.assign(site="north")
    same = (log[column] == log[column].shift()) & (log[column] != "")
    reading = read(tmp_path, {"a.csv": log.assign(**{column: log[column].mask(same, mark)})})
    assert reading.passages[column].astype("str").fillna("").tolist() == log[column].tolist()
    assert [problem.severity for problem in reading.problems] == ["warning"]


def test_a_ditto_mark_with_nothing_above(tmp_path):
    assert "ditto-without-label" in codes(read(tmp_path, {"a.csv": "time,class,lane\n1,car,〃\n3,car,1"}))


@pytest.mark.parametrize("mark", ["?", "1?", "不明"])
def test_a_doubt_is_no_lane(tmp_path, mark):
    reading = read(tmp_path, {"a.csv": LOG.assign(lane=LOG["lane"].mask(LOG.index.isin([3, 9, 30]), mark))})
    assert [(p.row, p.severity) for p in reading.problems] == [(5, "error"), (11, "error"), (32, "error")]


@pytest.mark.parametrize(("lane", "blanks", "code"), [("0", 36, "signal-lane-zero"), ("A", 0, "greens-serve-no-lane")])
def test_signals_in_a_lane_that_no_vehicle_has(tmp_path, lane, blanks, code):
    reading = read(tmp_path, {"a.csv": LOG.replace({"lane": {"": lane}})})
    assert (reading.passages["lane"].isna().sum(), codes(reading)) == (blanks, [code])
