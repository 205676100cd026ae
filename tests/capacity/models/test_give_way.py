"""Giving way with no signal, against the HCM's worked example and sums by hand."""

import math

import numpy as np
import pytest
from pytest import approx

import stopline
from stopline.capacity import give_way_capacity
from stopline.capacity.equations.give_way import admitted
from stopline.capacity.equations.signal import signal_queue
from surveys import results, row, sources


def given(**inputs):
    return results(stopline.capacity("give-way", **inputs)[0])


@pytest.mark.parametrize(
    ("flow", "t_c", "t_f", "capacity"), [(280, 4.2, 2.29, 1238), (260, 6.3, 3.39, 760), (880, 6.5, 3.59, 308)]
)
def test_the_hcms_three_leg_example(flow, t_c, t_f, capacity):
    assert given(priority_flow=flow, critical_gap=t_c, follow_up_gap=t_f)["capacity"] == approx(capacity, abs=1)


def test_delay_and_queue_in_the_same_example():
    found = given(priority_flow=280, critical_gap=4.2, follow_up_gap=2.29, demand=160)
    assert (found["delay"], found["queue_95"]) == approx((8.3, 0.4), abs=0.05)
    assert found["level_of_service"] == "A"


@pytest.mark.parametrize("flow", [0, 500, 1200])
def test_a_roundabout_entry(flow):
    assert given(manoeuvre="roundabout", priority_flow=flow)["capacity"] == approx(1380 * math.exp(-0.00102 * flow))


@pytest.mark.parametrize(("gain", "least"), [(0, 0), (1.2, 0), (3.1, 0), (0, 1.5), (-0.8, 2)])
def test_the_formula_is_the_sum_over_the_gaps(gain, least):
    """In Tanner's stream, a share q D of the gaps are the minimum D, and the others exceed it at the rate q."""
    rng, q = np.random.default_rng(0), 700 / 3600
    gaps = least + rng.exponential(1 / q, 10**6) * (rng.random(10**6) > q * least)
    assert give_way_capacity(700, 5, 2.5, gain, least) == approx(
        3600 * admitted(gaps, 5, 2.5, gain).sum() / gaps.sum(), rel=0.01
    )


def test_a_site_gives_its_gaps_and_its_flow(out):
    (found,) = stopline.capacity("give-way", site="turn", out=out)
    for name in ("critical_gap", "follow_up_gap"):
        assert sources(found)[name][0] == row(stopline.params("turn", out=out), name)["value"]
    assert sources(found)["priority_flow"][0] == approx(400, rel=0.12)
    assert results(found)["capacity"] == approx(give_way_capacity(400, 5, 3), rel=0.12)


def test_the_back_of_queue_at_a_signal_by_hand():
    """At 400 in 800, 40 s green in 90: 7.14 come before the queue clears, and 0.96 are left by chance."""
    mean = 400 * 50 / 3600 / (1 - 0.5 * 4 / 9) + 50 * (-0.5 + (0.25 + 8 * 0.977 * 0.5 / 200) ** 0.5)
    assert signal_queue(400, 800, 90, 40) == approx(mean * (1.6 + math.exp(-mean / 5)), rel=1e-3)
