"""The rows of `compare` and `diff` can be told apart, and show no number that is not determined."""

import json
import re

import pytest

from stopline.simulate import simulate_approach
from surveys import FULL, calibrated, queues


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("changed")
    for seed in (1, 2):
        calibrated(folder, {"north.csv": simulate_approach(FULL, 20, seed)})
    return folder / "out"


@pytest.mark.parametrize("words", [("compare", 1, 2), ("diff", 1, 2)])
def test_volumes_are_told_apart_by_vehicle_type(out, cli, words):
    labels = re.findall(r"^ *(Volume\S*(?: [a-z]+)?)", cli(*words, "--out", out).stdout, re.MULTILINE)
    assert labels == ["Volume", "Volume, car", "Volume, heavy", "Volume, motorcycle"]
    found = json.loads(cli(*words, "--out", out, "--json").stdout)
    rows = found["parameters"] if words[0] == "diff" else found
    kinds = [row["vehicle_type"] for row in rows if row["name"] == "volume" and row.get("lane") is None]
    assert kinds == [None, "car", "heavy", "motorcycle"]


def test_a_value_that_is_not_determined_is_in_the_json_alone(cli, tmp_path):
    """Three cycles with headways of 1, 2.5 and 4 s have a mean of 2.5 s, give or take t(2) x 1.5 / sqrt(3) = 3.7."""
    for headways in ((2, 2, 2), (1, 2.5, 4)):
        calibrated(tmp_path, {"north.csv": queues([[h] * 8 for h in headways], queued="yes")})
    for words in (("compare", 1, 2), ("diff",)):
        said = cli(*words, "--out", "out").stdout
        assert re.search(r"Saturation headway +2.00 +\?\n", said)
        assert "A ? marks a value that is not determined" in said
    row, *_ = json.loads(cli("compare", 1, 2, "--out", "out", "--json").stdout)
    assert (row["second"], row["first_determined"], row["second_determined"]) == (pytest.approx(2.5), True, False)
    row, *_ = json.loads(cli("diff", "--out", "out", "--json").stdout)["parameters"]
    assert (row["new"], row["old_determined"], row["new_determined"]) == (pytest.approx(2.5), True, False)
    said = cli("explain", "saturation_headway", "--out", "out").stdout
    assert ("not determined" in said, "95% interval" in said) == (True, False)
