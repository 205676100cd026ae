"""Turns across a crosswalk, against Aoyama's table and FHWA's example."""

import numpy as np
import pytest
from pytest import approx

from stopline import capacity as calculate
from stopline.capacity import (
    occupancy_factor,
    passing_probability,
)
from surveys import result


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


def test_pedestrians_occupy_the_conflict_zone_only_in_their_part_of_the_green():
    """10 in 20 s are 1,800 an hour, so occupancy is 0.4 + 0.18, for a third of the green."""
    (found,) = calculate("turn", green=60, pedestrian_green=20, pedestrians=10)
    assert found.result("hcm_factor").value == approx(1 - 0.58 / 3)
