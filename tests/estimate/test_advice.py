"""Each warning appears when its cause does, and too little data gives no number."""

import numpy as np
import pandas as pd
import pytest

import stopline
from stopline.common.records import Estimate
from stopline.estimate.advice import estimate_warnings, sample_warnings
from stopline.simulate import Approach, Crossing, simulate_approach, simulate_crossing
from stopline_schemas.parameters import why_undetermined
from stopline_schemas.settings import Settings
from surveys import by_code, calibrated, numbers, queues, row, site_notes


def warnings(tmp_path, log, name, method=None, **settings):
    return by_code(row(calibrated(tmp_path, {"north.csv": log}, **settings).parameters, name, method)["warnings"])


def notes(tmp_path, log):
    result = calibrated(tmp_path, {"north.csv": log})
    return set(result.parameters["name"]), by_code(site_notes(tmp_path / "out"))


def test_a_sound_survey_has_no_warning(tmp_path):
    assert warnings(tmp_path, simulate_approach(Approach(), 30, seed=1), "saturation_flow") == {}


def test_thin_surveys_are_told_how_many_more_cycles_they_need(tmp_path):
    # Cycle means of 1.8 and 2.2 have SD 0.219, and t(20) x 0.219 / sqrt(21) is just under 5% of 2.0.
    thin = warnings(tmp_path, queues([[1.8] * 6, [2.2] * 6] * 3, queued="yes"), "saturation_headway")["thin-sample"]
    assert (thin.values["clusters"], thin.remedy.key) == ("6 cycles", "more-cycles")
    assert thin.remedy.terminal.values == {"more": pytest.approx(21 - 6, abs=1), "aim": "5%"}


@pytest.mark.parametrize("log", [queues([[2] * 12], queued="yes"), queues([[2] * 4] * 2, queued="yes")])
def test_too_little_data_gives_no_number_and_says_why(tmp_path, log):
    assert not notes(tmp_path, log)[0]
    (note,) = (each for each in site_notes(tmp_path / "out") if "saturation_flow" in each.values.get("parameters", ""))
    assert (note.code, note.remedy.key) == ("too-few-observations", "more-cycles")
    assert note.values["reason"].values["what"] == "saturated car-after-car headways"


def test_frames_read_as_seconds_give_no_number(tmp_path):
    log = queues([[10, 10, 10, 12, 11, 12]] * 5, queued="yes")
    names, said = notes(tmp_path, log)
    assert "saturation_flow" not in names
    assert "time_format" in said["impossible-headway"].remedy


def test_an_influential_cycle_is_named(tmp_path):
    headways = [[2.0, 2.0, 1.95, 2.05, 2.01 + n / 100] for n in range(20)]
    headways[6] = [2.0, 2.0, 3.9, 3.8, 3.7]
    said = warnings(tmp_path, queues(headways, queued="yes"), "saturation_flow", screening=0)
    assert said["influential-cycle"].values["cycle"] == 7


def test_a_falling_headway_suggests_the_next_position_and_the_setting_is_recorded(tmp_path):
    log = simulate_approach(Approach(startup_lost_time=4), 30, seed=2)
    falling = warnings(tmp_path, log, "saturation_flow", first_saturated_position=3)["headway-still-falling"]
    assert (falling.values["position"], falling.remedy.terminal.values["next"]) == (3, 4)
    assert stopline.history(out=tmp_path / "out")["settings"][0]["first_saturated_position"] == 3


def test_coarse_times(tmp_path):
    log = simulate_approach(Approach(), 20, seed=3).drop(columns="rear_time").round()
    assert warnings(tmp_path, log, "startup_lost_time")["coarse-durations"].values["step"] == 1
    assert "whole-seconds" in by_code(row(stopline.params(out=tmp_path / "out"), "saturation_flow")["warnings"])


@pytest.mark.parametrize(
    ("seconds", "step"),
    [([3.0] * 9, None), ([2, 3, 4], 1), ([1.5, 2, 3], 0.5), ([2, 2.1, 3], None), ([2, 3] * 200 + [2.13], None)],
)
def test_a_step_is_claimed_only_if_every_duration_shows_it(seconds, step):
    said = sample_warnings({"gap": np.array(seconds, float)}, "gap", Settings())
    assert [each.values["step"] for each in said] == [step] * bool(step)


def test_a_queue_that_was_inferred_in_one_lane_is_not_said_to_be_so_in_all():
    partly, wholly = (next(sample_warnings({"queue_inferred": np.array([True, b])}, "", Settings())) for b in (0, 1))
    assert ("in part" in partly, "in part" in wholly) == (True, False)


def advice_on(name, error, half, assumed=0.0):
    """For a value of 10 from 12 cycles, so that the half-width to aim for is 0.5."""
    influence = np.array([assumed, *[np.sqrt((error**2 - assumed**2) / 12)] * 12])
    found = Estimate(name, "mean", 10.0, "s", error, 10 - half, 10 + half, 11, 12, 12, "cycle", influence, True, ())
    return by_code(estimate_warnings(found, Settings()))["thin-sample"].remedy.terminal


def test_more_is_asked_for_by_the_interval_where_that_is_wider_than_the_error():
    # t(11) = 2.2, so a half-width of 2.2 is an error of 1; and 1.97 x sqrt(12 / 187) = 0.5.
    more = advice_on("critical_gap", error=0.0, half=2.2).values["more"]
    assert more == pytest.approx(187 - 12, rel=0.06)


def test_more_cycles_are_not_promised_to_narrow_what_is_assumed():
    assert advice_on("effective_green", error=0.6, half=1.32, assumed=0.5).values == {"aim": "5%"}


def test_inference_is_said(tmp_path):
    log = simulate_approach(Approach(within_lane_motorcycles=0.4), 20, seed=4).drop(columns=["queued", "position"])
    assert {"queue-inferred", "positions-inferred"} <= warnings(tmp_path, log, "within_lane_delay").keys()
    assert "between_lane_share" not in set(stopline.params(out=tmp_path / "out")["name"])


@pytest.mark.parametrize("alone", [0, 2])
def test_collinear_motorcycle_counts(tmp_path, alone):
    log = simulate_approach(Approach(within_lane_motorcycles=0.5), 20, seed=5)
    twins = log[log["position"] == "within_lane"].assign(position="between_lanes")
    log = pd.concat([log, twins[:-alone] if alone else twins])
    if alone:
        log = pd.concat([log, twins[50:53]])
        assert "motorcycle-counts-correlated" in warnings(tmp_path, log, "within_lane_delay")
    else:
        names, said = notes(tmp_path, log)
        assert "within_lane_delay" not in names
        assert "within_lane_delay" in said["motorcycle-counts-collinear"].values["parameters"].parts


def test_inconsistent_drivers_are_counted_and_explained(tmp_path):
    log = simulate_crossing(Crossing(pedestrians=900, turners=80, inconsistency=0.3), 150, seed=6)
    left_out = warnings(tmp_path, log, "critical_gap")["inconsistent-drivers"].values["inconsistent"]
    seen = stopline.explain("critical_gap", out=tmp_path / "out").observations
    assert seen.loc[seen["left_out_for"] == "inconsistent driver", "driver"].nunique() == left_out


def test_resampling_is_seeded(tmp_path):
    files = {"north.csv": simulate_crossing(Crossing(), 100, seed=7)}
    first, again, other = (
        calibrated(tmp_path / n, files, seed=s, resamples=50).parameters for n, s in zip("abc", (1, 1, 2), strict=True)
    )
    assert numbers(first) == numbers(again)
    assert row(first, "critical_gap", "crossing")["std_error"] != row(other, "critical_gap", "crossing")["std_error"]


def test_a_slow_lane_is_warned_that_the_inferred_queue_cuts_its_headways(tmp_path):
    log = queues([[3.2, 3.9, 3.4, 3.8, 3.9, 3.2, 4.3]] * 5)
    assert "headways-near-queue-gap" in warnings(tmp_path, log, "saturation_flow")


def test_gaps_in_frames_give_no_number(tmp_path):
    names, said = notes(tmp_path, pd.DataFrame({"gap": [150, 160, 240, 250, 330], "entered": [1, 1, 2, 2, 3]}))
    assert (names, "impossible-value" in said) == (set(), True)


@pytest.mark.parametrize(
    ("value", "low", "high", "determined"),
    [(283, 0, 674, False), (0, 0, 0, True), (20, 0, 106, True), (283, 30, 536, True), (3000, 2400, 3600, True)],
)
def test_a_volume_is_judged_against_its_own_size(value, low, high, determined):
    for name in ("volume", "four_wheeler_volume"):
        assert (why_undetermined(name, value, low, high) == "") == determined


def test_a_count_that_is_not_determined_does_not_stop_the_capacity(tmp_path):
    """Thirty bicycles come together in one of n periods, which gives their mean flow, give or take t times itself."""
    log = simulate_crossing(Crossing(pedestrians=400, turners=300), 40, seed=1)
    riders = pd.DataFrame({"time": 130 + np.arange(30) / 10, "class": "bicycle"})
    parameters = calibrated(tmp_path, {"north.csv": pd.concat([log, riders]).sort_values("time")}).parameters
    assert row(parameters, "volume", vehicle_type="bicycle")["warnings"][0].code == "not-determined"
    assert stopline.capacity("site", site="north", out=tmp_path / "out")[0].result("capacity").value > 0
