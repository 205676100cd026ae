"""Volumes and the peak hour factor, by hand."""

import numpy as np
import pandas as pd
from pytest import approx

from surveys import calibrated, full_greens, row, write


def count(quarters=(100, 150, 200, 150)):
    """Evenly spaced in each quarter hour. One in five is heavy, and one in ten turns left."""
    times = np.concatenate([900 * (n + np.arange(each) / each) for n, each in enumerate(quarters)] + [[3599.9]])
    place = np.arange(len(times))
    kinds = {
        "class": np.where(place % 5 == 4, "heavy", "car"),
        "movement": np.where(place % 10 == 1, "left", "through"),
    }
    return pd.DataFrame({"time": times.round(2), **kinds})


def test_a_plain_count_gives_volumes_shares_and_the_peak_hour_factor(tmp_path):
    found = calibrated(tmp_path, {"a.csv": count()}).parameters
    every = found[found["vehicle_type"].isna()]
    assert row(every, "four_wheeler_volume")["value"] == approx(601, abs=0.1)
    assert row(every, "volume", movement="left")["value"] == approx(60, abs=0.1)
    assert row(found, "volume", movement="through", vehicle_type="heavy")["value"] == approx(120, abs=0.1)
    assert row(found, "heavy_share", movement="through")["value"] == approx(120 / 541)
    assert row(found, "peak_hour_factor")["value"] == approx(601 / 800, abs=0.001)


def test_a_plain_count_runs_to_the_end(cli, tmp_path):
    write(tmp_path / "raw", {"a.csv": count()})
    result = cli("run", "raw")
    assert (result.exit_code, "Volume" in result.stdout, "Nothing could" in result.output) == (0, True, False)


def test_a_pause_in_the_coding_is_not_an_empty_road(tmp_path):
    morning = count()
    found = calibrated(tmp_path, {"a.csv": pd.concat([morning, morning.assign(time=morning["time"] + 30_000)])})
    assert row(found.parameters, "four_wheeler_volume")["value"] == approx(601, abs=0.1)


def test_a_signal_is_counted_over_whole_cycles_and_lanes_add_up(tmp_path):
    found = calibrated(tmp_path, {"a.csv": full_greens(5, lanes=("1", "2"))}).parameters
    assert [row(found, "four_wheeler_volume", lane=lane)["value"] for lane in ("1", None)] == approx([800, 1600])
    assert "peak_hour_factor" not in set(found["name"])
