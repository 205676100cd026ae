"""A site's own capacity: by hand, against standing queues, and where the survey cannot give one."""

import json
from dataclasses import replace

import pandas as pd
import pytest
from pytest import approx

import stopline
from stopline.languages.showing import Reader, showing_to, shown
from stopline.simulate import Approach, Crossing, simulate_approach, simulate_crossing
from stopline.workflow.models.answers import answers
from surveys import calibrated, full_greens, queues, results, sources, warned

GROUPS = Crossing(pedestrians=900, group_size=4, turners=300)


def with_heavies(log):
    """Every fifth car is a heavy vehicle that takes 3 s, and the others 1.75 s, so the mean is still 2 s."""
    place = ((log["time"] % 90 - 1) / 2).where(log["class"] == "car")
    heavy = place % 5 == 0
    return log.assign(time=log["time"] - (0.25 * (place % 5)).fillna(0), **{"class": log["class"].mask(heavy, "heavy")})


def with_motorcycles(log):
    """One rides in every fifth headway, which takes 2.4 s; the others take 1.9 s."""
    place = ((log["time"] % 90 - 1) / 2).where(log["class"] == "car")
    riders = log[place % 5 == 0].assign(time=log["time"] - 1, position="within_lane", **{"class": "motorcycle"})
    return pd.concat([log.assign(time=log["time"] - (0.1 * (place % 5)).fillna(0)), riders]).sort_values("time")


def with_stalls(log, missed):
    """In each green the queue stands still for as long as so many cars would take."""
    return log[~((log["class"] == "car") & (log["time"] % 90).between(16, 16 + 2 * missed))]


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    plain = full_greens()
    files = {
        "plain.csv": plain,
        "two.csv": pd.concat([plain, full_greens(lanes=("2",), headway=2.5).query("`class` == 'car'")]),
        "heavy.csv": with_heavies(plain),
        "riders.csv": with_motorcycles(plain),
        "half.csv": plain[(plain["class"] != "car") | (plain["time"] % 90 < 22)],
        "groups.csv": simulate_crossing(GROUPS, 600, 1),
        "no-yellow.csv": queues([[2] * 8] * 6, queued="yes"),
        "count.csv": pd.DataFrame({"time": range(0, 3600, 6), "class": "car"}),
        "gaps.csv": "gap,entered\n5,1\n5.2,1\n8,2\n8.3,2\n11,3",
    }
    calibrated(folder, files, resamples=50)
    return folder / "out"


def at(out, site, **inputs):
    (found,) = stopline.capacity("site", site=site, out=out, **inputs)
    return found


def test_a_signalised_lane_by_hand(out):
    found = at(out, "plain")
    assert results(found)["capacity"] == results(found)["observed_capacity"] == approx(20 * 3600 / 90)
    assert found.result("capacity").ci_low < 800 < found.result("capacity").ci_high
    assert (sources(found)["cycle"][0], sources(found)["displayed_green"][0]) == (90, 40)
    assert "default" not in {sources(found)[name][1] for name in ("cycle", "displayed_green", "1.end_gain")}
    assert "count-disagrees" not in warned(found)


def test_delay_and_level_of_service_by_hand(out):
    found = results(at(out, "plain", demand=400))
    uniform = 0.5 * 90 * (50 / 90) ** 2 / (1 - 0.5 * 40 / 90)
    incremental = 225 * (-0.5 + (0.25 + 4 * 0.5 / (800 * 0.25)) ** 0.5)
    assert (found["degree_of_saturation"], found["delay"]) == approx((0.5, uniform + incremental))
    assert (found["level_of_service"], found["demand_ratio"]) == ("C", approx(400 / 1800))


@pytest.mark.parametrize(
    ("site", "what_if", "expected"),
    [
        ("plain", {"displayed_green": 20}, 10 * 40),
        ("plain", {"cycle": 120}, 20 * 30),
        ("heavy", {}, 800),
        ("heavy", {"heavy_share": 0}, 40 * 40 / 1.75),
        ("heavy", {"heavy_share": 0.4}, 40 * 40 / 2.25),
        ("riders", {}, 800),
        ("riders", {"motorcycle_share": 0}, 40 * 40 / 1.9),
        ("riders", {"motorcycle_share": 0.5}, 40 * 40 / 2.4),
    ],
)
def test_a_what_if(out, site, what_if, expected):
    """The first three headways hold no heavy vehicle or motorcycle, which moves the lost time by under 1 s in 40."""
    assert results(at(out, site, **what_if))["capacity"] == approx(expected, rel=0.02 if site != "plain" else 1e-9)


def test_lanes_add_up(out):
    found = results(at(out, "two"))
    assert (found["1.capacity"], found["2.capacity"], found["capacity"]) == approx((800, 640, 1440))
    assert results(at(out, "two", lane="2"))["capacity"] == approx(640)


def test_the_make_up_adds_up_to_the_capacity(out):
    found = results(at(out, "heavy"))
    lost = {name: value for name, value in found.items() if name.startswith("lost_to_")}
    assert found["saturation_flow"] == approx(3600 / 1.75, rel=0.02)
    assert found["saturation_flow"] - sum(lost.values()) == approx(found["capacity"])
    assert (lost["lost_to_heavy_vehicles"], lost["lost_to_motorcycles"]) == (approx(1600 / 1.75 - 800, rel=0.05), 0)


def test_a_queue_that_clears_is_no_count_of_capacity_and_the_assumed_end_gain_is_named(out):
    found = at(out, "half")
    assert "observed_capacity" not in results(found)
    assert (results(found)["capacity"], results(found)["demand"]) == approx((40 * (40 - 1 + 2) / 2, 400))
    assert "end-gain-assumed" in warned(found)
    assert [each.name for each in found.inputs if each.assumed] == ["1.end_gain"]


@pytest.mark.parametrize(("missed", "predicted"), [(4, 640), (8, 800)])
def test_a_stall_is_in_the_headways_or_else_the_count_disagrees(tmp_path, missed, predicted):
    """One of over 15 s ends the queue, so the headways know nothing of it."""
    calibrated(tmp_path, {"stalls.csv": with_stalls(full_greens(), missed)})
    found = at(tmp_path / "out", "stalls")
    counted = (20 - missed) * 40
    assert (results(found)["observed_capacity"], results(found)["capacity"]) == approx((counted, predicted))
    assert ("count-disagrees" in warned(found)) == (counted != predicted)


@pytest.mark.parametrize("factor", [1, 1.5])
def test_a_turn_across_groups_reaches_what_a_standing_queue_does(out, factor):
    flow = GROUPS.pedestrians * factor
    turners = simulate_crossing(replace(GROUPS, turners=2500, pedestrians=flow), 5000, 9).query("`class` == 'car'")
    found = at(out, "groups", **{"pedestrians": flow} if factor != 1 else {})
    assert results(found)["capacity"] == approx(3600 * len(turners) / turners["time"].max(), rel=0.07)


@pytest.mark.parametrize(
    ("site", "code"),
    [("no-yellow", "green-end-unknown"), ("count", "nothing-to-model"), ("gaps", "gap-table-has-no-flows")],
)
def test_a_site_that_lacks_something_is_told_what_to_code(out, site, code):
    with pytest.raises(stopline.DataError) as refusal:
        at(out, site)
    assert refusal.value.message.values["lack"].code == answers([site], out)[site].lack.code == code


def test_an_answer_keeps_its_messages_when_it_is_recalled(out):
    for answer in (answers(["half"], out)["half"] for _ in range(2)):
        assert [each.as_json() for each in answer.warnings] == at(out, "half").messages
        assert answer.inputs["1.end_gain"].assumed and not answer.inputs["cycle"].assumed


def test_a_page_names_a_field_and_a_percentage_where_the_terminal_names_a_flag(out):
    with pytest.raises(stopline.UsageError, match=r"--motorcycle-share must be 0\.95 or less") as refusal:
        at(out, "riders", motorcycle_share="99%")
    with showing_to(Reader(field=lambda key, site: ("Motorcycles", ""))):
        assert shown(refusal.value.message).startswith("Motorcycles must be 95% or less")


def test_a_lane_that_lacks_something_leaves_the_others_their_capacity(tmp_path):
    turners = pd.DataFrame({"time": range(20, 1000, 90), "class": "car", "lane": "2", "movement": "left"})
    walkers = pd.DataFrame({"time": range(2, 1000, 7), "class": "pedestrian"})
    calibrated(tmp_path, {"a.csv": pd.concat([full_greens(), turners, walkers]).sort_values("time")})
    found = at(tmp_path / "out", "a")
    assert (results(found)["capacity"], results(found)["capacity_with_defaults"]) == approx((800, 2000 * 40 / 90))
    assert [each.values["lane"] for each in found.warnings if each.code == "lane-left-out"] == ["2"]


def test_the_one_missing_fact_can_be_given(out):
    assert results(at(out, "no-yellow", displayed_green=39))["capacity"] == approx(36 * (39 - 1 + 2) / 2)


@pytest.mark.parametrize(
    ("site", "what_if"),
    [("plain", {"displayed_green": 95}), ("plain", {"opposing_flow": 300}), ("groups", {"cycle": 90})],
)
def test_a_what_if_that_cannot_apply_is_refused(out, site, what_if):
    with pytest.raises(stopline.UsageError):
        at(out, site, **what_if)


def test_it_sweeps_plots_and_varies(out, cli, tmp_path):
    words = ("capacity", "site", "--site", "plain", "--out", out, "--displayed-green", "20:40:10")
    assert cli(*words, "--plot", "sweep.svg").exit_code == 0
    assert "<svg" in (tmp_path / "sweep.svg").read_text("utf-8")
    assert len(json.loads(cli(*words, "--json").stdout)) == 3
    varied = stopline.sensitivity("site", {"displayed_green": (20, 30, 40)}, site="plain", out=out)
    assert varied.level_means["mean"].tolist() == approx([400, 600, 800])


def test_without_its_motorcycles_a_lane_with_a_box_has_the_cars_own_headway(tmp_path):
    approach = Approach(lanes=1, within_lane_motorcycles=0.2, box_motorcycles=6)
    calibrated(tmp_path, {"box.csv": simulate_approach(approach, 150, 1)}, resamples=50)
    assert results(at(tmp_path / "out", "box"))["saturation_flow"] == approx(3600 / 2, rel=0.03)
