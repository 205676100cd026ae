"""Who was queued, and when a turner was ready."""

import pandas as pd
from pytest import approx

from drives import LANE_1, cut, drive, passages, passing, queueing, shaken
from readings import reports

TURN = LANE_1 + 'movement = "left"\n'
# The first waits 6 m short of the line. The second stands behind it, moves up and waits. The third never stops.
TURNERS = (
    queueing(1, -6, 10, 20),
    drive(2, (7, -63), (12, -13), (21, -13), (22.4, -6), (30, -6), (35, 44)),
    passing(3, 50),
)


def test_only_a_stop_in_this_queue_counts(tmp_path):
    slow, after = drive("slow", (0, -20), (10, 0), (15, 50)), drive("after", (15, -50), (22, 20), (30, 20), (33, 50))
    queue = [queueing(n, -3 - 30 * n, 60, 80) for n in range(5)]
    elsewhere = queueing("elsewhere", -300, 60, 80)
    reading = cut(tmp_path, shaken(pd.concat([slow, after, *queue, elsewhere]), 0.1))
    assert passages(reading, "queued") == ["no", "no", *["yes"] * 5, "no"]
    assert passages(cut(tmp_path, *queue, keys='columns.queued = ""'), "queued") == [None] * 5


def test_a_queue_that_reaches_out_of_view_is_pointed_out(tmp_path):
    cycles = [(queueing(f"a{t}", -10, t, t + 20), passing(f"b{t}", t + 23)) for t in (10, 70, 130)]
    reading = cut(tmp_path, *(track.query("x > -15") for cycle in cycles for track in cycle))
    assert reports(reading, "queues-out-of-view")


def test_a_turner_arrives_within_a_metre_of_where_turners_wait(tmp_path):
    reading = cut(tmp_path, *TURNERS, lines=TURN)
    assert passages(reading, "arrival_time") == approx([9.9, 22.2, 49.3], abs=0.01)
    assert passages(cut(tmp_path, shaken(pd.concat(TURNERS), 0.15), lines=TURN), "arrival_time") == approx(
        [9.9, 22.2, 49.3], abs=0.2
    )


def test_a_waiting_line_sets_the_place(tmp_path):
    waiting = '[[sheets.lines]]\nkind = "waiting"\nstart = [-9, -2]\nend = [-9, 2]\n'
    assert passages(cut(tmp_path, *TURNERS, lines=TURN + waiting), "arrival_time") == [9.7, 21.8, 49.1]


def test_through_traffic_arrives_only_if_it_gives_way(tmp_path):
    assert passages(cut(tmp_path, *TURNERS), "arrival_time") == [None] * 3
    conflict = '[[sites.a.conflicts]]\nname = "major"\nlanes = ["1"]\npriority_lanes = ["major"]'
    assert passages(cut(tmp_path, *TURNERS, lines=LANE_1 + conflict), "arrival_time") == approx([9.9, 22.2, 49.3])
