"""The lane method, from a site."""

from pytest import approx

import stopline
from surveys import row, sources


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
