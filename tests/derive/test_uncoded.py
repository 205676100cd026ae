"""Time that was not coded. The whole survey passes 800 an hour in each lane, with 40 s of green in 90."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import stopline
from surveys import calibrated, full_greens, row, write

SIGNALS = ["green", "yellow", "red"]
LOG = full_greens(40, lanes=("1", "2"))
PLAN = '[[sheets]]\nfiles = "a.csv"\nsignal = {first_green = 0, cycle = 90, green = 40}\n'
CONFLICT = '[[sites.a.conflicts]]\nname = "opposing"\nlanes = ["turn"]\npriority_lanes = ["major"]\n'


def cut(log, start, end, rows=True, spliced=False):
    kept = log[~(log["time"].between(start, end) & rows)]
    return kept.assign(time=kept["time"] - spliced * (end - start) * (kept["time"] > end)).reset_index(drop=True)


def notices(found):
    return found.notes.query("code in ('uncoded-cycles', 'uncoded-silences', 'signal-plan-slipped')")["text"].tolist()


def values(found, *names):
    return [row(found.parameters, name)["value"] for name in names]


def arrivals(flow, seed, seconds=3600):
    rng = np.random.default_rng(seed)
    times = np.sort(rng.uniform(0, seconds, rng.poisson(flow * seconds / 3600))).round(2)
    return pd.DataFrame({"time": times[np.diff(times, prepend=-1) >= 1], "class": "car"})


CUTS = {
    "green to green": cut(LOG, 920, 1460),
    "red to red": cut(LOG, 960, 1500),
    "green to red": cut(LOG, 920, 1500),
    "red to green": cut(LOG, 960, 1460),
    "one cycle": cut(LOG, 920, 1010),
    "three gaps": cut(cut(cut(LOG, 380, 650), 1500, 1770), 2540, 2850),
    "in the first green": cut(LOG, 20, 380),
    "in the last green": cut(LOG, 3170, 3530),
    "clock stopped in a green": cut(LOG, 910, 1470, spliced=True),
    "clock stopped in a red": cut(LOG, 950, 1520, spliced=True),
    "clock stopped, green to red": cut(LOG, 920, 1500, spliced=True),
    "clock stopped, a longer green": cut(LOG, 935, 1445, spliced=True),
    "vehicles alone": cut(LOG, 920, 1460, LOG["class"] == "car"),
    "vehicles alone, one cycle": cut(LOG, 920, 1010, LOG["class"] == "car"),
    "signal rows alone": cut(LOG, 920, 1460, LOG["class"] != "car"),
    "a cycle in every four": LOG[(LOG["time"] - 110) % 360 > 90],
    "vehicles alone, every other five minutes": LOG[(LOG["time"] % 600 < 300) | (LOG["class"] != "car")],
    "one lane": cut(LOG, 920, 1460, LOG["lane"] == "2"),
    "one lane, to the end": cut(LOG, 2000, 3600, LOG["lane"] == "2"),
}


@pytest.fixture(scope="module")
def every_cut(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cuts")
    # Each has its own clock, or they would be taken for copies.
    files = {
        f"{name}.csv": log.assign(site=name, time=log["time"] + n / 50) for n, (name, log) in enumerate(CUTS.items())
    }
    return calibrated(folder, files), folder / "out"


@pytest.mark.parametrize("name", CUTS)
def test_a_gap_moves_neither_the_timing_nor_the_volume(every_cut, name):
    found, _ = every_cut
    names = ("cycle", "displayed_green", "four_wheeler_volume", "mixed_lost_time", "end_gain")
    assert [row(found.parameters, each, site=name)["value"] for each in names] == approx([90, 40, 1600, 1, 1])
    assert any(f"of {name}.csv" in text for text in notices(found))


def test_the_capacity_names_the_rows_on_either_side(every_cut):
    (scenario,) = stopline.capacity("site", site="green to green", out=every_cut[1])
    before = int((CUTS["green to green"]["time"] < 920).sum()) + 1  # the header is row 1
    assert scenario.result("capacity").value == approx(1600, rel=0.01)
    assert f"542 s, between rows {before} and {before + 1} of green to green.csv" in scenario.warnings[0]


def test_the_search_can_be_turned_off(tmp_path):
    found = calibrated(tmp_path, {"a.csv": CUTS["vehicles alone"]}, find_uncoded=0)
    assert (values(found, "four_wheeler_volume"), notices(found)) == (approx([1600 * 34 / 40]), [])


@pytest.mark.parametrize("spliced", [False, True])
def test_a_gap_under_a_fixed_plan(tmp_path, spliced):
    log = cut(LOG[LOG["class"] == "car"], 1820, 2320 if spliced else 2360, spliced=spliced)
    found = calibrated(tmp_path, {"a.csv": log, "survey.toml": PLAN})
    assert values(found, "mixed_lost_time", "end_gain") == approx([1, 1])
    assert values(found, "four_wheeler_volume") == approx([1600], rel=0.02)
    assert len(notices(found)) == 1


@pytest.mark.parametrize("lanes", [["major"], ["major", "turn"]])
def test_a_gap_is_kept_out_of_the_priority_flow_and_its_gaps(tmp_path, lanes):
    major = pd.DataFrame({"time": np.arange(0, 3600, 6.0), "class": "car", "lane": "major"})
    turn = major[::2].assign(lane="turn", movement="left", arrival_time=major["time"] + 1, time=major["time"] + 2)
    log = pd.concat([major, turn])
    found = calibrated(tmp_path, {"a.csv": cut(log, 1000, 1500, log["lane"].isin(lanes)), "survey.toml": CONFLICT})
    assert values(found, "priority_flow", "four_wheeler_volume") == approx([600, 300], rel=0.01)
    assert stopline.observations(out=tmp_path / "out").priority_gaps.query("left_out_for.isna()")["gap"].max() == 6


def test_the_lulls_of_light_or_bunched_traffic_are_kept(tmp_path):
    logs = {f"light{seed}": arrivals(30, seed) for seed in range(10)}
    logs |= {f"platoons{seed}": arrivals(2000, seed).query("time % 180 < 50") for seed in range(10)}
    signal = LOG[LOG["class"] != "car"]
    logs |= {f"signal{n}": pd.concat([signal, arrivals(90, n).query("time % 90 < 40")]) for n in range(10)}
    found = calibrated(tmp_path, {"a.csv": pd.concat(log.assign(site=name) for name, log in logs.items())})
    assert notices(found) == []


def actuated(greens):
    """A car passes every 2 s of green, and each red lasts 40 s."""
    rows = []
    for onset, green in zip(np.cumsum([0, *np.add(greens, 43)]), greens, strict=False):
        rows += zip(onset + np.array([0, green, green + 3]), SIGNALS, strict=True)
        rows += [(onset + time, "car") for time in range(3, green, 2)]
    return pd.DataFrame(rows, columns=["time", "class"]).sort_values("time", kind="stable")


def test_an_actuated_signal_keeps_its_spread_and_its_rest_in_green(tmp_path):
    greens = [15, 32, 21, 44, 27] * 3 + [400] + [15, 32, 21, 44, 27] * 3
    found = calibrated(tmp_path, {"a.csv": actuated(greens)})
    assert (values(found, "displayed_green"), notices(found)) == (approx([np.mean(greens)]), [])


def test_a_gap_in_an_actuated_green_is_left_out(tmp_path):
    log = actuated([15, 32, 21, 44, 27] * 6)  # five cycles take 354 s
    found = calibrated(tmp_path, {"a.csv": cut(log, 718, 1072)})
    assert values(found, "displayed_green") == approx([(5 * 139 - 15) / 24])


def test_gaps_in_a_third_of_an_actuated_signals_reds_are_left_out(tmp_path):
    """Five cycles take 354 s. Each cut runs from the red of a green of 32 s to that of the next of 44 s."""
    log = actuated([15, 32, 21, 44, 27] * 6)
    found = calibrated(tmp_path, {"a.csv": log[~(log["time"] % 354).between(110, 261)]})
    assert values(found, "cycle") == approx([(6 * 58 + 5 * 70) / 11])


def test_a_change_of_plan_is_no_gap(tmp_path):
    found = calibrated(tmp_path, {"a.csv": actuated([30] * 20 + [50] * 10)})
    assert (values(found, "displayed_green"), notices(found)) == (approx([110 / 3]), [])


@pytest.mark.parametrize("calibrate", [False, True])
def test_the_quarter_hours_have_the_minutes_that_were_coded(tmp_path, calibrate):
    log = pd.concat(pd.DataFrame({"time": np.arange(0, 3600, 3), "class": "car", "lane": lane}) for lane in "12")
    log = cut(log, 1001, 1358)  # six minutes without a row
    write(tmp_path / "raw", {"a.csv": cut(log, 2001, 2177, log["lane"] == "2")})  # and three in one lane
    stopline.ingest(tmp_path / "raw", out=tmp_path / "out")
    if calibrate:
        stopline.calibrate(out=tmp_path / "out")
    found = stopline.volumes(out=tmp_path / "out")
    assert found.intervals["minutes"].tolist() == [15, 15, 9, 9, 15, 12, 15, 15]
    assert found.peak_hours.empty
    assert "in lane 2 for 180 s" in found.warnings[0]
