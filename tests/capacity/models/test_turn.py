"""The turn across pedestrians and bicycles, from a site."""

import math

from pytest import approx

import stopline
from stopline.simulate import Crossing, simulate_crossing
from surveys import calibrated, row, sources


def test_a_turn_takes_its_gaps_and_its_flow_from_the_site(out):
    parameters = stopline.params("turn", out=out)
    t_c, t_f = (row(parameters, name)["value"] for name in ("critical_gap", "follow_up_gap"))
    passing = t_f / 6 * math.exp(-t_c / 6) / (1 - math.exp(-t_f / 6))
    (found,) = stopline.capacity("turn", site="turn", pedestrians=20, out=out)
    assert found.result("capacity").value == approx(3600 / t_f * (51 * passing + 3) / 120)
    assert sources(found)["bicycle_critical_gap"] == (4.9, "published default")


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
