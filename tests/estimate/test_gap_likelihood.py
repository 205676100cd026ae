"""The critical gap by likelihood, against SciPy and known truth."""

import numpy as np
from pytest import approx
from scipy import stats

import stopline
from stopline.simulate import Crossing, simulate_crossing
from surveys import calibrated, row


def test_the_likelihood_agrees_with_scipys_censored_fit(survey):
    parameters, out = survey
    gaps = stopline.observations("turn", out=out).gaps.query("left_out_for.isna()")
    accepted = gaps[gaps["accepted"]].set_index("driver")["gap"]
    rejected = gaps[~gaps["accepted"]].groupby("driver")["gap"].max().reindex(accepted.index, fill_value=0)
    data = stats.CensoredData(interval=np.column_stack([rejected, accepted])[rejected < accepted])
    sigma, _, scale = stats.lognorm.fit(data, 0.2, floc=0, scale=5)
    assert row(parameters, "critical_gap", site="turn")["value"] == approx(scale * np.exp(sigma**2 / 2), abs=1e-3)
    assert stopline.fits("turn", out=out)["mle"].sigma == approx(sigma, abs=1e-3)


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
