"""Other people's files, unedited. The expected figures are from the READMEs beside them."""

import shutil

import pandas as pd
import pytest
from pytest import approx

import stopline
from stopline.store import connection
from surveys import cells, row


def stored(source, tmp_path, toml=""):
    """The passages of one sample, described by a survey.toml of our own."""
    shutil.copy(source, tmp_path)
    (tmp_path / "survey.toml").write_text(toml)
    intake = stopline.ingest(tmp_path, out=tmp_path / "out")
    assert intake.ok, intake.problems
    with connection.reading(tmp_path / "out") as db:
        return db.sql("FROM passages ORDER BY passage").df()


def test_the_motorcycle_box_workbook(cli, shared):
    result = cli("run", shared / "field-data/signal-with-motorcycle-box")
    assert result.exit_code == 0
    assert "159 rows: 132 four-wheelers" in result.stdout
    assert "Only 4 cycles coded: that is thin" in result.stderr
    used = stopline.explain("saturation_headway").observations.query("used")["headway"]
    assert (len(used), used.mean(), used.std(ddof=0)) == approx((18, 2.34, 0.58), abs=0.005)
    assert row(stopline.params(), "saturation_headway")["value"] == approx(2.34, abs=0.005)
    assert stopline.observations().headways["class"].value_counts().to_dict() == {"car": 104, "heavy": 28}


@pytest.mark.parametrize(("folder", "sites"), [("signal-with-motorcycle-box", 1), ("controller-log", 5)])
def test_a_run_ends_with_a_capacity(cli, shared, tmp_path, folder, sites):
    assert cli("run", shared / "field-data" / folder, "--out", "out").exit_code == 0
    page = (tmp_path / "out/report.html").read_text("utf-8")
    names = ["227-5", "227-2", "452-6", "452-2", "454-2"] if sites > 1 else set(stopline.params(out="out")["site"])
    for name in names:
        (found,) = stopline.capacity("site", site=name, out="out")
        assert f">{found.result('capacity').value:.0f}<" in page
        assert sites > 1 or any("No yellow is coded" in text for text in found.warnings)


def test_the_controller_log(shared, tmp_path):
    assert stopline.ingest(shared / "field-data/controller-log", out=tmp_path).ok
    parameters = stopline.calibrate(out=tmp_path).parameters
    table = {"227-5": {35: 1.98}, "227-2": {36: 2.11, 31: 1.99}, "452-6": {19: 2.21}, "452-2": {31: 2.25}}
    for site, lanes in (table | {"454-2": {9: 2.29, 10: 2.42}}).items():
        for lane, headway in lanes.items():
            found = row(parameters, "saturation_headway", "mean", lane=str(lane), site=site)
            assert (found["value"], found["unit"]) == (approx(headway, rel=0.03), "s/veh")


MOPAC = '[[sheets]]\nfiles = "*"\n[sheets.columns]\nclass = "Type"\n'


def test_the_hand_typed_workbook_matches_its_authors_cleaned_copy(shared, tmp_path):
    folder = shared / "field-data/hand-typed-workbook"
    typed = '[[sheets]]\ntabs = ["Tu*", "W*", "Th*", "F*", "Sa*"]\ntime_format = "minutes.seconds"'
    ours = stored(folder / "mopac.xlsx", tmp_path, MOPAC + typed)
    theirs = pd.read_csv(folder / "rush_hour.csv", parse_dates=["time"])
    assert len(ours) == len(theirs) == 962
    for tab, day in ours.groupby("tab"):
        expected = theirs.loc[theirs["day"] == tab[:3], "time"].sort_values().diff().dt.total_seconds()
        assert day["time"].sort_values().diff().tolist()[1:] == expected.tolist()[1:]


def test_undeclared_minutes_and_seconds_are_warned_of(shared, tmp_path):
    shutil.copy(shared / "field-data/hand-typed-workbook/mopac.xlsx", tmp_path)
    (tmp_path / "survey.toml").write_text(MOPAC)
    warned = {p.tab for p in stopline.check(tmp_path).problems if "minutes.seconds" in p.message}
    assert warned == {"Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"}


def test_the_cleaned_copy(shared, tmp_path):
    assert len(stored(shared / "field-data/hand-typed-workbook/rush_hour.csv", tmp_path, MOPAC)) == 962


@pytest.mark.parametrize("name", ["traffic_aggregated.csv", "traffic_tabular.tsv", "traffic_tabular.xlsx"])
def test_boris(shared, tmp_path, name):
    found = stored(shared / "formats/boris" / name, tmp_path, '[[sheets]]\n[sheets.columns]\nlane = "Modifier #2"')
    assert cells(found, "site", "time", "class", "rear_time", "lane") == [
        ("A1", 12.0, "green", None, None),
        ("A1", 14.4, "car", 15.48, "1"),
        ("A1", 14.8, "motorcycle", 15.12, "2"),
        ("A1", 16.6, "heavy", 18.52, "1"),
        ("A1", 19.6, "car", 20.2, "1"),
        ("A1", 37.0, "yellow", None, None),
    ]


def test_boris_7(shared, tmp_path):
    source = shared / "formats/boris/test_export_events_tabular.csv"
    found = stored(source, tmp_path, '[[sheets]]\n[sheets.values.class]\ns = "car"')
    assert cells(found, "time", "rear_time") == [(3.3, 7.75), (9.9, 16.2), (18.35, 24.475), (38.425, 46.1)]


def test_otanalytics(shared, tmp_path):
    found = stored(shared / "formats/otanalytics/von.events.csv", tmp_path)
    assert found["class"].value_counts()[["car", "bicycle", "pedestrian"]].tolist() == [16, 2, 1]
    assert len(found) == 19


def test_datafromsky_needs_only_a_column_mapping(shared, tmp_path):
    toml = """
        [[sheets]]
        [sheets.columns]
        time = "Entry Time [s]"
        rear_time = "Exit Time [s]"
        class = "Track Type"
        lane = "Traffic Region ID"
    """
    assert len(stored(next((shared / "formats/datafromsky").iterdir()), tmp_path, toml)) == 544


def test_sumo(shared, tmp_path):
    assert stopline.ingest(shared / "formats/sumo", out=tmp_path).ok
    accounts = stopline.calibrate(out=tmp_path).accounts.groupby("kind")["rows"].sum()
    assert accounts["four-wheelers"] + accounts["motorcycles"] == 251
    assert stopline.observations(out=tmp_path).cycles["green"].unique().tolist() == [32 + 60 * n for n in range(10)]


def test_tracks_with_no_survey_toml_are_refused_for_what_they_are(shared):
    intake = stopline.check(sorted((shared / "field-data/trajectories").glob("DJI*")))
    assert {file.status for file in intake.files} == {"rejected"}
    assert all("holds tracks" in problem.message for problem in intake.problems)


def test_the_proposal_for_datafromsky(shared):
    (problem,) = stopline.check(shared / "formats/datafromsky").problems
    assert 'time = "Entry Time [s]"\nclass = "Track Type"\nrear_time = "Exit Time [s]"' in problem.message
