"""OTAnalytics' event lists."""

import bz2
import json

import stopline
from readings import codes, read, reports, said
from surveys import calibrated, cells


def test_otanalytics_takes_its_signals_from_a_second_sheet(tmp_path):
    events = """
        road_user_id,road_user_type,occurrence,event_type,section_name,interpolated_occurrence
        b,truck,2026-03-04 07:00:05.100000,section-enter,East,2026-03-04 07:00:05.080000
        a,car,2026-03-04 07:00:01.000000,enter-scene,,2026-03-04 07:00:01.000000
        a,car,2026-03-04 07:00:02.500000,section-enter,East,2026-03-04 07:00:02.480000
        a,car,2026-03-04 07:00:04.500000,section-enter,West,2026-03-04 07:00:04.480000
    """
    toml = """
        [[sheets]]
        site = "north"
        recording = "am"
        [[sheets]]
        files = "events.csv"
        only = { section_name = ["East"] }
        values = { lane = { East = "1" } }
    """
    calibrated(
        tmp_path, {"events.csv": events, "signal.csv": "time,signal\n2026-03-04 07:00:00,green", "survey.toml": toml}
    )
    assert cells(stopline.observations(out=tmp_path / "out").headways, "lane", "headway") == [("1", 2.48), ("1", 2.6)]


def event_list(*crossings):
    """Each crossing is a track, its type, the second and the direction."""
    return [
        {
            "road_user_id": track,
            "road_user_type": kind,
            "occurrence": f"2026-03-04 07:00:{second:09.6f}",
            "section_id": "1",
            "event_type": "section-enter",
            "direction_vector": [0.0, way],
        }
        for track, kind, second, way in crossings
    ]


def otevents(folder, *crossings):
    content = {"sections": [{"id": "1", "name": "North"}], "event_list": event_list(*crossings)}
    (folder / "a.otevents").write_bytes(bz2.compress(json.dumps(content).encode()))
    return read(folder)


def test_its_own_file_and_its_own_types(tmp_path):
    kinds = ["private_van", "car_with_trailer", "cargobike_driver", "scooter_driver", "other"]
    reading = otevents(tmp_path, *((kind, kind, 2 * number, 1) for number, kind in enumerate(kinds)))
    assert cells(reading.passages, "class") == ["car", "heavy", "bicycle", "bicycle", "vehicle"]
    assert cells(reading.passages, "lane", "exclude")[3:] == [("North", None), ("North", "its type is other")]
    mapped = read(tmp_path, {"survey.toml": '[[sheets]]\nvalues.class = { other = "car", car_with_trailer = "car" }'})
    assert cells(mapped.passages, "class", "exclude")[1::3] == [("car", None)] * 2


def test_a_track_counts_at_its_last_crossing_forwards(tmp_path):
    jitter = [("a", "car", 9, 1), ("a", "car", 1, 1), ("a", "car", 5, -1)]
    reading = otevents(tmp_path, *jitter, ("b", "car", 11, 1), ("b", "car", 12, -1), ("c", "car", 14, 1))
    assert cells(reading.passages, "class") == ["car", "ignore", "ignore", "car", "ignore", "car"]


def test_a_damaged_event_file(tmp_path):
    assert reports(read(tmp_path, {"a.otevents": '{"event_list": [{'}), "event-list-incomplete")


def test_traffic_the_other_way_is_pointed_out(tmp_path):
    reading = otevents(tmp_path, ("a", "car", 1, 1), ("b", "car", 3, 1), ("c", "car", 5, -1))
    assert [(p.row, p.code) for p in reading.problems] == [(4, "against-the-traffic")]


def test_a_track_that_crosses_an_entry_and_an_exit(tmp_path):
    crossings = [("a", "00:01", "in"), ("b", "00:03", "in"), ("a", "00:04", "out"), ("b", "15:00", "out")]
    events = "road_user_id,road_user_type,occurrence,event_type,section_name\n" + "\n".join(
        f"{track},car,2026-03-04 07:{time}.1,section-enter,{section}" for track, time, section in crossings
    )
    reading = read(tmp_path, {"a.csv": events})
    (problem,) = reading.problems
    assert reading.passages["exclude"].notna().tolist() == [False, False, True, False]
    assert problem.row == 4  # a quarter of an hour later, "b" is another vehicle
    assert reports(reading, "track-crosses-two-sections", number=1, first="in", second="out", header="section_name")
    assert said(read(tmp_path, {"survey.toml": '[[sheets]]\nonly = { "section_name" = ["in"] }'})) == ""
    lines = 'columns.line = "section_name"\nvalues.line = { in = "upstream", out = "stop" }'
    assert "track-crosses-two-sections" not in codes(read(tmp_path, {"survey.toml": f"[[sheets]]\n{lines}"}))


def test_so_too_in_another_trackers_table(tmp_path):
    log = "track_id,time,class,lane\n1,1.1,car,in\n2,3.2,car,in\n1,4.1,car,out\n2,6.2,car,out"
    assert read(tmp_path, {"a.csv": log}).passages["exclude"].notna().tolist() == [False, False, True, True]
