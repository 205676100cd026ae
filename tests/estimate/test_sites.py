"""Every family together, against known truth."""

import numpy as np
import pytest

from surveys import FULL, PLAIN, TURN, row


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
    keys = ["site", "lane", "movement", "stream", "vehicle_type", "name"]
    assert (parameters.groupby(keys, dropna=False)["preferred"].sum() == 1).all()
