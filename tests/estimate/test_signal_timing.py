"""The signal as it ran, by hand."""

import pytest
from pytest import approx

from surveys import by_code, calibrated, full_greens, row

LOG = full_greens()
NAMES = ("cycle", "displayed_green", "end_gain", "mixed_lost_time", "effective_green")


@pytest.mark.parametrize(
    "log",
    [LOG, LOG[LOG["class"] != "yellow"], LOG[LOG["time"] // 90 != 5]],
    ids=["whole", "only the red is coded", "a cycle is missing"],
)
def test_the_timing(tmp_path, log):
    found = calibrated(tmp_path, {"a.csv": log}).parameters
    assert [row(found, name)["value"] for name in NAMES] == approx([90, 40, 1, 1, 40])


def test_an_end_gain_that_no_queue_showed_is_marked_as_assumed(tmp_path):
    found = calibrated(tmp_path, {"a.csv": LOG[(LOG["class"] != "car") | (LOG["time"] % 90 < 22)]}).parameters
    green = row(found, "effective_green")
    assert (green["method"], green["value"]) == ("assumed_end_gain", approx(40 - 1 + 2))
    assert green["ci_high"] - green["ci_low"] > 3
    assert "influential-cycle" not in by_code(green["warnings"])
    assert "end_gain" not in set(found["name"])
