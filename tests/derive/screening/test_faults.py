"""Each fault is put into a clean survey by hand, at known rows, and must be found there and nowhere else."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import stopline
from surveys import by_code, calibrated, problems, queues, row

TRUE = 2.0


def headways(seed=0, cycles=30):
    """Normal, which is none of the shapes that the screening fits. Each cycle has two start-up headways first."""
    rng = np.random.default_rng(seed)
    return [[2.6, 2.2, *rng.normal(TRUE, 0.22, 9).round(2)] for _ in range(cycles)]


def found(tmp_path, log, **settings):
    parameters = calibrated(tmp_path, {"north.csv": log}, **settings).parameters
    seen = stopline.explain("saturation_headway", out=tmp_path / "out").observations
    return row(parameters, "saturation_headway"), row(parameters, "saturation_headway", "mean"), seen


def rows_out_for(seen, reason):
    return seen.loc[seen["left_out_for"] == reason, "row"].tolist()


def test_a_clean_survey_keeps_the_plain_mean(tmp_path):
    own = headways()
    best, _, seen = found(tmp_path, queues(own, queued="yes"))
    assert (best["method"], best["value"]) == ("mean", approx(np.mean([each[2:] for each in own])))
    assert (list(best["warnings"]), seen["suspect"].count()) == ([], 0)


def test_missed_vehicles_are_found_where_they_were_missed(tmp_path):
    log = queues(headways(), queued="yes")
    gone = [13 * cycle + 7 for cycle in range(0, 30, 3)]
    best, plain, seen = found(tmp_path, log.drop(index=gone))
    followers = [at + 2 - before for before, at in enumerate(gone)]  # as rows of the sheet, which has a header
    assert rows_out_for(seen, "missed vehicle") == followers
    assert (best["method"], best["value"]) == ("screened", approx(TRUE, rel=0.01))
    assert plain["value"] == approx(TRUE * 270 / 260, rel=0.01)
    first = best["warnings"][0]
    assert (first.code, first.values["share"]) == ("missed-vehicles", approx(0.03, abs=0.005))
    assert any(f" {each}," in first.values["rows"] for each in followers)


def test_a_car_missed_before_a_heavy_vehicle_is_no_blockage(tmp_path):
    """Each queue's last vehicle is heavy and takes 3 s, but 5 s in the three where the car before it is missed."""
    own = [[*each, 1.5 * each[-1]] for each in headways()]
    log = queues(own, queued="yes")
    log.loc[12::14, "class"] = "heavy"
    best, _, seen = found(tmp_path, log.drop(index=[11, 151, 291, *range(6, 420, 56)]))
    assert (rows_out_for(seen, "blocked"), len(rows_out_for(seen, "missed vehicle"))) == ([], 8)
    assert "queues-blocked" not in by_code(best["warnings"])


def test_screening_can_be_turned_off(tmp_path):
    best, *_ = found(tmp_path, queues(headways(), queued="yes").drop(index=range(7, 390, 39)), screening=0)
    assert best["method"] == "mean"


def test_long_headways_of_unclassified_vehicles_may_be_trucks_and_stay(tmp_path):
    log = queues(headways(), queued="yes").drop(index=range(7, 390, 39)).replace("car", "vehicle")
    best, *_ = found(tmp_path, log)
    assert (best["method"], best["warnings"][0].code) == ("mean", "missed-or-heavy")


def test_heavy_vehicles_and_motorcycles_are_not_taken_for_missed_cars(tmp_path):
    own = headways()
    for each in own:
        each[4] += 2.1
        each[7] += 1.9
    log = queues(own, queued="yes")
    log.loc[log.index % 13 == 6, "class"] = "truck"
    riders = log[log.index % 13 == 9].assign(**{"class": "motorcycle"}, time=lambda rows: rows["time"] - 2)
    best, _, seen = found(tmp_path, pd.concat([log, riders]))
    assert (best["method"], seen["suspect"].count()) == ("mean", 0)


def test_double_presses_go_with_the_headway_after_them(tmp_path):
    log = queues(headways(), queued="yes")
    again = log[log.index % 26 == 7].assign(time=lambda rows: rows["time"] + 0.6)
    best, plain, seen = found(tmp_path, pd.concat([log, again]))
    assert set(range(392, 407)) < set(rows_out_for(seen, "keyed twice"))
    assert len(rows_out_for(seen, "keyed twice")) == 30
    assert (best["value"], plain["value"]) == approx((TRUE, TRUE * 270 / 285), rel=0.01)
    assert (best["warnings"][0].code, best["warnings"][0].values["vehicles"]) == ("keyed-twice", "15 vehicles")


def test_drivers_who_really_follow_closely_stay(tmp_path):
    own = headways()
    for each in own[::2]:
        each[5] = 0.8
    assert found(tmp_path, queues(own, queued="yes"))[0]["method"] == "mean"


def test_stalls_and_blocked_queues_are_told_apart(tmp_path):
    own = headways()
    own[3][5] = 9.0
    for cycle in (10, 20, 25):
        own[cycle][6:] = [1.9 * each for each in own[cycle][6:]]
    best, _, seen = found(tmp_path, queues(own, queued="yes"))
    assert rows_out_for(seen, "stall") == [13 * 3 + 9]
    assert rows_out_for(seen, "blocked") == [13 * cycle + at for cycle in (10, 20, 25) for at in range(10, 15)]
    assert best["value"] == approx(TRUE, rel=0.01)
    said = by_code(best["warnings"])["queues-blocked"].values
    assert (said["blocked"], said["queues"]) == (3, 30)


def test_what_slows_most_queues_stays_in_the_capacity(tmp_path):
    own = [[*each[:8], *(1.8 * h for h in each[8:])] for each in headways()]
    own[:10] = headways()[:10]
    parameters = calibrated(tmp_path, {"north.csv": queues(own, queued="yes")}).parameters
    assert row(parameters, "saturation_headway")["value"] == approx(TRUE, rel=0.015)
    assert row(parameters, "mixed_headway")["value"] == approx(np.mean([each[2:] for each in own]))


def test_arrivals_behind_an_uncoded_queue_are_left_out(tmp_path):
    rng = np.random.default_rng(1)
    own = [[*each[: rng.integers(5, 10)], *rng.uniform(1.8, 3.95, 6).round(2)] for each in headways()]
    best, plain, _ = found(tmp_path, queues(own))
    assert plain["value"] > 1.15 * TRUE
    assert (best["method"], best["value"]) == ("screened", approx(TRUE, rel=0.025))


@pytest.mark.parametrize("change", [np.floor, np.round])
def test_whole_seconds_are_no_fault(tmp_path, change):
    log = queues(headways(), cycle=100.37, queued="yes").assign(time=lambda rows: change(rows["time"]))
    best, *_ = found(tmp_path, log)
    assert (best["method"], best["value"]) == ("mean", approx(TRUE, rel=0.01))


def test_slow_second_presses_are_found_by_their_sum(tmp_path):
    log = queues(headways(), queued="yes")
    again = log[log.index % 26 == 7].assign(time=lambda rows: rows["time"] + 1.0)
    best, _, seen = found(tmp_path, pd.concat([log, again]))
    whole = log["time"].diff()[again.index + 1].to_numpy()  # the headway that each second press splits
    assert set(np.arange(392, 407)[(whole > 1.5) & (whole < 1.2 * TRUE)]) <= set(rows_out_for(seen, "keyed twice"))
    assert best["value"] == approx(TRUE, rel=0.01)


def test_many_quick_second_presses_are_each_named_as_such(tmp_path):
    log = queues(headways(), queued="yes")
    again = log[log.index % 13 == 7].assign(time=lambda rows: rows["time"] + np.linspace(0.1, 0.4, 30))
    said = [each.message for each in problems(tmp_path, {"north.csv": pd.concat([log, again])})]
    assert [("a double key press?" in text) for text in said] == [True] * 15


def test_a_simulators_even_queue_has_not_ended(tmp_path):
    """Like SUMO's, these headways creep up to a constant. The saturated ones average (1.88 + 1.93 + 8 x 2.03) / 10."""
    best, *_ = found(tmp_path, queues([[2.1, 1.83, 1.88, 1.93, *[2.03] * 8]] * 40))
    assert (best["value"], best["n"]) == (approx(2.005), 400)


def long_tailed(seed, cycles=30):
    """1.2 s plus an exponential of 0.8 s: one in 400 is over three times the mean of 2 s."""
    rng = np.random.default_rng(seed)
    return [[2.6, 2.2, *(1.2 + rng.exponential(0.8, 9)).round(2)] for _ in range(cycles)]


def test_the_long_headways_of_a_long_tail_are_kept(tmp_path):
    own = {f"s{seed}": long_tailed(seed) for seed in range(16)}
    files = {f"{name}.csv": queues(each, queued="yes") for name, each in own.items()}
    parameters = calibrated(tmp_path, files).parameters
    best = [row(parameters, "saturation_headway", site=name) for name in own]
    plain = [np.mean([cycle[2:] for cycle in each]) for each in own.values()]
    assert np.mean([each["value"] for each in best]) == approx(np.mean(plain), rel=0.01)
    assert all(each["ci_low"] < mean < each["ci_high"] for each, mean in zip(best, plain, strict=True))
    for each in (each for each in best if "doubtful-headways-kept" in by_code(each["warnings"])):
        same = row(parameters, "saturation_headway", "mean", site=each["site"])
        assert (each["value"], each["std_error"] > 1.1 * same["std_error"]) == (same["value"], True)


def test_long_headways_that_fall_anywhere_are_no_break_in_a_queue(tmp_path):
    """They are drawn one by one, and this sample's shape happens to suit a model with breaks."""
    own = (0.8 + 1.2 * np.random.default_rng(62).lognormal(-0.165, 0.574, (30, 12))).round(1)
    _, _, seen = found(tmp_path, queues(own[:, 1:], queued="yes"))
    assert rows_out_for(seen, "blocked") + rows_out_for(seen, "slows down") == []
