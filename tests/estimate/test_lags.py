"""Lags that are not judged as gaps are, in a survey stepped here."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from surveys import calibrated, row


def lone_turners(shorter, drivers=700):
    """Each has a critical gap of mean 5 s, and takes a lag that is `shorter` than it."""
    rng = np.random.default_rng(3)
    walkers = np.cumsum(rng.exponential(4.5, 50 * drivers)).round(2)
    rows, now = [], 10.0
    for needs in rng.lognormal(np.log(5) - 0.02, 0.2, drivers):
        arrives = goes = round(now + rng.uniform(8, 20), 2)
        coming = np.searchsorted(walkers, arrives, "right")
        while walkers[coming] - goes < needs - shorter * (goes == arrives):
            goes, coming = walkers[coming], coming + 1
        now = goes + 0.2
        rows.append({"time": round(now, 2), "class": "car", "movement": "left", "arrival_time": arrives})
    crossing = pd.DataFrame({"time": walkers[walkers < now + 60], "class": "pedestrian"})
    return pd.concat([pd.DataFrame(rows), crossing]).sort_values("time", kind="stable")


@pytest.mark.parametrize(("shorter", "method"), [(0, "mle"), (2, "mle_gaps")])
def test_the_preferred_critical_gap_is_for_gaps(tmp_path, shorter, method):
    found = calibrated(tmp_path, {"a.csv": lone_turners(shorter)}, resamples=50).parameters
    t_c = row(found, "critical_gap")
    assert (t_c["method"], t_c["value"]) == (method, approx(5, abs=0.25))
    if shorter:
        assert row(found, "lag_difference")["value"] == approx(2, abs=0.35)
        assert row(found, "critical_gap", "mle")["value"] < 4.6
