"""Single against abreast, against Yoshii's tables and SciPy."""

import pytest
from pytest import approx
from scipy import stats

import stopline
from stopline.estimate.motorcycle_delay import pooled_t
from surveys import row


@pytest.mark.parametrize(
    ("single", "abreast", "t"),
    [
        ((0.57, 0.071, 8), (0.64, 0.089, 11), -0.53),
        ((0.63, 0.47, 52), (0.48, 0.17, 10), 0.67),
        ((0.43, 0.35, 90), (0.33, 0.09, 16), 0.66),
    ],
)
def test_pooled_t_from_yoshii_tables_3_and_4(single, abreast, t):
    difference, error, _ = pooled_t(single, abreast)
    assert difference / error == approx(t, abs=0.005)


def test_single_against_abreast_agrees_with_scipy(survey):
    cars = stopline.observations("full", out=survey[1]).headways
    cars = cars.query("left_out_for.isna() and `class` == 'car' and leader_class == 'car'")
    added = (cars["headway"] - cars.loc[cars["within_lane"] == 0, "headway"].mean()) / cars["within_lane"]
    test = stats.ttest_ind(added[cars["within_lane"] == 1], added[cars["abreast"] > 0])
    ours = row(survey[0], "abreast_difference", "pooled_t", site="full")
    assert ours["value"] / ours["std_error"] == approx(test.statistic)
    assert (ours["ci_low"], ours["ci_high"]) == approx(tuple(test.confidence_interval()))
