"""Siegloch's regression by hand."""

import pandas as pd
from pytest import approx

from surveys import calibrated, row


def test_siegloch_by_hand(tmp_path):
    table = pd.DataFrame({"gap": [1, 2, 4.5, 5.5, 7.5, 8.5, 10.5, 11.5], "entered": [0, 0, 1, 1, 2, 2, 3, 3]})
    parameters = calibrated(tmp_path, {"north.csv": table}).parameters
    assert row(parameters, "follow_up_gap")["value"] == approx(3)
    assert tuple(row(parameters, "critical_gap")[["method", "value", "n"]]) == ("siegloch", approx(2 + 3 / 2), 6)
