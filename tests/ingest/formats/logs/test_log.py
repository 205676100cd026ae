"""The plain passage log."""

import stopline
from readings import read, reports
from surveys import calibrated, cells, problems
from workbooks import xlsx


def places(found, severity="error"):
    return [(p.cell, p.column, p.value) for p in found if p.severity == severity]


def test_a_date_column_over_midnight_needs_no_setting(tmp_path):
    assert problems(tmp_path, {"a.csv": "Date,time,class\n3/4,23:59:59,car\n3/5,0:00:01,car"}) == ()


def test_a_misspelt_header_is_not_passed_over_in_silence(tmp_path):
    assert places(problems(tmp_path, {"a.csv": "time,class,lnae,notes\n1,car,2,x"}), "warning") == [
        ("C1", None, "lnae")
    ]


def test_a_tab_with_only_the_onsets_of_green(tmp_path):
    (tmp_path / "raw").mkdir()
    xlsx(
        tmp_path / "raw/a.xlsx",
        {"Log": [["time", "class"], [13, "car"]], "Signals": [["Cycle", "Green start"], [1, 10]]},
    )
    calibrated(tmp_path, {})
    assert cells(stopline.observations(out=tmp_path / "out").headways, "headway") == [3]


def test_a_track_that_crosses_twice_counts_at_its_last_crossing(tmp_path):
    reading = read(tmp_path, {"a.csv": "Track ID,time,class\n7,1,car\n7,4,car\n8,6,car\n9,8,car\n7,900,car"})
    assert cells(reading.passages, "class") == ["ignore", "car", "car", "car", "car"]


def test_a_more_exact_class_in_another_column_is_not_passed_over(tmp_path):
    log = "time,class,kind\n0,green,\n3,vehicle,car\n4,vehicle,motorcycle"
    assert reports(read(tmp_path, {"a.csv": log}), "finer-class-not-read", name="kind")


def test_a_typed_id_that_comes_twice_is_only_warned_of(tmp_path):
    reading = read(tmp_path, {"a.csv": "Vehicle ID,time,class\n7,1,car\n7,4,car\n8,6,car"})
    assert (cells(reading.passages, "class"), [p.row for p in reading.problems]) == (["car"] * 3, [2])


def test_the_lengths_of_greens_are_not_their_onsets(tmp_path):
    assert reports(read(tmp_path, {"a.csv": "green,yellow\n40,3\n42,3\n38,3"}), "colour-durations")
