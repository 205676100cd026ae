"""history, diff, reproduce, explain, export and compare."""

import hashlib
import json

import duckdb
import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import stopline
from stopline.simulate import Approach, Crossing, simulate_approach, simulate_crossing
from stopline_schemas.parameters import PARAMETER_COLUMNS
from surveys import FULL, calibrated, cells, queues, row, write

ODD = "=cmd|'; DROP TABLE x; --<b>髙"


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    """Calibrations 1 to 4 are of ODD, full, right and turn; 5 is of full, with a file added and a setting changed."""
    folder = tmp_path_factory.mktemp("record")
    right = Approach(lanes=1, movement="right", heavy_share=0.2, occupancy=0.9, heavy_occupancy=2.0)
    files = {
        "full.csv": simulate_approach(FULL, 40, seed=1),
        "right.csv": simulate_approach(right, 40, seed=2),
        "turn.csv": simulate_crossing(Crossing(cycle=100), 200, seed=3),
        "odd.csv": queues([[2] * 8] * 2, queued="yes").assign(site=ODD),
    }
    calibrated(folder, files)
    stopline.ingest(
        write(folder / "raw", {"more.csv": simulate_approach(FULL, 10, seed=4).assign(site="full")}), out=folder / "out"
    )
    stopline.calibrate("full", settings={"first_saturated_position": 5}, out=folder / "out")
    return folder / "out"


def test_history_has_hashes_settings_seed_and_version(out):
    old, new = stopline.history("full", out=out).to_dict("records")
    digest = hashlib.sha256((out.parent / "raw/full.csv").read_bytes()).hexdigest()
    assert [(each["file"], each["sha256"]) for each in old["inputs"]] == [("full.csv", digest)]
    assert (old["seed"], old["version"], old["current"], new["current"]) == (1, stopline.__version__, False, True)
    assert [each["settings"]["first_saturated_position"] for each in (old, new)] == [4, 5]


def test_diff_gives_the_move_and_its_causes(out):
    found = stopline.diff(out=out)
    assert (found.site, found.old, found.new) == ("full", 2, 5)
    assert [cause.split(" (")[0] for cause in found.causes] == [
        "more.csv was added",
        "The setting first_saturated_position went from 4 to 5.",
    ]
    old, new = (row(stopline.params(calibration=n, out=out), "saturation_flow") for n in (2, 5))
    assert row(found.parameters, "saturation_flow")["std_errors"] == approx(
        (new["value"] - old["value"]) / old["std_error"]
    )


@pytest.mark.parametrize("calibration", [2, 4, 5])
def test_a_calibration_is_reproduced_from_the_store(out, calibration):
    assert set(stopline.reproduce(calibration, out=out)["status"]) == {"same"}


def test_the_json_and_the_view_hold_the_same_rows(out, cli):
    printed = json.loads(cli("params", "--json", "--out", out).stdout)
    with duckdb.connect(out / "stopline.duckdb", read_only=True) as db:
        view = db.sql("FROM current_parameters")
        assert view.columns == list(printed[0]) == list(PARAMETER_COLUMNS)
        assert view.fetchall() == [tuple(each.values()) for each in printed]


@pytest.mark.parametrize("site", ["full", "turn"])
def test_explain_lists_exactly_the_observations_that_each_estimate_used(out, site):
    parameters = stopline.params(site, out=out)
    for each in parameters[parameters["lane"] != "1"].itertuples():
        if pd.isna(each.lane) or each.name == "saturation_flow":
            lane = None if pd.isna(each.lane) else each.lane
            used = stopline.explain(each.name, site, lane=lane, method=each.method, out=out).observations.query("used")
            assert (used["driver"].nunique() if each.method == "mle" else len(used)) == each.n, each


def test_explain_reaches_the_cell_and_the_videos_own_time(tmp_path):
    calibrated(
        tmp_path, {"north.csv": queues([[2] * 6] * 2, queued="yes"), "survey.toml": "[[sheets]]\nclock_offset = 500"}
    )
    seen = stopline.explain("saturation_flow", out=tmp_path / "out").observations
    assert cells(seen[2:4], "file", "row", "video_time", "left_out_for") == [
        ("north.csv", 5, 7, "start-up"),
        ("north.csv", 6, 9, None),
    ]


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


def test_a_right_turn_lane_against_a_through_lane(out):
    found = stopline.compare("full", "right", names=["pce_heavy", "spacing", "occupancy"], out=out)
    assert not found["paired"].any()
    for each, truth in zip(found.itertuples(), [(1.1 + 0.4 + 2.0) / 2 - (1.3 + 0.4 + 1.4) / 2, -0.2, 0.2], strict=True):
        assert abs(each.difference - truth) < 3 * each.std_error
        assert each.p < 0.01


def cycle_means(tmp_path, lanes):
    logs = [queues([[2, 2, h, h] for h in means], queued="yes", lane=lane) for lane, means in lanes.items()]
    calibrated(tmp_path, {"north.csv": pd.concat(logs).drop_duplicates()})
    return tmp_path / "out"


def test_two_lanes_in_the_same_cycles_give_the_paired_t_test(tmp_path):
    one, two = [1.8, 2.0, 2.2, 2.4, 1.9], [1.9, 2.2, 2.3, 2.6, 2.0]
    found = stopline.compare(
        "north:lane=1", "north:2", names="saturation_headway", out=cycle_means(tmp_path, {"1": one, "2": two})
    )
    test = stats.ttest_rel(two, one)
    assert cells(found, "p", "ci_low", "ci_high") == [approx((test.pvalue, *test.confidence_interval()))]


def test_two_periods_give_welchs_test(tmp_path):
    early, late = [1.8, 2.0, 2.2, 2.4], [2.3, 2.2, 2.4, 2.6, 2.5]
    out = cycle_means(tmp_path, {"1": early + late})
    found = stopline.compare(
        "north:to=0:06:40", stopline.Selection("north", start=400), names="saturation_headway", out=out
    )
    test = stats.ttest_ind(late, early, equal_var=False)
    assert cells(found, "difference", "p", "df") == [approx((np.mean(late) - np.mean(early), test.pvalue, test.df))]


def test_calibrations_that_share_their_data_are_not_treated_as_independent(out):
    same = stopline.compare(4, 4, names="critical_gap", out=out)
    assert cells(same, "difference", "std_error", "p") == [(0, 0, 1)]
    recordings = stopline.compare(
        "full:recording=full.csv", "full:recording=more.csv", names="box_reach_share", out=out
    )
    assert not recordings["paired"][0]
    assert stopline.compare(2, 5, names="box_reach_share", out=out)["paired"][0]


@pytest.mark.parametrize(
    "words",
    [
        ["history"],
        ["diff"],
        ["reproduce", 4],
        ["explain", "critical_gap"],
        ["compare", "full", "right"],
        ["params", "--all"],
    ],
)
def test_commands_print_json_and_fit_80_columns(out, cli, words):
    assert json.loads(cli(*words, "--out", out, "--json").stdout)
    assert 0 < max(map(len, cli(*words, "--out", out).stdout.splitlines())) <= 80


@pytest.mark.parametrize(
    ("words", "code", "said"),
    [
        (["params", "--site", "ful"], 1, 'Did you mean "full"'),
        (["params", "--calibration", 99], 1, "no calibration 99"),
        (["explain", "saturation_flow"], 2, "--site"),
        (["explain", "flow"], 2, "not a parameter"),
        (["explain", "saturation_flow", "--site", "full", "--lane", "9"], 1, 'lane "9"'),
        (["diff", 2, 3], 2, "different sites"),
        (["diff", "--site", "turn"], 1, "no earlier calibration"),
        (["compare", "full:lane=9", "full"], 1, 'no lane "9"'),
        (["compare", "full:from=7:30", "full"], 2, "h:mm:ss"),
        (["compare", "full:from=9:00:00", "full"], 1, "nothing"),
        (["pin"], 2, "Name a calibration"),
    ],
)
def test_mistakes_get_a_message(out, cli, words, code, said):
    result = cli(*words, "--out", out)
    assert (result.exit_code, said in result.stderr) == (code, True)


def test_sides_that_share_no_method_are_compared_with_a_warning(tmp_path):
    table = pd.DataFrame({"gap": [4.5, 5.5, 7.5, 8.5, 10.5, 11.5], "entered": [1, 1, 2, 2, 3, 3]})
    calibrated(tmp_path, {"a.csv": table, "b.csv": simulate_crossing(Crossing(pedestrians=100, turners=300), 100, 1)})
    (found,) = stopline.compare("a", "b", names="follow_up_gap", out=tmp_path / "out").to_dict("records")
    assert (found["method"], "Code both sides alike" in found["warnings"][0]) == ("siegloch / mean", True)
