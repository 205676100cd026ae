"""From a survey to a capacity: sources, intervals, pins, intersections and refusals."""

import io
import json
import math

import pandas as pd
import pytest
from pytest import approx

import stopline
from stopline.simulate import Approach, Crossing, simulate_approach, simulate_crossing
from stopline.simulate.example import INTERSECTION
from surveys import calibrated, queues, row, write


def sheet(headway):
    """Each cycle has 8 cars; one within-lane motorcycle adds 0.5 s, and one between lanes nothing."""
    log = queues([[2.5, 2.2, h, h + 0.5, h, h, h] for h in (headway - 0.1, headway + 0.1) * 3], queued="yes")
    ends = log[log["class"] == "car"].groupby(log["time"] // 100)["time"]
    riders = [
        pd.DataFrame({"time": ends.nth(place) - 1, "class": "motorcycle", "position": position})
        for place, position in ((4, "within_lane"), (6, "between_lanes"))
    ]
    return pd.concat([log, *riders])


def sources(scenario):
    return {each.name: (each.value, each.source) for each in scenario.inputs}


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sites")
    files = {
        "north.csv": sheet(2.2),
        "loops.csv": queues([[2.4] * 8] * 3).replace("car", "vehicle"),
        "uncoded.csv": simulate_approach(Approach(within_lane_motorcycles=0.5), 20, 1).drop(columns="position"),
        "box.csv": simulate_approach(Approach(lanes=1, box_motorcycles=6), 20, 2),
        "right.csv": simulate_approach(Approach(lanes=1, movement="right", heavy_share=0.2), 30, 3),
        "turn.csv": simulate_crossing(Crossing(), 200, 4),
        "empty.csv": "time,class\n1,car",
        "survey.toml": "sites.north = {lane_width = 2.75, grade = 0.03, cycle = 100, green = 50}\nsites.box.lanes = 1",
    }
    calibrated(folder, files)
    return folder / "out"


def test_from_a_coding_sheet_to_a_capacity_by_hand(out, cli):
    (found,) = json.loads(cli("capacity", "mixed", "--site", "north", "--out", out, "--json").stdout)
    results = {each["name"]: each for each in found["results"]}
    # t_s 2.2, t_B 0.5, r_side 1/2, P_B 2/10
    expected, default = 3600 * 0.8 / (2.2 * 0.8 + 0.5 * 0.2 * 0.5), 3600 * 0.8 / (2 * 0.8 + 0.68 * 0.2 * 0.55)
    assert results["capacity"]["value"] == approx(expected)
    assert results["capacity"]["ci_low"] < expected < results["capacity"]["ci_high"]
    assert results["difference_from_defaults"]["value"] == approx(expected / default - 1)
    number = stopline.params("north", out=out)["calibration"][0]
    assert [each["source"] for each in found["inputs"]][:4] == [f"calibration {number}"] * 4


def test_given_beats_calibrated_beats_fact_beats_default(out):
    found = sources(stopline.capacity("motorcycle-box", site="north", saturation_headway=1.9, out=out)[0])
    assert found["saturation_headway"] == (1.9, "given")
    assert found["within_lane_delay"][1].startswith("calibration")
    assert (found["green_ratio"], found["box_delay"]) == ((0.5, "site fact"), (0.27, "published default"))


def test_one_parameters_interval_comes_through_unchanged(out):
    flow = row(stopline.params("north", out=out), "saturation_flow")
    for model, inputs in (("mixed", {"motorcycle_share": 0}), ("lane", {"green_ratio": 1})):
        found = stopline.capacity(model, site="north", out=out, **inputs)[0].result("capacity")
        assert (found.value, found.ci_low, found.ci_high) == approx(
            tuple(flow[["value", "ci_low", "ci_high"]]), rel=1e-3
        )


def test_correlated_errors_are_carried_together(out):
    """Against the delta method on statsmodels' covariance of the box's slope and intercept."""
    given = {"saturation_headway": 2.0, "box_reach_share": 0.6, "motorcycle_share": 0.5, "lanes": 1}
    fit = stopline.fits("box", out=out)["box"]

    def at(startup, delay):
        return (
            stopline.capacity("motorcycle-box", box_startup=startup, box_delay=delay, **given)[0]
            .result("capacity")
            .value
        )

    a, b = fit.params
    slopes = pd.Series([at(a + 1e-4, b) - at(a, b), at(a, b + 1e-4) - at(a, b)], fit.params.index) / 1e-4
    delay = row(stopline.params("box", out=out), "box_delay")
    half = (delay["ci_high"] - delay["value"]) / delay["std_error"] * math.sqrt(slopes @ fit.cov_params() @ slopes)
    found = stopline.capacity("motorcycle-box", site="box", out=out, **given)[0].result("capacity")
    assert (found.ci_high - found.ci_low) / 2 == approx(half, rel=0.2)
    assert half < 0.7 * 2 * math.sqrt((slopes**2 * fit.bse**2).sum())  # so independent draws would fail


def test_no_factor_is_applied_twice(out):
    def flow(site, **inputs):
        return stopline.capacity("lane", site=site, out=out, **inputs)[0].result("saturation_flow").value

    assert flow("north") == approx(3600 / 2.2)  # not its narrow lane, nor its grade
    assert flow("loops", heavy_share=0.3) == approx(1500)  # unclassified vehicles hold their heavies
    assert flow("right", heavy_share=0) == approx(row(stopline.params("right", out=out), "saturation_flow")["value"])
    # 2.2 s was measured in 2.75 m lanes, which is what this road has.
    road = {"road_width": 3 * 2.75 + 1.5, "motorcycle_share": 0.1}
    assert stopline.capacity("motorcycle-lane", site="north", out=out, **road)[0].result("capacity").value == approx(
        3600 / 2.2
    )
    assert sources(stopline.capacity("mixed", site="uncoded", out=out)[0])["between_lane_share"][0] == 0


def test_a_turn_takes_its_gaps_and_its_flow_from_the_site(out):
    parameters = stopline.params("turn", out=out)
    t_c, t_f = (row(parameters, name)["value"] for name in ("critical_gap", "follow_up_gap"))
    passing = t_f / 6 * math.exp(-t_c / 6) / (1 - math.exp(-t_f / 6))
    (found,) = stopline.capacity("turn", site="turn", pedestrians=20, out=out)
    assert found.result("capacity").value == approx(3600 / t_f * (51 * passing + 3) / 120)
    assert sources(found)["bicycle_critical_gap"] == (4.9, "published default")


def test_a_pinned_calibration_is_used_until_it_is_unpinned(cli, tmp_path):
    def headway():
        return sources(stopline.capacity("mixed", site="north", out="out")[0])["saturation_headway"]

    calibrated(tmp_path, {"north.csv": sheet(2.2)})
    assert cli("pin", 1, "--out", "out").exit_code == 0
    calibrated(tmp_path, {"north.csv": sheet(2.0)})
    assert headway() == (approx(2.2), "calibration 1")
    assert cli("unpin", "--site", "north", "--out", "out").exit_code == 0
    assert headway() == (approx(2.0), "calibration 2")


CROSSROADS = """
    phases = [{ name = "a", green = 29.3, lost_time = 8 }, { name = "b", green = 14.7, lost_time = 8 }]
    [[approaches]]
    name = "main"
    lane_groups = [
        { name = "busy", phase = "a", demand = 855, saturation_flow = 1900 },
        { name = "quiet", phase = "a", demand = 400, lanes = 2 },
    ]
    [[approaches]]
    name = "side"
    lane_groups = [{ name = "all", phase = "b", demand = 100 }]
"""


def test_an_intersection_by_hand(tmp_path):
    path = write(tmp_path, {"x.toml": CROSSROADS}) / "x.toml"
    usual, empty, jammed = stopline.capacity("intersection", path, demand_factor=[1, 0, 2])
    found = {each.name: each.value for each in usual.results}
    assert found["main.busy.delay"] == approx(14.280 + 15.751, abs=0.001)
    assert (found["demand_ratio"], found["webster_cycle"]) == approx((855 / 1900 + 100 / 2000, 58))
    assert (found["main.quiet.capacity"], found["main.busy.level_of_service"]) == (approx(4000 * 29.3 / 60), "C")
    assert empty.result("delay").value == 0
    assert (jammed.result("webster_cycle").value, jammed.result("main.busy.level_of_service").value) == (None, "F")


def test_the_example_intersection_takes_its_opposing_flow_and_its_sites(out, tmp_path, cli):
    text = INTERSECTION.replace("simulated-mixed", "north").replace("simulated-right-turn", "right")
    (found,) = stopline.capacity("intersection", write(tmp_path, {"x.toml": text}) / "x.toml", out=out)
    alone = {"cycle": 100, "green_ratio": 0.28, "left_share": 0.1, "right_share": 0.1, "opposing_flow": 400}
    assert found.result("east.all.capacity").value == approx(
        stopline.capacity("lane", **alone)[0].result("capacity").value
    )
    assert found.result("north.through.capacity").value == approx(2 * 3600 / 2.2 * 0.48)
    assert found.result("delay").ci_low < found.result("delay").value < found.result("delay").ci_high
    assert max(map(len, cli("capacity", "intersection", "x.toml", "--out", out).stdout.splitlines())) <= 80


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('phase = "b"', 'phase = "c"', "not one of a, b"),
        ("demand = 100", "demand = 100, heavy_share = 30", "side.all: heavy_share"),
        ("demand = 100", "demand = -1", "side.all.demand"),
        ("demand = 100", 'demand = 100, site = "nowhere"', "has no calibration"),
        ("demand = 100", "demand = 100, right_share = 1, opposing_flow = 1500, sneakers = 0", "no capacity"),
        ("phases", "cycle = 50\nphases", "add up to 60"),
        ("lanes = 2", "lane = 2", 'Did you mean "lanes"'),
    ],
)
def test_a_fault_in_an_intersections_file(cli, tmp_path, old, new, said):
    write(tmp_path, {"x.toml": CROSSROADS.replace(old, new)})
    result = cli("capacity", "intersection", "x.toml")
    assert (result.exit_code, said in result.stderr) == (1, True), result.stderr


@pytest.mark.parametrize(
    ("words", "code", "said"),
    [
        ("mixed --motorcycle-share 30", 2, "--motorcycle-share 30 is impossible: it must be a fraction from 0 to 1"),
        ("mixed --motorcycle-share nan", 2, "--motorcycle-share"),
        ("mixed --motorcycle-share 0:1:0", 2, "FIRST:LAST:STEP"),
        ("mixed", 2, "--motorcycle-share has no default"),
        ("turn --cycle 60 --green 70", 2, "--green must be from 1 s to the cycle, 60 s"),
        ("turn --pedestrians -1", 2, "--pedestrians"),
        (
            "motorcycle-lane --motorcycle-share 0.3 --road-width 6",
            2,
            "--road-width is too narrow: it must be at least 7.5",
        ),
        ("motorcycle-box --motorcycle-share 0.3 --lanes 2.5", 2, "whole number"),
        ("lane --left-share 0.7 --right-share 0.7", 2, "add up to 1"),
        ("two-lane-road --right-share 1", 2, "--right-share"),
        ("two-lane-road --road-width 9", 2, "from 5 to 8.5"),
        ("mixed --site nort", 1, 'Did you mean "north"'),
        ("mixed --site empty --motorcycle-share 0.2", 1, "no calibrated parameter"),
        ("mixed --site north --lane 7", 1, 'lane "7"'),
        ("layouts --site box", 0, "car lanes are down to 2 m"),
        ("mixed --motorcycle-share 60%", 0, "observed only"),
        ("two-lane-road --road-width 8", 0, "outside the 6 to 7"),
        ("turn --site north", 0, "nothing here is calibrated"),
    ],
)
def test_refusals_and_warnings(out, cli, words, code, said):
    result = cli("capacity", *words.split(), "--out", out)
    assert (result.exit_code, said in result.stderr) == (code, True), result.stderr


def test_a_sweep_as_csv_and_as_a_table(cli):
    words = ["capacity", "layouts", "--motorcycle-share", "0:0.5:0.1,0.7", "--green-ratio", "0.2,0.6"]
    table = pd.read_csv(io.StringIO(cli(*words, "--csv").stdout)).set_index(["green_ratio", "motorcycle_share"])
    assert (len(table), table.loc[(0.6, 0.7), "capacity_motorcycle_box"]) == (14, approx(1417, abs=0.5))
    assert max(map(len, cli(*words).stdout.splitlines())) <= 80


def test_a_pedestrian_phase_is_lost_time_in_websters_cycle(tmp_path):
    text = CROSSROADS.replace("phases = [", 'phases = [{ name = "walk", green = 20 }, ')
    (found,) = stopline.capacity("intersection", write(tmp_path, {"x.toml": text}) / "x.toml")
    assert found.result("webster_cycle").value == approx((1.5 * (16 + 24) + 5) / 0.5)


def test_opposing_traffic_never_adds_capacity():
    found = [
        s.result("capacity").value for s in stopline.capacity("lane", right_share=1, opposing_flow=[0, 1, 50, 400])
    ]
    assert found == sorted(found, reverse=True)


def test_a_through_lanes_flow_stays_one_when_an_experiment_turns_all_its_traffic(out):
    found = stopline.sensitivity("lane", {"left_share": (0, 0.5, 1)}, site="north", out=out).level_means["mean"]
    assert found[2] == approx(0.9 * found[0])


def test_a_named_conflict_serves_by_its_classes_and_one_estimate_is_one_factor(tmp_path):
    toml = (
        'sites.turn.conflicts = [{name = "zebra", movements = ["left"], priority_classes = ["pedestrian", "bicycle"]}]'
    )
    parameters = calibrated(
        tmp_path, {"turn.csv": simulate_crossing(Crossing(), 100, 4), "survey.toml": toml}
    ).parameters
    where = {"site": "turn", "pedestrians": 10, "bicycles": 10, "out": tmp_path / "out"}
    t_c = row(parameters, "critical_gap")
    assert sources(stopline.capacity("turn", **where)[0])["bicycle_critical_gap"][0] == t_c["value"]
    runs = stopline.sensitivity("turn", {"pedestrian_critical_gap": None}, **where).runs
    (low,) = stopline.capacity(
        "turn", pedestrian_critical_gap=t_c["ci_low"], bicycle_critical_gap=t_c["ci_low"], **where
    )
    assert runs["capacity"].max() == approx(low.result("capacity").value)


def test_where_traffic_keeps_right_the_right_turn_crosses_the_crosswalk(tmp_path):
    left, right = (simulate_crossing(Crossing(follow_up_gap=t_f), 100, seed) for t_f, seed in ((2.5, 1), (3.5, 2)))
    files = {
        "a.csv": left.assign(site="x"),
        "b.csv": right.replace("left", "right").assign(site="x"),
        "survey.toml": 'sites.x.driving_side = "right"',
    }
    calibrated(tmp_path, files, resamples=50)
    for side, t_f in ((None, 3.5), ("left", 2.5)):
        (found,) = stopline.capacity("turn", site="x", driving_side=side, out=tmp_path / "out")
        assert sources(found)["pedestrian_follow_up_gap"][0] == approx(t_f, abs=0.2)
