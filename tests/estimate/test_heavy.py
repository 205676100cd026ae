"""Yatake's eq. 1 by hand."""

import pandas as pd
import pytest
from pytest import approx

from surveys import calibrated, row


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
    assert rears or found["warnings"][0].code == "pce-from-headways"
