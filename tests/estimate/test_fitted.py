"""`stopline.fits` gives the fits behind the estimates, with the stored standard errors."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import stopline
from stopline.simulate import Crossing, simulate_approach, simulate_crossing
from surveys import FULL, calibrated, queues, row

DAYS = (1.9, 2.0, 2.1, 2.3, 2.2)


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    """Each site has recordings that differ, so that its stored errors are wider than its cycles or drivers show."""
    folder = tmp_path_factory.mktemp("fits")
    slower = simulate_approach(FULL, 25, seed=2)
    slower[["time", "rear_time"]] *= 1.2
    recordings = {
        "cars": [queues([[2.6, 2.2, *[h + step] * 5] for step in (-0.01, 0.01) * 4], queued="yes") for h in DAYS],
        "mixed": [simulate_approach(FULL, 25, seed=1), slower.round(2)],
        "turn": [simulate_crossing(Crossing(turners=300, critical_gap=t_c), 150, seed=t_c) for t_c in (4, 6)],
    }
    files = {
        f"{site}.csv": pd.concat(log.assign(recording=number) for number, log in enumerate(logs))
        for site, logs in recordings.items()
    }
    files["market.csv"] = simulate_approach(FULL, 30, seed=3)
    files["survey.toml"] = "sites.market.lane_free = true"
    parameters = calibrated(folder, files, resamples=50, screening=0).parameters
    return parameters, {site: stopline.fits(site, out=folder / "out") for site in (*recordings, "market")}


def test_a_site_of_cars_alone_has_its_mean_headway(found):
    ((name, fit),) = found[1]["cars"].items()
    assert (name, fit.params["intercept"], fit.nobs) == ("saturation_headway", approx(np.mean(DAYS)), 200)
    assert fit.bse["intercept"] == approx(stats.sem(DAYS), rel=0.02)


@pytest.mark.parametrize(
    ("site", "key", "term", "name", "method"),
    [
        ("cars", "saturation_headway", "intercept", "saturation_headway", "mean"),
        ("mixed", "saturation_headway", "intercept", "saturation_headway", "mean"),
        ("mixed", "free_intercept", "within_lane", "within_lane_delay", "free_intercept"),
        ("mixed", "fixed_headway", "between_lanes", "between_lane_delay", "fixed_headway"),
        ("mixed", "box", "motorcycles", "box_delay", "regression"),
        ("mixed", "box", "intercept", "box_startup", "regression"),
        ("market", "green_regression", "car", "saturation_headway", "green_regression"),
        ("turn", "siegloch", "entered", "follow_up_gap", "siegloch"),
    ],
)
def test_a_coefficient_has_its_parameters_value_and_error(found, site, key, term, name, method):
    fit, stored = found[1][site][key], row(found[0], name, method, site=site)
    assert (fit.params[term], fit.bse[term]) == approx((stored["value"], stored["std_error"]))
    assert term in str(fit.summary())


def test_the_logits_covariance_gives_the_stored_error_of_the_critical_gap(found):
    fit, stored = found[1]["turn"]["logit"], row(found[0], "critical_gap", "logit", site="turn")
    a, b = fit.params
    slopes = np.array([-1 / b, a / b**2])
    assert (-a / b, np.sqrt(slopes @ fit.cov_params() @ slopes)) == approx((stored["value"], stored["std_error"]))
    assert "recordings-differ" in [each.code for each in stored["warnings"]]
