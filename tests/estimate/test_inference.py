"""Errors and their correlations, against statsmodels."""

import pandas as pd
import statsmodels.formula.api as smf
from pytest import approx

import stopline
from stopline.store import connection
from surveys import row


def clustered(formula, rows):
    return smf.ols(formula, rows).fit(cov_type="cluster", cov_kwds={"groups": pd.factorize(rows["cycle"])[0]})


def test_clustered_errors_agree_with_statsmodels(survey):
    parameters, out = survey
    found = stopline.observations("full", out=out)
    cars = found.headways.query("left_out_for.isna() and `class` == 'car' and leader_class == 'car'")
    delays = clustered("headway ~ within_lane + between_lanes", cars)
    mean = clustered("headway ~ 1", cars.query("within_lane + between_lanes == 0"))
    box = clustered("first_passage ~ motorcycles", found.box_discharges.query("left_out_for.isna()"))
    for name, fit, term in [
        ("within_lane_delay", delays, "within_lane"),
        ("between_lane_delay", delays, "between_lanes"),
        ("saturation_headway", mean, "Intercept"),
        ("box_delay", box, "motorcycles"),
        ("box_startup", box, "Intercept"),
    ]:
        ours = row(parameters, name, site="full")
        assert (ours["value"], ours["std_error"], ours["n"]) == approx((fit.params[term], fit.bse[term], fit.nobs))
    fixed = smf.ols(
        "I(headway - t_s) ~ 0 + within_lane + between_lanes", cars.assign(t_s=mean.params["Intercept"])
    ).fit()
    assert row(parameters, "within_lane_delay", "fixed_headway", site="full")["value"] == approx(
        fixed.params["within_lane"]
    )

    fits = stopline.fits("full", out=out)
    assert fits["free_intercept"].bse["within_lane"] == approx(delays.bse["within_lane"])
    assert fits["box"].params["motorcycles"] == approx(box.params["motorcycles"])


def test_joint_uncertainty_matches_the_regressions_covariance(survey):
    fit = stopline.fits("full", out=survey[1])["box"]
    expected = fit.cov_params().iloc[0, 1] / fit.bse.prod()
    with connection.reading(survey[1]) as db:
        found = db.sql("""
            SELECT correlation FROM parameter_correlations AS c
            JOIN parameters AS a USING (calibration, place)
            JOIN parameters AS b ON b.calibration = c.calibration AND b.place = other_place
            WHERE a.name = 'box_delay' AND b.name = 'box_startup' AND a.lane IS NULL AND b.lane IS NULL
        """).fetchall()
    assert found == [(approx(expected, abs=1e-5),)]
