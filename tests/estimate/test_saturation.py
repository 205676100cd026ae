"""Saturation flow and lost time by hand."""

import numpy as np
from pytest import approx

from surveys import calibrated, queues, row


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
