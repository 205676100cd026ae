"""The observations behind any parameter can be printed."""

import re

import pytest

from stopline.simulate import Crossing, simulate_crossing
from surveys import calibrated, full_greens


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("explained")
    calibrated(folder, {"north.csv": full_greens(), "turn.csv": simulate_crossing(Crossing(cycle=100), 60, seed=1)})
    return folder / "out"


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("cycle", r" 90\.00\n"),
        ("displayed_green", r" 40\.00\n"),
        ("end_gain", r" 41\.00\n"),
        ("volume", r" car .* 20\n"),
    ],
)
def test_a_green_or_a_count_shows_what_was_measured(cli, out, name, shown):
    """Each green of 40 s in 90 passes 20 cars, the last at 41 s."""
    assert re.search(shown, cli("explain", name, "--site", "north", "--out", out).stdout)


@pytest.mark.parametrize(
    "name",
    [
        *("sneakers", "effective_green", "priority_flow", "peak_hour_factor", "four_wheeler_volume", "entry_time"),
        *("follower_gain", "mixed_lost_time", "heavy_share", "motorcycle_share", "motorcycle_lane_headway"),
    ],
)
def test_each_kind_of_observation_fits_80_columns(cli, out, name):
    result = cli("explain", name, "--site", "turn", "--out", out)
    assert (result.exit_code, max(map(len, result.stdout.splitlines())) <= 80) == (0, True)
