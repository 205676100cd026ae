"""Sheets that could be misread without a word. Each gives the right value, or names the cause."""

import shutil

import numpy as np
import pandas as pd
import pytest

import stopline
from surveys import calibrated, cells, derived, problems, queues, row, write
from workbooks import xlsx

LOG = queues([[2] * 9] * 3, queued="yes", lane="1")
ROWS = [list(LOG), *LOG.fillna("").to_numpy().tolist()]
PLAN = '[[sheets]]\nsignal = {{ first_green = "{}", cycle = 110, green = 40 }}'


@pytest.mark.parametrize(
    ("files", "said"),
    [
        ({"a.csv": "Date,time,class\n3/4,8:00:01,car\n3/5,8:00:05,car"}, 'recording = "Date"'),
        ({"a.csv": "time,class\n9:00:03,car", "survey.toml": PLAN.format("9:00")}, "h:mm:ss"),
        ({"a.csv": "time,class,site\n1,car,Page Rd\n3,cra,Page Rd"}, "is unknown"),
        ({"a.csv": "Position,Cycle 1,Cylce 2\n1,3,3\n2,5,5"}, "is not a cycle's"),
        ({"a.csv": "Position,Cycle 1,,Cycle 2\n1,3,,3\n2,5,HV,5"}, "is not a cycle's"),
        ({"a.csv": "Position,Cycle 1,Cycle 2\n1,3,3\n2,5T,5"}, "may mean heavy or a car that turns"),
        ({"a.csv": "Position,Cycle 1,Cycle 2\n1,3,3\n2,2.5,2.4"}, 'cells = "headways"'),
        ({"a.csv": "time,class,lane\n1,car,1\n3,car,01"}, "another lane"),
        ({"a.csv": "time,class,lane\n1,car,1\n3,car,#N/A\n5,car,2"}, "Enter the lane"),
        ({"a.csv": "time,class,Traffic lane\n1,car,1"}, 'If it is "lane"'),
        ({"a.csv": "Cycle,Green start,Green (s),Yellow (s)\n1,10,40,3"}, "two columns for one colour"),
        (
            {"a.csv": "time,class\n01:02:03,car", "survey.toml": '[[sheets]]\ntime_format = "timecode"\nfps = 30'},
            "hh:mm",
        ),
        ({"a.csv": "Time (min),class\n" + "".join(f"7.{s:02},car\n" for s in range(0, 60, 3))}, "minutes.seconds"),
        ({"a.csv": "time,class\n" + "".join(f"{46085.3 + n / 40000},car\n" for n in range(9))}, "excel_days"),
        ({"a.csv": "time,class\n03/04/2026 7:00:00,car"}, "date_order"),
    ],
)
def test_the_cause_is_named(tmp_path, files, said):
    assert said in " ".join(problem.message for problem in problems(tmp_path, files))


def test_a_date_column_over_midnight_needs_no_setting(tmp_path):
    assert problems(tmp_path, {"a.csv": "Date,time,class\n3/4,23:59:59,car\n3/5,0:00:01,car"}) == ()


def test_a_plans_green_after_midnight(tmp_path):
    found = derived(tmp_path, "time,class\n23:58:33,car\n23:58:35,car", PLAN.format("0:00:20"))
    assert cells(found.headways, "headway") == [3, 2]


def test_blanks_as_r_writes_them(tmp_path):
    found = derived(tmp_path, "time,class,lane,rear_time,exclude\n0,green,NA,NA,NA\n3,car,1,NA,FALSE\n5,car,1,NA,×")
    assert cells(found.headways, "headway", "exclude") == [(3, None), (2, "×")]


def test_a_skipped_row_with_shifted_cells_still_breaks_its_lane(tmp_path):
    text = LOG.to_csv(index=False).replace("\n13.0,", "\n13,0,")
    assert row(calibrated(tmp_path, {"a.csv": text}, skip_bad_rows=True).parameters, "saturation_headway")["value"] == 2


@pytest.mark.parametrize(
    ("tab", "said"), [(ROWS, "is a copy of the tab"), ([["t", "type"], [1, "car"], [3, "car"]], "no column")]
)
def test_a_second_tab_is_neither_counted_twice_nor_dropped(tmp_path, tab, said):
    xlsx(tmp_path / "a.xlsx", {"Log": ROWS, "Other": tab})
    (problem,) = stopline.check(tmp_path).problems
    assert (problem.tab, said in problem.message) == ("Other", True)


def test_a_tab_with_only_the_onsets_of_green(tmp_path):
    (tmp_path / "raw").mkdir()
    xlsx(
        tmp_path / "raw/a.xlsx",
        {"Log": [["time", "class"], [13, "car"]], "Signals": [["Cycle", "Green start"], [1, 10]]},
    )
    calibrated(tmp_path, {})
    assert cells(stopline.observations(out=tmp_path / "out").headways, "headway") == [3]


def test_two_days_of_worksheets_in_whole_seconds_are_not_copies(tmp_path):
    def sheet(seed):
        times = np.random.default_rng(seed).normal(2.1, 0.3, (10, 30)).cumsum(axis=0).round() + 1
        return pd.DataFrame(times, range(1, 11), [f"Cycle {n}" for n in range(30)]).reset_index(names="Position")

    parameters = calibrated(tmp_path, {"mon/north.csv": sheet(1), "tue/north.csv": sheet(2)}).parameters
    assert row(parameters, "saturation_headway")["n"] == 2 * 30 * 7


def test_a_backup_never_displaces_the_corrected_sheet(tmp_path):
    calibrated(tmp_path, {"north.csv": LOG, "old/north.csv": LOG})
    write(tmp_path / "raw", {"north.csv": LOG[:-1]})
    for status in ("replaced", "unchanged"):
        assert [f.status for f in stopline.ingest(tmp_path / "raw", out=tmp_path / "out").files] == [status, "rejected"]


def test_a_copied_folder_with_an_offset_replaces_its_original(tmp_path):
    calibrated(tmp_path, {"north.csv": LOG})
    write(tmp_path / "copy", {"north.csv": LOG, "survey.toml": "[[sheets]]\nclock_offset = 5"})
    assert stopline.ingest(tmp_path / "copy", out=tmp_path / "out").files[0].status == "replaced"


def test_a_namesake_whose_folder_is_gone_is_pointed_out_and_can_be_withdrawn(tmp_path):
    calibrated(tmp_path, {"north.csv": LOG})
    shutil.rmtree(tmp_path / "raw")
    write(tmp_path / "new", {"north.csv": LOG.assign(time=LOG["time"] + 7)})
    assert (
        'stopline withdraw "north.csv"' in stopline.ingest(tmp_path / "new", out=tmp_path / "out").problems[0].message
    )
    stopline.withdraw("north.csv", out=tmp_path / "out")
    assert row(stopline.calibrate(out=tmp_path / "out").parameters, "saturation_headway")["n"] == 21


def test_an_export_is_not_read_back_as_sheets(tmp_path):
    calibrated(tmp_path, {"north.csv": LOG})
    stopline.export(tmp_path / "raw/results", out=tmp_path / "out")
    assert {f.status for f in stopline.ingest(tmp_path / "raw", out=tmp_path / "out").files} == {
        "unchanged",
        "rejected",
    }


@pytest.mark.parametrize("table", ["time,class\n1,car\nTotal,1", "site,gap,accepted\nn,5,yes\nTotal,5,"])
def test_a_total_row_is_passed_over_with_a_warning(tmp_path, table):
    assert [(p.row, p.severity) for p in problems(tmp_path, {"a.csv": table})] == [(3, "warning")]
