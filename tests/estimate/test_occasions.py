"""Intervals over several recordings, against the t interval of their means."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import stopline
from surveys import by_code, calibrated, queues, row

DAYS = (1.9, 2.0, 2.1, 2.3, 2.2)


def day(headway):
    return queues([[2.6, 2.2, *[headway + step] * 5] for step in (-0.01, 0.01) * 4], queued="yes")


def dated(number, log):
    return log.assign(time=pd.Timestamp(2026, 3, 2 + number, 8) + pd.to_timedelta(log["time"], unit="s"))


@pytest.mark.parametrize("kept_as", ["recordings", "dates"])
def test_the_interval_covers_the_difference_between_days_and_the_report_shows_each(tmp_path, kept_as):
    logs = [
        day(h).assign(recording=f"<day {n}>") if kept_as == "recordings" else dated(n, day(h))
        for n, h in enumerate(DAYS)
    ]
    parameters = calibrated(tmp_path, {"north.csv": pd.concat(logs)}).parameters
    found, error = row(parameters, "saturation_headway"), stats.sem(DAYS)
    assert (found["value"], found["std_error"]) == approx((2.1, error), rel=0.02)
    assert found["ci_high"] == approx(2.1 * np.exp(stats.t.ppf(0.975, 4) * error / 2.1), rel=0.01)
    assert by_code(found["warnings"])["recordings-differ"].values["occasions"] == 5
    flow = row(parameters, "saturation_flow")
    assert (flow["ci_low"], flow["ci_high"]) == approx((3600 / found["ci_high"], 3600 / found["ci_low"]))
    label = "&lt;day 3&gt;" if kept_as == "recordings" else "2026-03-05"
    assert f"{label}: {3600 / 2.3:.0f}" in stopline.report(out=tmp_path / "out").read_text("utf-8")


def test_recordings_that_agree_have_the_interval_of_one(tmp_path):
    apart = pd.concat([day(2.0).assign(recording=name) for name in "ab"])
    together = pd.concat([day(2.0), day(2.0).assign(time=lambda rows: rows["time"] + 800)])
    parameters = calibrated(
        tmp_path, {"apart.csv": apart, "together.csv": together.assign(time=together["time"] + 0.5)}
    ).parameters
    first, second = (row(parameters, "saturation_flow", site=site) for site in ("apart", "together"))
    assert (first["ci_low"], first["ci_high"]) == approx((second["ci_low"], second["ci_high"]))


def test_two_recordings_that_differ_still_give_a_number(tmp_path):
    log = pd.concat([day(headway).assign(recording=str(headway)) for headway in (1.9, 2.2)])
    found = row(calibrated(tmp_path, {"north.csv": log}).parameters, "saturation_flow")
    assert found["ci_low"] < 3600 / 2.2 < 3600 / 1.9 < found["ci_high"]
    assert "not-determined" not in by_code(found["warnings"])
