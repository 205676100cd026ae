"""Ingesting again, as files are corrected, copied, removed and moved."""

import shutil

import numpy as np
import pandas as pd
import pytest

import stopline
from readings import LOG
from surveys import calibrated, queues, row, write
from workbooks import xlsx

NORTH, SOUTH = (queues([[2.5, 2.2, *[h] * 6]] * 3, queued="yes", site=s) for h, s in ((2, "north"), (2.4, "south")))
CORRECTED = NORTH.drop(index=len(NORTH) - 1)


@pytest.fixture(scope="module")
def calibrated_once(tmp_path_factory):
    folder = tmp_path_factory.mktemp("once") / "survey"
    calibrated(folder, {"north.csv": NORTH, "south.csv": SOUTH})
    return folder, shutil.move(folder, folder.with_name("kept"))


@pytest.fixture
def home(calibrated_once):
    """A fresh copy, at the path that its store knows."""
    folder, kept = calibrated_once
    for used in (folder, folder.with_name("moved")):
        shutil.rmtree(used, ignore_errors=True)
    return shutil.copytree(kept, folder)


def again(raw, out):
    """Each file's status, the sites estimated anew, and each site's number of headways."""
    files = {file.file: file.status for file in stopline.ingest(raw, out=out).files}
    result = stopline.calibrate(out=out)
    sizes = {site: row(result.parameters, "saturation_flow", site=site)["n"] for site in set(result.parameters["site"])}
    return files, result.estimated, sizes


def test_nothing_changed_writes_nothing(home):
    before = (home / "out/stopline.duckdb").read_bytes()
    assert again(home / "raw", home / "out")[:2] == ({"north.csv": "unchanged", "south.csv": "unchanged"}, ())
    assert (home / "out/stopline.duckdb").read_bytes() == before


def test_a_corrected_file_replaces_its_rows_and_only_its_site_is_estimated(home):
    write(home / "raw", {"north.csv": CORRECTED})
    assert again(home / "raw", home / "out") == (
        {"north.csv": "replaced", "south.csv": "unchanged"},
        ("north",),
        {"north": 17, "south": 18},
    )


def test_a_correction_with_errors_leaves_the_old_version(home):
    write(home / "raw", {"north.csv": NORTH.replace("green", "grn")})
    files, estimated, sizes = again(home / "raw", home / "out")
    assert (files["north.csv"], estimated, sizes["north"]) == ("rejected", (), 18)


@pytest.mark.parametrize(
    ("toml", "status", "estimated", "n"),
    [
        ('[[sheets]]\nfiles = "north.csv"\n[sheets.values.class]\ncar = "vehicle"', "replaced", ("north",), 18),
        ("[sites.north]\nlane_width = 3.0", "unchanged", ("north",), 18),
        ("[settings]\nfirst_saturated_position = 5", "unchanged", ("north", "south"), 15),
        ("# a comment", "unchanged", (), 18),
    ],
)
def test_a_changed_survey_toml(home, toml, status, estimated, n):
    write(home / "raw", {"survey.toml": toml})
    files, anew, sizes = again(home / "raw", home / "out")
    assert (files["north.csv"], files["south.csv"], anew, sizes["north"]) == (status, "unchanged", estimated, n)


def test_a_copy_is_not_counted_twice_however_it_was_saved(home):
    shutil.copy(home / "raw/north.csv", home / "raw/a copy.csv")
    xlsx(home / "raw/north.xlsx", {"Log": [list(NORTH), *NORTH.fillna("").to_numpy().tolist()]})
    write(home / "raw", {"north v2.csv": CORRECTED})
    files, estimated, sizes = again(home / "raw", home / "out")
    assert [files[name] for name in ("a copy.csv", "north.xlsx", "north v2.csv")] == ["copy", "copy", "rejected"]
    assert (estimated, sizes["north"]) == ((), 18)


def test_a_copy_stands_in_when_its_original_goes(home):
    shutil.move(home / "raw/north.csv", home / "raw/renamed.csv")
    assert again(home / "raw", home / "out")[2] == {"north": 18, "south": 18}


def test_a_file_gone_from_its_folder_is_withdrawn_with_a_notice(home, cli):
    (home / "raw/south.csv").unlink()
    assert stopline.ingest(home / "raw/north.csv", out=home / "out").files[0].status == "unchanged"
    assert "south.csv: withdrawn" in cli("ingest", home / "raw", "--out", home / "out").stdout
    assert set(stopline.params(out=home / "out")["site"]) == {"north"}
    assert row(stopline.params(calibration=2, out=home / "out"), "saturation_flow")["value"] == pytest.approx(1500)


def test_the_last_file_can_be_withdrawn(home):
    for path in (home / "raw").iterdir():
        path.unlink()
    assert {file.status for file in stopline.ingest(home / "raw", out=home / "out").files} == {"withdrawn"}


@pytest.mark.parametrize("how", ["with the store", "without the store", "copied with the store"])
def test_moving_the_folder_changes_nothing(home, how):
    before, new = stopline.params(out=home / "out"), home.with_name("moved")
    if how == "without the store":
        shutil.move(home / "raw", new / "raw")
    else:
        (shutil.move if how == "with the store" else shutil.copytree)(home, new)
    out = (home if how == "without the store" else new) / "out"
    assert again(new / "raw", out)[:2] == ({"north.csv": "unchanged", "south.csv": "unchanged"}, ())
    assert stopline.params(out=out).equals(before)
    write(new / "raw", {"north.csv": CORRECTED})
    assert again(new / "raw", out)[2] == {"north": 17, "south": 18}


def test_moved_and_corrected_at_once(home):
    shutil.move(home / "raw", home / "elsewhere")
    write(home / "elsewhere", {"north.csv": queues([[2] * 5] * 3, first=4.1, queued="yes", site="north")})
    assert again(home / "elsewhere", home / "out")[2] == {"north": 9, "south": 18}


def test_files_of_one_name_in_two_folders_both_count(home):
    write(home / "2027", {"north.csv": NORTH.assign(time=NORTH["time"] + 7.77)})
    files, _, sizes = again(home / "2027", home / "out")
    assert (files, sizes) == ({"2027/north.csv": "stored"}, {"north": 36, "south": 18})
    assert again(home / "raw", home / "out")[1] == ()


def test_params_says_when_it_is_out_of_date(home, cli):
    assert "stopline calibrate" not in cli("params", "--out", home / "out").stderr
    stopline.ingest(write(home / "raw", {"north.csv": CORRECTED}), out=home / "out")
    assert "changed for north. Run `stopline calibrate`" in cli("params", "--out", home / "out").stderr


def test_the_stores_own_folder_is_not_read_as_sheets(home):
    stopline.export(out=home / "out")
    assert set(again(home, home / "out")[0].values()) == {"unchanged"}


def test_rows_moved_into_a_new_file_are_not_taken_for_a_repeat(tmp_path):
    log = queues([[2] * 9] * 6, queued="yes").assign(site="north")
    calibrated(tmp_path, {"north.csv": log})
    write(tmp_path / "raw", {"north.csv": log[:33], "a second half.csv": log[33:]})
    assert again(tmp_path / "raw", tmp_path / "out")[2] == {"north": 42}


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
    (problem,) = stopline.ingest(tmp_path / "new", out=tmp_path / "out").problems
    assert (problem.code, problem.message.remedy.terminal.values) == ("may-correct-a-gone-file", {"file": "north.csv"})
    stopline.withdraw("north.csv", out=tmp_path / "out")
    assert row(stopline.calibrate(out=tmp_path / "out").parameters, "saturation_headway")["n"] == 21


def test_an_export_is_not_read_back_as_sheets(tmp_path):
    calibrated(tmp_path, {"north.csv": LOG})
    stopline.export(tmp_path / "raw/results", out=tmp_path / "out")
    assert {f.status for f in stopline.ingest(tmp_path / "raw", out=tmp_path / "out").files} == {
        "unchanged",
        "rejected",
    }


def test_a_txt_sheet_that_is_then_ignored_is_withdrawn(tmp_path):
    raw = write(tmp_path / "raw", {"north.txt": LOG})
    assert stopline.ingest(raw, out=tmp_path / "out").files[0].status == "stored"
    write(raw, {"survey.toml": "[[sheets]]\nignore = true"})
    assert stopline.ingest(raw, out=tmp_path / "out").files[0].status == "withdrawn"
