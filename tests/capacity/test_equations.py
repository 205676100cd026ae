"""Every reference value, from its paper or calculated by hand from the paper's equations."""

import numpy as np
import pytest
from pytest import approx

import stopline
from published import ABE_LEVELS, ABE_RUNS
from stopline import capacity as calculate
from stopline.capacity import (
    incremental_delay,
    level_of_service,
    mixed_capacity,
    motorcycle_box_capacity,
    motorcycle_lane_capacity,
    motorcycle_lane_width,
    occupancy_factor,
    passing_probability,
    uniform_delay,
    webster_cycle,
)

SHARES = np.array([0.0, 0.2, 0.5, 0.7])


def result(model, name="capacity", **inputs):
    (scenario,) = calculate(model, **inputs)
    return scenario.result(name).value


def test_layouts_with_yoshiis_tables_5_to_7():
    assert mixed_capacity(SHARES) == approx([1800, 1720, 1516, 1253], abs=0.5)
    for green_ratio, expected in {
        0.2: [1749, 1711, 1605, 1445],
        0.4: [1774, 1731, 1613, 1438],
        0.6: [1783, 1735, 1605, 1417],
    }.items():
        assert motorcycle_box_capacity(SHARES, green_ratio=green_ratio) == approx(expected, abs=0.51)
    assert motorcycle_lane_capacity(SHARES) == approx([1692, 1692, 1692, 1555], abs=0.5)
    assert motorcycle_lane_width(SHARES, 2.0, 0.81, 10.5, 3, 1.5) == approx([1.5, 1.5, 1.5, 2.45], abs=0.005)


def test_the_closed_form_satisfies_equations_2_to_5():
    p, g, q = 0.35, 0.45, motorcycle_box_capacity(0.35, green_ratio=0.45)
    l_b = 0.27 * 0.6 * (1 - g) * p / (1 - p) * 200 * g / 3600 * q + 3.4
    within = (1 - 0.53) * (1 - 0.6 * (1 - g)) * p
    assert q == approx(3600 * (1 - p) / (2 * (1 - p) + 0.56 * within) * (1 - l_b / (3 * 200 * g)))


def test_a_wide_road_gives_no_more_than_the_base_flow():
    assert motorcycle_lane_capacity(0.7, road_width=20) == approx(1800)
    assert motorcycle_lane_width(0.7, 2.0, 0.81, 20, 3, 1.5) == approx(0.81 * 3 * 0.7 / (2 * 0.3))  # eq. 6


def test_where_the_best_layout_changes():
    assert [s.result("best_layout").value for s in calculate("layouts", motorcycle_share=[0.1, 0.2, 0.4])] == list(
        "ABC"
    )
    changes = [
        result("layouts", name, motorcycle_share=0, green_ratio=g)
        for g in (0.4, 0.2)
        for name in ("change_A_to_B", "change_B_to_C")
    ]
    assert changes[:2] == approx([0.145, 0.327], abs=0.001)
    assert changes[2:] == approx([0.24, 0.27], abs=0.006)
    shares = np.linspace(0.24, 0.27, 7)
    assert (motorcycle_box_capacity(shares, green_ratio=0.2) / np.maximum(mixed_capacity(shares), 1692)).max() < 1.01


@pytest.mark.parametrize(("car", "motorcycle"), [(1.5, 1.2), (1.6, 2.2)])
def test_persons_in_bangkok_and_phnom_penh(car, motorcycle):
    found = result("layouts", "persons", motorcycle_share=0.5, car_occupancy=car, motorcycle_occupancy=motorcycle)
    assert found == approx(1692 * (car + motorcycle))


@pytest.mark.parametrize(
    ("gaps", "expected", "tolerance"),
    [
        ((4.9, 3.7), [0.88, 0.59, 0.34, 0.19], 0.005),
        ((5, 2), [0.85, 0.51, 0.26, 0.13], 0.005),
        ((5.1, 3.8), [0.88, 0.59, 0.33, 0.18], 0.0165),
    ],
)
def test_passing_probability_matches_aoyama_table_1(gaps, expected, tolerance):
    assert passing_probability(np.array([5, 20, 40, 60]) / 120, *gaps) == approx(expected, abs=tolerance)
    assert passing_probability(0.0, *gaps) == 1


def test_turn_capacity_by_aoyama_eq_4():
    cases = [(0, 0), (20, 0), (20, 20)]
    assert [result("turn", pedestrians=p, bicycles=b, saturation_flow=960) for p, b in cases] == approx(
        [432.0, 259.4, 153.6], abs=0.05
    )
    assert [result("turn", "capacity_1978", pedestrians=p) for p in (0, 20)] == approx([810.0, 436.0], abs=0.05)
    assert result("turn", pedestrians=20, pedestrian_critical_gap=5, pedestrian_follow_up_gap=2) == approx(
        436.0, abs=0.05
    )
    in_green = result("turn", "pedestrian_passing_probability", pedestrians=17, flow_basis="green")
    assert in_green == approx(passing_probability(40 / 120, 5.1, 3.8))  # 17 in 51 s


def test_the_hcm_factor_in_fhwas_example():
    signal = {"cycle": 60, "green": 30, "pedestrian_green": 30, "pedestrians": 500 / 60}
    assert [result("turn", "hcm_factor", **signal, bicycles=b / 60) for b in (0, 175)] == approx(
        [0.50, 0.43], abs=0.005
    )
    assert occupancy_factor(2000) == approx(0.4)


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


def test_delay_and_websters_cycle():
    capacity = 1900 * 29.3 / 60
    assert uniform_delay(60, 29.3, 855 / capacity) == approx(14.280, abs=0.001)
    assert incremental_delay(855 / capacity, capacity, 0.25) == approx(15.751, abs=0.001)
    assert "".join(level_of_service(np.array([10, 10.1, 20, 35, 55, 80, 80.1]))) == "ABBCDEF"
    assert level_of_service(30, 1.01) == "F"
    assert webster_cycle(16, 0.5) == 58


@pytest.mark.parametrize("model", ["mixed", "motorcycle-box", "motorcycle-lane", "layouts"])
def test_a_share_of_one_gives_the_limit(model):
    (scenario,) = stopline.capacity(model, motorcycle_share=1)
    assert all(each.value == each.value for each in scenario.results)
    assert scenario.result("capacity").value == 0


def test_motorcycles_that_cost_nothing_have_a_limit_in_the_equation_and_are_refused_by_the_model():
    assert mixed_capacity(1.0, between_lane_share=1) == approx(1800)
    with pytest.raises(stopline.UsageError, match="must be under 1"):
        stopline.capacity("mixed", motorcycle_share=1, between_lane_share=1)


def test_pedestrians_occupy_the_conflict_zone_only_in_their_part_of_the_green():
    """10 in 20 s are 1,800 an hour, so occupancy is 0.4 + 0.18, for a third of the green."""
    (found,) = calculate("turn", green=60, pedestrian_green=20, pedestrians=10)
    assert found.result("hcm_factor").value == approx(1 - 0.58 / 3)
