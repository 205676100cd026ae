"""Comparisons, against known truth and SciPy's tests."""

import numpy as np
import pandas as pd
from pytest import approx
from scipy import stats

import stopline
from stopline.simulate import Crossing, simulate_crossing
from surveys import calibrated, cells, queues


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


def test_sides_that_share_no_method_are_compared_with_a_warning(tmp_path):
    table = pd.DataFrame({"gap": [4.5, 5.5, 7.5, 8.5, 10.5, 11.5], "entered": [1, 1, 2, 2, 3, 3]})
    calibrated(tmp_path, {"a.csv": table, "b.csv": simulate_crossing(Crossing(pedestrians=100, turners=300), 100, 1)})
    (found,) = stopline.compare("a", "b", names="follow_up_gap", out=tmp_path / "out").to_dict("records")
    assert (found["method"], found["messages"][0]["code"]) == ("siegloch / mean", "methods-differ")
