"""The lane method, from a site."""

from pytest import approx

import stopline
from surveys import row, sources, warned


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


def test_opposing_traffic_never_adds_capacity():
    found = [
        s.result("capacity").value for s in stopline.capacity("lane", right_share=1, opposing_flow=[0, 1, 50, 400])
    ]
    assert found == sorted(found, reverse=True)


def test_a_through_lanes_flow_stays_one_when_an_experiment_turns_all_its_traffic(out):
    found = stopline.sensitivity("lane", {"left_share": (0, 0.5, 1)}, site="north", out=out).level_means["mean"]
    assert found[2] == approx(0.9 * found[0])


def test_the_observed_timing_comes_before_any_default(out):
    (found,) = stopline.capacity("lane", site="timed", out=out)
    assert found.result("capacity").value == approx(800)
    assert "default-matters" not in warned(found)


def test_a_default_that_moves_the_answer_is_named(out):
    (found,) = stopline.capacity("lane", site="loops", out=out)
    assert "green_ratio" in [each.values["name"] for each in found.warnings if each.code == "default-matters"]


def test_the_pce_follows_the_heavy_share(out):
    """There, h = 2 + p + p^2."""
    swept = stopline.capacity("lane", site="heavies", heavy_share=[0.1, 0.8], out=out)
    flows = [each.result("saturation_flow").value for each in swept]
    assert flows == approx([3600 / 2.11, 3600 / 3.44], rel=0.01)
