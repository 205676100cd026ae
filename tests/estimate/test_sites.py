"""Estimates against hand calculations, known truth, statsmodels and SciPy."""

import duckdb
import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from pytest import approx
from scipy import stats

import stopline
from stopline.estimate.motorcycle_delay import pooled_t
from stopline.simulate import Approach, Crossing, simulate_approach, simulate_crossing
from surveys import FULL, calibrated, queues, row

TURN = Crossing(pedestrians=400, bicycles=200, turners=200)
PLAIN = Approach(heavy_share=0.15)


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    folder = tmp_path_factory.mktemp("survey")
    files = {
        "full.csv": simulate_approach(FULL, cycles=400, seed=11),
        "plain.csv": simulate_approach(PLAIN, cycles=400, seed=12),
        "turn.csv": simulate_crossing(TURN, drivers=3000, seed=13),
        "survey.toml": "[sites.full]\nbox_width = 3.0",
    }
    return calibrated(folder, files).parameters, folder / "out"


@pytest.mark.parametrize(("site", "truth"), [("full", FULL), ("plain", PLAIN), ("turn", TURN)])
def test_simulated_surveys_give_back_their_true_values(survey, site, truth):
    for name, value in truth.truth().items():
        found = row(survey[0], name, site=site)
        assert abs(found["value"] - value) < 3.5 * found["std_error"], name
        assert found["std_error"] < max(0.1 * value, 0.05), name  # so that the line above means something


def test_every_row_is_finite_and_one_method_is_preferred(survey):
    parameters = survey[0]
    assert np.isfinite(parameters[["value", "std_error", "ci_low", "ci_high"]]).all(axis=None)
    assert ((parameters["ci_low"] <= parameters["value"]) & (parameters["value"] <= parameters["ci_high"])).all()
    keys = ["site", "lane", "movement", "stream", "name"]
    assert (parameters.groupby(keys, dropna=False)["preferred"].sum() == 1).all()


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


def test_the_likelihood_agrees_with_scipys_censored_fit(survey):
    parameters, out = survey
    gaps = stopline.observations("turn", out=out).gaps.query("left_out_for.isna()")
    accepted = gaps[gaps["accepted"]].set_index("driver")["gap"]
    rejected = gaps[~gaps["accepted"]].groupby("driver")["gap"].max().reindex(accepted.index, fill_value=0)
    data = stats.CensoredData(interval=np.column_stack([rejected, accepted])[rejected < accepted])
    sigma, _, scale = stats.lognorm.fit(data, 0.2, floc=0, scale=5)
    assert row(parameters, "critical_gap", site="turn")["value"] == approx(scale * np.exp(sigma**2 / 2), abs=1e-3)
    assert stopline.fits("turn", out=out)["mle"].sigma == approx(sigma, abs=1e-3)


def test_the_logit_agrees_with_statsmodels(survey):
    gaps = stopline.observations("turn", out=survey[1]).gaps.query("left_out_for.isna()")
    fit = smf.logit("taken ~ gap", gaps.assign(taken=gaps["accepted"].astype(int))).fit(
        disp=False, cov_type="cluster", cov_kwds={"groups": gaps["driver"].to_numpy(int)}
    )
    a, b = fit.params
    slopes = np.array([-1 / b, a / b**2])
    ours = row(survey[0], "critical_gap", "logit", site="turn")
    assert (ours["value"], ours["std_error"]) == approx((-a / b, np.sqrt(slopes @ fit.cov_params() @ slopes)), rel=1e-4)


def test_saturation_flow_and_lost_time_by_hand(tmp_path):
    log = queues([[2.6, 2.3, 1.9, 2.1, 2.0]] * 3 + [[2.6, 2.3, 2.2, 2.2, 2.2]] * 3, first=3.5, queued="yes")
    parameters = calibrated(tmp_path, {"north.csv": log}).parameters
    assert row(parameters, "saturation_headway")["value"] == approx(2.1)
    assert row(parameters, "saturation_flow")["value"] == approx(3600 / 2.1)
    assert row(parameters, "startup_lost_time")["value"] == approx(3.5 + 2.6 + 2.3 - 3 * 2.1)
    # Six cycle means, each 0.1 from the grand mean.
    assert row(parameters, "saturation_headway")["std_error"] == approx(np.sqrt(0.06 / 5 / 6))


def test_unclassified_vehicles_are_per_vehicle(tmp_path):
    log = queues([[2] * 7] * 2).replace("car", "vehicle")
    parameters = calibrated(tmp_path, {"north.csv": log}).parameters
    assert [row(parameters, name)["unit"] for name in ("saturation_headway", "saturation_flow")] == ["s/veh", "veh/h"]


@pytest.mark.parametrize(
    ("order", "rears", "method", "expected"),
    [
        ("CCCCCTTCCC", True, "tail_time", (3.2 + 2.4 - 2) / 2 - (3.2 + 2.4 - 2 - 3.0) / 2 * 0.2),
        ("CCCCCTTCCC", False, "headway", (3.2 + 2.4 - 2) / 2 - (3.2 + 2.4 - 2 - 3.0) / 2 * 0.2),
        ("CCCCCTCCCC", True, "tail_time_first_term", 1.8),
    ],
)
def test_pce_by_hand(tmp_path, order, rears, method, expected):
    tails, rows = {"CC": 2.0, "CT": 3.2, "TC": 2.4, "TT": 3.0}, []
    for green in range(0, 600, 100):
        rows.append({"time": green, "class": "green"})
        rear = green + 2.0
        for leader, own in zip("C" + order, order, strict=False):
            rear += tails[leader + own]
            front = rear - (1.5 if own == "T" else 0.7)
            rows.append({"time": front, "class": "heavy" if own == "T" else "car", "rear_time": rear, "queued": "yes"})
    log = pd.DataFrame(rows).drop(columns=[] if rears else ["rear_time"])
    found = row(calibrated(tmp_path, {"north.csv": log}).parameters, "pce_heavy")
    assert (found["method"], found["value"]) == (method, approx(expected))
    assert rears or "rear_time" in found["warnings"][0]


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


def test_crossing_and_wu_by_hand_from_a_table_without_drivers(tmp_path):
    table = pd.DataFrame({"gap": [4, 6, 7, 8, 9, 40, 1, 2, 3, 3.5, 5], "accepted": ["yes"] * 6 + ["no"] * 5})
    parameters = calibrated(tmp_path, {"gaps.csv": table.assign(site="north")}).parameters
    # From 4 to 5 s one fifth of the accepted are shorter, and one fifth of the rejected longer. 40 s is ignored.
    assert tuple(row(parameters, "critical_gap", "crossing")[["value", "n"]]) == (approx(4.5), 10)
    # F is 0 to 3.5 s, (1/6) / (1/6 + 1/5) = 5/11 at 4 s, and 1 at 5 s.
    assert row(parameters, "critical_gap", "wu")["value"] == approx(5 / 11 * 3.75 + 6 / 11 * 4.5)
    assert row(parameters, "critical_gap")["method"] == "logit"


def test_siegloch_by_hand(tmp_path):
    table = pd.DataFrame({"gap": [1, 2, 4.5, 5.5, 7.5, 8.5, 10.5, 11.5], "entered": [0, 0, 1, 1, 2, 2, 3, 3]})
    parameters = calibrated(tmp_path, {"north.csv": table}).parameters
    assert row(parameters, "follow_up_gap")["value"] == approx(3)
    assert tuple(row(parameters, "critical_gap")[["method", "value", "n"]]) == ("siegloch", approx(2 + 3 / 2), 6)


def test_a_table_with_drivers_gives_what_its_log_gives(survey, tmp_path):
    gaps = stopline.observations("turn", out=survey[1]).gaps.query("left_out_for.isna()")
    table = gaps[["site", "gap", "accepted", "driver"]].sample(frac=1, random_state=1)
    ours = row(calibrated(tmp_path, {"gaps.csv": table}, resamples=50).parameters, "critical_gap")
    assert (ours["method"], ours["value"]) == ("mle", approx(row(survey[0], "critical_gap", site="turn")["value"]))


def test_the_move_up_time_is_not_taken_for_caution(tmp_path):
    """Without arrival times, a queued turner's lag starts when the leader leaves, a follow-up gap too early."""
    log = simulate_crossing(Crossing(pedestrians=600, turners=900), drivers=1500, seed=5).drop(columns="arrival_time")
    parameters = calibrated(tmp_path, {"north.csv": log}, resamples=50).parameters
    found = row(parameters, "critical_gap")
    assert (found["method"], found["value"]) == ("mle_move_up", approx(5.0, abs=0.12))
    assert row(parameters, "critical_gap", "mle")["value"] > 5.3


def test_joint_uncertainty_matches_the_regressions_covariance(survey):
    fit = stopline.fits("full", out=survey[1])["box"]
    expected = fit.cov_params().iloc[0, 1] / fit.bse.prod()
    with duckdb.connect(survey[1] / "stopline.duckdb", read_only=True) as db:
        found = db.sql("""
            SELECT correlation FROM parameter_correlations AS c
            JOIN parameters AS a USING (calibration, place)
            JOIN parameters AS b ON b.calibration = c.calibration AND b.place = other_place
            WHERE a.name = 'box_delay' AND b.name = 'box_startup' AND a.lane IS NULL AND b.lane IS NULL
        """).fetchall()
    assert found == [(approx(expected, abs=1e-5),)]
