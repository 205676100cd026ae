"""Tracks that come to a line and give no passage."""

import pandas as pd
from pytest import approx

import stopline
from drives import LANE_1, cut, drive, passages, passing, queueing
from readings import reports


def test_each_kind_is_named_with_its_row(tmp_path):
    tracks = (
        drive("at the start", (0, 5), (5, 55)),
        drive("late", (10, 8), (15, 58)),
        drive("broken", (20, -50), (24.6, -4)),
        passing("wide", 30, y=2.2),
        drive("other road", (30, 8, 20), (35, 58, 20)),
        drive("other way", (30, -8), (35, -58)),
        passing("whole", 40),
        drive("at the end", (45, -54), (50, -4)),
    )
    reading = cut(tmp_path, *tracks)
    assert passages(reading, "time") == [40]
    assert len(reading.problems) == 4
    assert reports(reading, "track-begins-past-line", row=53, line='line 1 (lane "1")', count=1, ids="late")
    assert reports(reading, "track-ends-at-line", count=1, ids="broken")
    assert reports(reading, "track-passes-beside-line", count=1, ids="wide")


def test_no_headway_is_measured_across_a_missed_vehicle(tmp_path):
    """Queues of eight leave 2 s apart, which is 1,800 an hour. In each, the sixth is lost, or hidden at the line."""
    tracks, greens = [], range(30, 400, 60)
    for cycle, green in enumerate(greens):
        for place in range(8):
            track = queueing(f"{green}-{place}", -3 - 7 * place, green - 20 + place, green + 2 + 1.3 * place)
            if place == 5:
                track = track.query("abs(x) > 4").assign(id=lambda own: own["id"] + (own["x"] > 0).astype(str))
                track = track if cycle % 2 else drive("hidden", (green + 6, -50), (green + 20, 50)).query("abs(x) > 9")
            tracks.append(track)
    reading = cut(tmp_path, pd.concat(tracks), keys="signal = { first_green = 30, cycle = 60, green = 25 }")
    assert reports(reading, "track-ends-at-line")
    assert stopline.ingest(tmp_path, out=tmp_path / "out").ok
    found = stopline.calibrate(out=tmp_path / "out").parameters.query("name == 'saturation_flow'")
    assert found["value"].tolist() == approx([1800] * len(found)) and len(found)


def test_a_mark_is_no_fault_of_a_detector_and_adds_no_cycle(tmp_path):
    """Five vehicles a minute are 300 an hour. One more breaks off in the red before the first green."""
    tracks = [queueing("lost", -3, 20, 31).query("time < 25")]
    for green in range(30, 1200, 60):
        tracks += [queueing(f"{green}-{at}", -10 - 7 * at, green - 9 + at, green + 1 + 1.3 * at) for at in range(5)]
    tracks.append(queueing("lost too", -3, 620, 631).query("time < 625"))
    reading = cut(tmp_path, *tracks, keys="signal = { first_green = 30, cycle = 60, green = 25 }")
    marks = reading.passages[reading.passages["class"] == "ignore"]
    assert len(marks) == 2 and (marks["row"] > 0).all()  # row 0 is how a detector's fault is marked
    assert stopline.ingest(tmp_path, out=tmp_path / "out").ok
    found = stopline.calibrate(out=tmp_path / "out").parameters.query("name == 'volume'")
    assert found["value"].tolist() == approx([300] * len(found)) and len(found)
    assert stopline.observations("a", out=tmp_path / "out").counts["left_out_for"].isna().all()


def test_priority_vehicles_that_are_lost_further_back_are_named_with_what_that_does(tmp_path):
    tracks = (
        *(passing(time, time) for time in (5, 15, 85)),
        drive("lost", (20, -90), (25, -40)),
        drive("other road", (20, -90, 9), (25, -40, 9)),
        drive("hidden", (40, -90), (43, -60)),
        drive("seen again", (46, -35), (54, 45)),
        drive("broken", (70, -50), (74, -10)),
        drive("the rest of it", (76, 10), (80, 50)),
    )
    conflict = '[[sites.a.conflicts]]\nname = "major"\nmovements = ["left"]\npriority_lanes = ["1"]\n'
    reading = cut(tmp_path, *tracks, lines=LANE_1 + conflict)
    assert reports(reading, "track-ends-before-line", line='line 1 (lane "1")', count=1, ids="lost")
    assert reports(reading, "priority-traffic-unseen", unseen=2, total=6)
