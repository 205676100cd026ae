"""Tracks and counts are not taken for passages."""

import pandas as pd
import pytest

from readings import cycles, facts, read, reports

TRACKS = pd.DataFrame(
    [(track, (track * 3 + step) / 10, "car", step * 0.8, 1.7) for track in range(1, 30) for step in range(12)],
    columns=["track_id", "time", "class", "x", "y"],
)
QUARTERS = [f"{7 + quarter // 4}:{quarter % 4 * 15:02}" for quarter in range(8)]


@pytest.mark.parametrize(
    "sheet",
    [
        TRACKS,
        TRACKS.drop(columns="track_id"),
        TRACKS[::4].rename(columns={"track_id": "tid"}),
        TRACKS.sort_values("time"),
        TRACKS.rename(columns={"track_id": "Vehicle_ID", "time": "Global_Time", "class": "v_Class"}),
        TRACKS.drop(columns="class").to_csv(index=False, header=False),
        pd.DataFrame([(n, t, "car", n, 1) for t in range(3) for n in range(150)], columns=TRACKS.columns),
    ],
)
def test_tracks(tmp_path, sheet):
    (problem,) = read(tmp_path, {"a.csv": sheet}).problems
    assert problem.severity == "error" and problem.code in ("no-lines", "tracks-not-described", "track-column-missing")


@pytest.mark.parametrize("columns", [{"class": "car", "count": 31}, {"Vasen": 3, "Suoraan": 40, "Oikea": 7}])
def test_counts_that_name_no_approach_or_movement(tmp_path, columns):
    (problem,) = read(tmp_path, {"a.csv": pd.DataFrame({"time": QUARTERS} | columns)}).problems
    assert (problem.code, facts(problem)["minutes"]) == ("counts-not-understood", 15)


def test_vehicles_numbered_afresh_in_each_cycle_are_no_tracks(tmp_path):
    assert read(tmp_path, {"a.csv": cycles(9).assign(No=[*range(13)] * 9)}).problems == ()


def test_a_row_that_stands_for_several_is_warned_of(tmp_path):
    log = "time,class,count\n1,pedestrian,1\n4,pedestrian,2\n9,pedestrian,1"
    assert reports(read(tmp_path, {"a.csv": log}), "count-column-not-read")


@pytest.mark.parametrize("times", [range(0, 2400, 300), range(0, 120, 15), [700, 715, 730, 745]])
def test_counts_at_times_that_are_plain_numbers(tmp_path, times):
    rows = [(time, kind, 31) for time in times for kind in ("car", "bus")]
    (problem,) = read(tmp_path, {"a.csv": pd.DataFrame(rows, columns=["time", "class", "Vehicles"])}).problems
    assert (problem.severity, problem.code) == ("error", "counts-not-understood")
