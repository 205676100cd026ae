"""A fixed plan in survey.toml."""

from pytest import approx

from surveys import calibrated, cells, derived, row

PLAN = '[[sheets]]\nsignal = {{ first_green = "{}", cycle = 110, green = 40 }}'


def test_a_plans_green_after_midnight(tmp_path):
    found = derived(tmp_path, "time,class\n23:58:33,car\n23:58:35,car", PLAN.format("0:00:20"))
    assert cells(found.headways, "headway") == [3, 2]


def test_a_video_that_begins_and_ends_within_a_green_adds_no_part_of_a_cycle(tmp_path):
    """Each green passes 19 cars, 2 s apart after a lost time of 2 s. The video runs from 12 s to 10 s into a green."""
    times = [110 * cycle + 2 + 2 * place for cycle in range(9) for place in range(1, 20)]
    log = "time,class,queued\n" + "".join(f"{time},car,yes\n" for time in times if 12 < time < 890)
    found = calibrated(tmp_path, {"north.csv": log, "survey.toml": PLAN.format("0")}).parameters
    assert row(found, "volume", vehicle_type="car")["value"] == approx(19 * 3600 / 110)
    assert row(found, "startup_lost_time")["value"] == approx(2)
