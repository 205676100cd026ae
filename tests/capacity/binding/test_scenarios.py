"""Intervals carried from a calibration to a capacity."""

import io
import json
import math

import pandas as pd
from pytest import approx

import stopline
from surveys import row


def test_from_a_coding_sheet_to_a_capacity_by_hand(out, cli):
    (found,) = json.loads(cli("capacity", "mixed", "--site", "north", "--out", out, "--json").stdout)
    results = {each["name"]: each for each in found["results"]}
    # t_s 2.2, t_B 0.5, r_side 1/2, P_B 2/10
    expected, default = 3600 * 0.8 / (2.2 * 0.8 + 0.5 * 0.2 * 0.5), 3600 * 0.8 / (2 * 0.8 + 0.68 * 0.2 * 0.55)
    assert results["capacity"]["value"] == approx(expected)
    assert results["capacity"]["ci_low"] < expected < results["capacity"]["ci_high"]
    assert results["difference_from_defaults"]["value"] == approx(expected / default - 1)
    number = stopline.params("north", out=out)["calibration"][0]
    assert [each["source"] for each in found["inputs"]][:4] == [f"calibration {number}"] * 4


def test_one_parameters_interval_comes_through_unchanged(out):
    flow = row(stopline.params("north", out=out), "saturation_flow")
    for model, inputs in (("mixed", {"motorcycle_share": 0}), ("lane", {"green_ratio": 1})):
        found = stopline.capacity(model, site="north", out=out, **inputs)[0].result("capacity")
        assert (found.value, found.ci_low, found.ci_high) == approx(
            tuple(flow[["value", "ci_low", "ci_high"]]), rel=1e-3
        )


def test_correlated_errors_are_carried_together(out):
    """Against the delta method on statsmodels' covariance of the box's slope and intercept."""
    given = {"saturation_headway": 2.0, "box_reach_share": 0.6, "motorcycle_share": 0.5, "lanes": 1}
    given |= {"cycle": 200, "green_ratio": 0.4}
    fit = stopline.fits("box", out=out)["box"]

    def at(startup, delay):
        return (
            stopline.capacity("motorcycle-box", box_startup=startup, box_delay=delay, **given)[0]
            .result("capacity")
            .value
        )

    a, b = fit.params
    slopes = pd.Series([at(a + 1e-4, b) - at(a, b), at(a, b + 1e-4) - at(a, b)], fit.params.index) / 1e-4
    delay = row(stopline.params("box", out=out), "box_delay")
    half = (delay["ci_high"] - delay["value"]) / delay["std_error"] * math.sqrt(slopes @ fit.cov_params() @ slopes)
    found = stopline.capacity("motorcycle-box", site="box", out=out, **given)[0].result("capacity")
    assert (found.ci_high - found.ci_low) / 2 == approx(half, rel=0.2)
    assert half < 0.7 * 2 * math.sqrt((slopes**2 * fit.bse**2).sum())  # so independent draws would fail


def test_a_sweep_as_csv_and_as_a_table(cli):
    words = ["capacity", "layouts", "--motorcycle-share", "0:0.5:0.1,0.7", "--green-ratio", "0.2,0.6"]
    table = pd.read_csv(io.StringIO(cli(*words, "--csv").stdout)).set_index(["green_ratio", "motorcycle_share"])
    assert (len(table), table.loc[(0.6, 0.7), "capacity_motorcycle_box"]) == (14, approx(1417, abs=0.5))
    assert max(map(len, cli(*words).stdout.splitlines())) <= 80
