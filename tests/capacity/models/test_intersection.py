"""An intersection by hand, and faults in its file."""

import pytest
from pytest import approx

import stopline
from stopline.simulate.example import INTERSECTION
from surveys import write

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
    # North's lost time is 0.8 s, so 48 s of effective green end at 48.8 s; and its n-th car passes at 1.6 + 2.2 n.
    assert found.result("north.through.capacity").value == approx(2 * 36 * (48.8 - 1.6) / 2.2)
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


def test_a_pedestrian_phase_is_lost_time_in_websters_cycle(tmp_path):
    text = CROSSROADS.replace("phases = [", 'phases = [{ name = "walk", green = 20 }, ')
    (found,) = stopline.capacity("intersection", write(tmp_path, {"x.toml": text}) / "x.toml")
    assert found.result("webster_cycle").value == approx((1.5 * (16 + 24) + 5) / 0.5)


def test_a_lane_group_may_move_in_two_phases(tmp_path):
    """It keeps moving through the 8 s between them."""
    text = CROSSROADS.replace('"quiet", phase = "a"', '"quiet", phase = ["a", "b"]').replace(
        "lost_time = 8 }]", 'lost_time = 8 }, { name = "c", green = 16, lost_time = 4 }]'
    )
    (found,) = stopline.capacity("intersection", write(tmp_path, {"x.toml": text}) / "x.toml")
    assert found.result("main.quiet.capacity").value == approx(4000 * (29.3 + 8 + 14.7) / 80)


def test_an_opposed_green_cut_into_two_phases_is_still_one_green(tmp_path):
    text = """
        phases = [{0}, {{ name = "c", green = 42, lost_time = 4 }}]
        [[approaches]]
        name = "north"
        opposing = "south"
        lane_groups = [{{ name = "turn", phase = {1}, demand = 200, right_share = 1 }}]
        [[approaches]]
        name = "south"
        lane_groups = [{{ name = "all", phase = {1}, demand = 400 }}]
    """
    halves = '{ name = "a", green = 18, lost_time = 4 }, { name = "b", green = 18, lost_time = 4 }'
    write(tmp_path, {"x.toml": text.format(halves, '["a", "b"]')})
    (found,) = stopline.capacity("intersection", tmp_path / "x.toml")
    # Abe's opposed turn: f = 0.65 at 400 an hour, and two leave as the green ends.
    by_hand = 1800 * 0.65 * (2000 * 40 - 400 * 90) / (90 * 1600) + 2 * 3600 / 90
    assert found.result("north.turn.capacity").value == approx(by_hand, rel=0.001)
