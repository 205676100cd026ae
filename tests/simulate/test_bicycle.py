"""The bicycle on a narrow road, against Takagishi and Yoshida's Table 1 and the cases with a closed form."""

import json
import math

import pytest
from pytest import approx

import stopline
from bicycle_table import count_within_table_1
from surveys import calibrated


def means(*flows, **inputs):
    return {each.name: each.value for each in stopline.bicycle(*flows, **inputs)[0].results}


def test_table_1():
    assert count_within_table_1() >= 114


@pytest.mark.parametrize("pedestrians", [0, 500])
def test_with_no_cars_it_rides_alone(pedestrians):
    found = means(0, pedestrians, replications=2)
    assert found == approx(dict.fromkeys(found, 0) | {"alone_time": 24, "travel_time": 24})


def test_with_no_pedestrians_it_is_never_followed_or_stopped():
    found = means(300, 0, replications=2)
    assert (found["followed_time"], found["followed_count"], found["stopped_time"]) == (0, 0, 0)


def test_with_no_pedestrians_and_a_short_look_ahead_the_closed_form_is_exact():
    """The stay outlasts a look-ahead of 2 s, since the car takes 2.4 s to pass; so each long gap gives one episode."""
    found = {each.name: each for each in stopline.bicycle(300, 0, look_ahead=2, replications=100)[0].results}
    rate = 300 / 30_000 * 15 / 3.6
    episodes = 24 * rate * math.exp(-rate * (2 + 2.4))
    assert found["shoulder_count"].value == approx(episodes, rel=0.01)
    assert found["alone_time"].value == approx(episodes * (2 + 1 / rate), rel=0.005)
    assert (found["followed_time"].value, found["stopped_time"].value) == (0, 0)


@pytest.mark.parametrize(
    ("cars", "pedestrians", "speed"), [(100, 100, 15), (350, 500, 15), (1500, 900, 15), (300, 300, 20)]
)
def test_running_time_is_always_the_distance_over_the_speed(cars, pedestrians, speed):
    found = means(cars, pedestrians, bicycle_speed=speed, replications=2)
    assert found["alone_time"] + found["followed_time"] + found["shoulder_time"] == approx(360 / speed)
    assert found["stopped_time"] == approx(5 * found["stop_count"])


def test_a_rare_car_follows_if_a_pedestrian_is_within_the_look_ahead():
    found = means(20, 300, distance=1_000_000, replications=10)
    reach = (5 * 20 / 3.6 + 5) + (5 * 10 / 3.6 + 5)  # S_bp in each direction
    assert found["followed_count"] / found["shoulder_count"] == approx(1 - math.exp(-150 / 5000 * reach), abs=0.02)


def test_it_is_seeded_and_its_distributions_agree_with_its_means(cli):
    first, again, other = (
        cli("bicycle", "--cars", 200, "--pedestrians", 300, "--seed", s, "--json").stdout for s in (1, 1, 2)
    )
    assert first == again != other
    (found,) = json.loads(first)
    results = {each["name"]: each["value"] for each in found["results"]}
    for name, result in (("followed_per_500m", "followed_count"), ("stops_per_500m", "stop_count")):
        assert sum(each["value"] * each["share"] for each in found["distributions"][name]) == approx(
            5 * results[result]
        )


def test_the_flows_at_a_limit_give_that_limit():
    found = means(200, 400, limit=("followed_share", 0.2), replications=6)
    assert means(found["cars_at_limit"], 400)["followed_share"] == approx(0.2, abs=0.015)
    assert means(200, found["pedestrians_at_limit"])["followed_share"] == approx(0.2, abs=0.015)


def test_flows_from_a_site(tmp_path):
    rows = [f"{12 * n},car" for n in range(151)] + [f"{18 * n},pedestrian" for n in range(100)]
    calibrated(tmp_path, {"lane.csv": "time,class\n" + "\n".join(rows)})
    inputs = stopline.bicycle(site="lane", replications=1, out=tmp_path / "out")[0].inputs
    assert [(each.value, each.source) for each in inputs[:2]] == [(302, "calibration 1"), (200, "calibration 1")]


@pytest.mark.parametrize(
    ("words", "code", "said"),
    [
        ("--cars -1 --pedestrians 1", 2, "--cars -1"),
        ("--cars 1 --pedestrians 1 --bicycle-speed 40", 2, "below --car-speed"),
        ("--cars 1", 2, "--pedestrians has no default"),
        ("--cars 1 --pedestrians 1 --limit folowed_share=0.2", 2, "followed_share"),
        ("--cars 9000 --pedestrians 1500 --distance 1000000 --replications 2", 1, "for an hour on end"),
        ("--cars 5000 --pedestrians 20000", 1, "cannot move aside"),
    ],
)
def test_refusals_and_dense_flows(cli, words, code, said):
    result = cli("bicycle", *words.split())
    assert (result.exit_code, said in result.stderr) == (code, True), result.stderr
