"""The layouts for motorcycles, against Yoshii's tables and equations."""

import numpy as np
import pytest
from pytest import approx

import stopline
from stopline import capacity as calculate
from stopline.capacity import (
    mixed_capacity,
    motorcycle_box_capacity,
    motorcycle_lane_capacity,
    motorcycle_lane_width,
)
from surveys import result

SHARES = np.array([0.0, 0.2, 0.5, 0.7])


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


@pytest.mark.parametrize("model", ["mixed", "motorcycle-box", "motorcycle-lane", "layouts"])
def test_a_share_of_one_gives_the_limit(model):
    (scenario,) = stopline.capacity(model, motorcycle_share=1)
    assert all(each.value == each.value for each in scenario.results)
    assert scenario.result("capacity").value == 0


def test_motorcycles_that_cost_nothing_have_a_limit_in_the_equation_and_are_refused_by_the_model():
    assert mixed_capacity(1.0, between_lane_share=1) == approx(1800)
    with pytest.raises(stopline.UsageError, match="must be under 1"):
        stopline.capacity("mixed", motorcycle_share=1, between_lane_share=1)
