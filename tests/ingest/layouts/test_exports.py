"""Small files in the layouts of BORIS, OTAnalytics, signal controllers and SUMO."""

import stopline
from surveys import calibrated, cells, derived, problems


def test_old_boris_pairs_overlapping_states_and_splits_its_modifiers(tmp_path):
    export = """
        Observation id,north
        Time offset (s),0.0

        Time,Media file path,Total length,FPS,Subject,Behavior,Behavioral category,Modifiers,Comment,Status
        1.0,a.mp4,99,25,,green,,,,POINT
        3.0,a.mp4,99,25,,passage,,car|1,,START
        3.2,a.mp4,99,25,,passage,,bus|2,,START
        3.7,a.mp4,99,25,,passage,,car|1,,STOP
        4.8,a.mp4,99,25,,passage,,bus|2,,STOP
    """
    headways = derived(tmp_path, export, '[[sheets]]\n[sheets.columns]\nlane = "Modifier #2"').headways
    assert cells(headways, "lane", "class", "headway", "occupancy", "row") == [
        ("1", "car", 2, 0.7, 6),
        ("2", "heavy", 2.2, 1.6, 7),
    ]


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


def test_a_controller_log_uses_count_detectors_and_drops_a_cycle_without_yellow(tmp_path):
    events = [
        (0, 1, 2),
        (2, 82, 7),
        (2.2, 81, 7),
        (3, 82, 9),
        (4.1, 82, 7),
        (20, 8, 2),
        (23, 10, 2),
        (30, 1, 2),
        (32, 82, 7),
        (50, 1, 2),
    ]
    log = "TimeStamp,DeviceId,EventId,Parameter\n" + "".join(
        f"2026-03-04 07:00:{t:04.1f},5,{e},{p}\n" for t, e, p in events
    )
    files = {
        "log.csv": log,
        "table.csv": "DeviceId,Phase,Parameter,Function\n5,2,7,stop bar count\n5,2,9,Advance\n",
        "survey.toml": '[[sheets]]\nfiles = "log.csv"\ndetectors = "table.csv"',
    }
    calibrated(tmp_path, files)
    assert cells(
        stopline.observations(out=tmp_path / "out").headways, "site", "lane", "headway", "occupancy", "left_out_for"
    ) == [
        ("5-2", "7", 2.0, None, "short queue"),
        ("5-2", "7", 2.1, None, "short queue"),
        ("5-2", "7", 2.0, None, "signal change missing"),
    ]


def test_sumo_links_are_asked_for_where_they_differ(tmp_path):
    passes = [("a", 12, "enter"), ("a", 12.5, "stay"), ("a", 12.8, "leave"), ("b", 23, "enter")]
    loops = "".join(f'<instantOut id="{i}" time="{t}" state="{s}" vehID="{i}1" type="car"/>\n' for i, t, s in passes)
    states = "".join(f'<tlsState time="{t}" id="C" programID="p" state="{s}"/>\n' for t, s in [(10, "Gr"), (20, "Gg")])
    files = {
        "north.xml": f"<instantE1>\n{loops}</instantE1>",
        "tls.xml": f"<tlsStates>{states}</tlsStates>",
        "net.xml": "<net/>",
    }
    assert "links" in problems(tmp_path / "raw", files)[0].message
    calibrated(tmp_path, files | {"survey.toml": "[[sheets]]\nlinks = { a = 0, b = 1 }"})
    headways = stopline.observations(out=tmp_path / "out").headways
    assert cells(headways, "lane", "headway", "occupancy", "row") == [("a", 2, 0.8, 2), ("b", 3, None, 5)]
