"""Surveys that break the model's assumptions say so, and sound ones do not."""

import numpy as np
import pandas as pd
import pytest

import stopline
from stopline.common.messages import Severity
from stopline.simulate import Crossing, simulate_crossing
from surveys import calibrated, full_greens, results, warned

FULL = full_greens(24)
CAR, CYCLE, SECOND = FULL["class"] == "car", FULL["time"] // 90, FULL["time"] % 90
TURN = simulate_crossing(Crossing(pedestrians=700, turners=150), 250, 1)
WALKS = TURN["class"] == "pedestrian"


def while_turners_wait(log):
    cars = log[~WALKS]
    turner = np.minimum(np.searchsorted(cars["time"], log["time"] - 1), len(cars) - 1)
    return log[~WALKS | (log["time"] >= cars["arrival_time"].to_numpy()[turner]) & (log["time"] <= cars["time"].max())]


CASES = {
    "sound": (FULL, None),
    "sound-turn": (TURN, None),
    "blocked": (FULL[~(CAR & (CYCLE % 3 == 0) & (SECOND > 12))], "greens-end-empty"),
    "stops-at-yellow": (FULL[~(CAR & (SECOND > 40))], "nobody-in-yellow"),
    "skipped-phase": (FULL[CYCLE % 4 != 2], "cycles-skipped"),
    "typed-green": (FULL[~FULL["class"].isin(["yellow", "red"])], "vehicles-pass-after-green"),
    "typed-cycle": (FULL[CYCLE % 2 == 0], "timing-differs-from-fact"),
    "half-the-stream": (TURN[~WALKS | (TURN["time"] < 3000)], None),
    "pauses": (TURN[(TURN["time"] % 1800 < 1500) & ~(TURN["arrival_time"] % 1800 > 1500)], None),
    "only-when-waited-for": (while_turners_wait(TURN), "too-many-turners-wait"),
}


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("misfits")
    slower = FULL.assign(time=2160 + 140 * CYCLE + SECOND)[CYCLE < 12]
    files = {f"{name}.csv": log for name, (log, _) in CASES.items()} | {"two-plans.csv": pd.concat([FULL, slower])}
    toml = "sites.typed-green.displayed_green = 25\nsites.typed-cycle.cycle = 90"
    calibrated(folder, files | {"survey.toml": toml}, resamples=50)
    return folder / "out"


@pytest.mark.parametrize("site", CASES)
def test_the_cause_is_named(out, site):
    (found,) = stopline.capacity("site", site=site, out=out)
    doubts, cause = [each.code for each in found.warnings if each.severity == Severity.UNRELIABLE], CASES[site][1]
    assert cause in doubts if cause else not doubts
    if site == "skipped-phase":  # three greens come in four cycles of 90 s
        assert warned(found)[cause]["seconds"] == pytest.approx(120, abs=3)
    if site == "typed-cycle":
        assert warned(found)[cause]["stated"] == 90


@pytest.mark.parametrize("site", ["half-the-stream", "pauses"])
def test_a_stream_that_falls_silent_gives_the_capacity_of_the_whole_survey(out, site):
    (found,), (whole,) = (stopline.capacity("site", site=name, out=out) for name in (site, "sound-turn"))
    assert results(found)["capacity"] == pytest.approx(results(whole)["capacity"], rel=0.05)
    assert f"of {site}.csv" in found.warnings[0]


def test_a_silence_that_is_kept_puts_the_capacity_in_doubt(tmp_path):
    calibrated(tmp_path, {"a.csv": CASES["half-the-stream"][0]}, resamples=50, find_uncoded=0)
    assert "stream-silent" in warned(stopline.capacity("site", site="a", out=tmp_path / "out")[0])


def test_two_plans_give_the_mean_and_say_so(out):
    """24 cycles of 90 s and 11 of 140 s each pass 20 cars."""
    (found,) = stopline.capacity("site", site="two-plans", out=out)
    assert results(found)["capacity"] == pytest.approx(3600 * 20 * 35 / (24 * 90 + 11 * 140))
    assert warned(found)["cycle-varies"] == {"low": 90, "high": 140, "cycle": "--cycle", "demand": "--demand"}


def test_a_typed_green_still_warns_of_the_assumed_end_gain(out):
    assert "end-gain-needs-yellow" in warned(stopline.capacity("site", site="typed-green", out=out)[0])
