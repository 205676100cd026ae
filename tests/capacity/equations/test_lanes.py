"""The lane method, against Abe's capacities, a filing and the manual's factors."""

import pytest
from pytest import approx

from published import ABE_LEVELS, ABE_RUNS
from surveys import result


@pytest.mark.parametrize("side", ["left", "right"])
def test_abes_36_capacities_on_either_side_of_the_road(side):
    for levels, expected in ABE_RUNS:
        inputs = {name: ABE_LEVELS[name][int(level) - 1] for name, level in zip(ABE_LEVELS, levels, strict=True)}
        if side == "right":
            inputs["left_share"], inputs["right_share"] = inputs["right_share"], inputs["left_share"]
        assert result("two-lane-road", **inputs, driving_side=side) == approx(expected, abs=1)


def test_the_two_lane_road_steps_down_at_6_1_m():
    assert result("two-lane-road", road_width=6.1) == approx(0.95 * result("two-lane-road", road_width=6.0))


@pytest.mark.parametrize(
    ("lane", "printed"),
    [
        ({"grade": -0.024, "heavy_share": 0.0476}, 1909),
        (
            {"grade": -0.024, "heavy_share": 0.0811, "right_share": 0.752, "opposing_flow": 667, "opposing_lanes": 2},
            1009,
        ),
        (
            {
                "grade": -0.027,
                "heavy_share": 0.1834,
                "left_share": 0.404,
                "pedestrian_reduction": 0.15,
                "pedestrian_green": 70,
            },
            1564,
        ),
        ({"grade": -0.027, "heavy_share": 0.1994}, 1726),
    ],
)
def test_the_lanes_of_the_kunezaki_filing(lane, printed):
    assert result("lane", "saturation_flow", cycle=110, green_ratio=76 / 110, lane_width=3.0, **lane) == approx(
        printed, rel=0.01
    )


def test_the_manuals_factors():
    grades = [result("lane", "grade_factor", grade=grade) for grade in (-0.03, -0.02, 0, 0.02, 0.06)]
    assert grades == approx([0.98, 0.99, 1, 0.95, 0.75])
    assert [result("lane", "width_factor", lane_width=width) for width in (2.5, 3.0)] == [0.95, 1]
    for opposing, f in {0: 1, 200: 0.81, 400: 0.65, 600: 0.54, 800: 0.45, 1000: 0.37, 1001: 0}.items():
        found = result("lane", "saturation_flow", right_share=1, green_ratio=1, opposing_flow=opposing, sneakers=0)
        assert found == approx(1800 * f)


def test_a_turn_only_lane_has_its_base_once():
    assert result("lane", "saturation_flow", left_share=1) == approx(1800)
    assert result("lane", "saturation_flow", left_share=1, saturation_flow=1650) == approx(1650)


def test_a_measured_flow_replaces_width_and_grade():
    assert result("lane", "saturation_flow", saturation_flow=1700, lane_width=2.75, grade=0.04) == 1700
