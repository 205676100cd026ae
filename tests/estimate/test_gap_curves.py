"""The logit against statsmodels, and the curves by hand."""

import numpy as np
import pandas as pd
import statsmodels.formula.api as smf
from pytest import approx

import stopline
from surveys import calibrated, row


def test_the_logit_agrees_with_statsmodels(survey):
    gaps = stopline.observations("turn", out=survey[1]).gaps.query("left_out_for.isna()")
    fit = smf.logit("taken ~ gap", gaps.assign(taken=gaps["accepted"].astype(int))).fit(
        disp=False, cov_type="cluster", cov_kwds={"groups": gaps["driver"].to_numpy(int)}
    )
    a, b = fit.params
    slopes = np.array([-1 / b, a / b**2])
    ours = row(survey[0], "critical_gap", "logit", site="turn")
    assert (ours["value"], ours["std_error"]) == approx((-a / b, np.sqrt(slopes @ fit.cov_params() @ slopes)), rel=1e-4)


def test_crossing_and_wu_by_hand_from_a_table_without_drivers(tmp_path):
    table = pd.DataFrame({"gap": [4, 6, 7, 8, 9, 40, 1, 2, 3, 3.5, 5], "accepted": ["yes"] * 6 + ["no"] * 5})
    parameters = calibrated(tmp_path, {"gaps.csv": table.assign(site="north")}).parameters
    # From 4 to 5 s one fifth of the accepted are shorter, and one fifth of the rejected longer. 40 s is ignored.
    assert tuple(row(parameters, "critical_gap", "crossing")[["value", "n"]]) == (approx(4.5), 10)
    # F is 0 to 3.5 s, (1/6) / (1/6 + 1/5) = 5/11 at 4 s, and 1 at 5 s.
    assert row(parameters, "critical_gap", "wu")["value"] == approx(5 / 11 * 3.75 + 6 / 11 * 4.5)
    assert row(parameters, "critical_gap")["method"] == "logit"
