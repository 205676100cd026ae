"""Row order, a shifted clock, and splitting a recording over two files change nothing."""

import numpy as np
import pandas as pd
import pytest

from stopline.simulate import Crossing, simulate_approach, simulate_crossing
from surveys import FULL, calibrated, numbers

TIMES = ["time", "rear_time", "arrival_time"]
ONE_RECORDING = '[[sheets]]\nfiles = "*.csv"\nsite = "north"\nrecording = "one"\n[settings]\nresamples = 50'


@pytest.fixture(scope="module", params=range(4))
def case(request, tmp_path_factory):
    """Times are rounded to make ties, and some cases leave the queue and the positions to be inferred."""
    seed = request.param
    turners = simulate_crossing(Crossing(bicycles=150, cycle=FULL.cycle, green=FULL.green), 80, seed).assign(lane="3")
    turners = turners[~turners["class"].isin(["green", "yellow", "red"])]
    turners[["time", "arrival_time"]] += 20  # the approach's first green
    log = pd.concat([simulate_approach(FULL, 20, seed), turners], ignore_index=True).round(1)
    log = log.drop(columns=["queued", "position", "abreast"] if seed % 2 else [])
    expected = numbers(
        calibrated(tmp_path_factory.mktemp("plain"), {"a.csv": log, "survey.toml": ONE_RECORDING}).parameters
    )
    assert {"saturation_flow", "box_delay", "pce_heavy", "critical_gap"} <= {each[3] for each in expected}
    return log, expected, np.random.default_rng(seed)


def result(folder, **logs):
    files = {f"{name}.csv": log for name, log in logs.items()}
    return numbers(calibrated(folder, files | {"survey.toml": ONE_RECORDING}).parameters)


def test_row_order(case, tmp_path):
    log, expected, rng = case
    assert result(tmp_path, a=log.sample(frac=1, random_state=rng)) == expected


def test_a_shifted_clock(case, tmp_path):
    log, expected, rng = case
    shift = round(rng.choice([-3e3, 4e4, 1.7e9, 86e3]) * rng.uniform(0.99, 1), 3)
    assert result(tmp_path, a=log.assign(**{name: (log[name] + shift).round(3) for name in TIMES})) == expected


@pytest.mark.parametrize("by", ["time", "chance"])
def test_two_files(case, tmp_path, by):
    log, expected, rng = case
    first = log["time"] < rng.uniform(300, 2000) if by == "time" else rng.random(len(log)) < 0.5
    assert result(tmp_path, b=log[first], a=log[~first]) == expected
