"""Movements, from exit lines. Vehicles come from the west, and y is north unless a test says otherwise."""

import pytest

from drives import LANE_1, cut, drive, passages, passing
from readings import reports

EXITS = {"left": "[5, 20]\nend = [15, 20]", "right": "[5, -20]\nend = [15, -20]", "through": "[30, -5]\nend = [30, 5]"}


def turner(name, time, side):
    return drive(name, (time - 5, -50, 0), (time + 1, 10, 0), (time + 5, 10, 40 * side))


def exits(*names, named=False):
    return "".join(
        f'[[sheets.lines]]\nkind = "exit"\nstart = {EXITS[n]}\n' + f'movement = "{n}"\n' * named for n in names
    )


TRACKS = (turner(1, 5, 1), passing(2, 8), turner(3, 11, -1))


@pytest.mark.parametrize(("axis", "turns"), [("up", ["left", "right"]), ("down", ["right", "left"])])
def test_by_the_angle_of_the_turn(tmp_path, axis, turns):
    reading = cut(tmp_path, *TRACKS, lines=LANE_1 + exits(*EXITS), keys=f'y_axis = "{axis}"')
    assert passages(reading, "movement") == [turns[0], "through", turns[1]]


def test_left_is_never_guessed(tmp_path):
    reading = cut(tmp_path, *TRACKS, lines=LANE_1 + exits(*EXITS))
    assert reports(reading, "y-axis-needed") and not reading.usable


def test_where_only_the_turns_have_exits_the_rest_go_through(tmp_path):
    reading = cut(tmp_path, *TRACKS, lines=LANE_1 + exits("left", "right", named=True))
    assert passages(reading, "movement") == ["left", "through", "right"]


def test_a_track_that_is_lost_in_the_junction_has_no_movement(tmp_path):
    reading = cut(tmp_path, *TRACKS, drive(4, (10, -50), (15.8, 8)), lines=LANE_1 + exits(*EXITS, named=True))
    assert passages(reading, "movement")[3] is None and reports(reading, "track-reaches-no-exit", count=1, ids="4")


def test_a_turner_is_timed_at_its_own_line(tmp_path):
    own = '[[sheets.lines]]\nlane = "1"\nmovement = "left"\nstart = [8, 5]\nend = [12, 5]\n'
    reading = cut(tmp_path, *TRACKS[:2], lines=LANE_1 + own)
    assert passages(reading, "time", "movement") == [(6.5, "left"), (8, "through")]
