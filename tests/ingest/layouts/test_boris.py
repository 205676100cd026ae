"""BORIS's exports."""

from readings import read, said
from surveys import cells, derived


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


def export(*events):
    """Each event is its time, subject, behaviour, two modifiers and status."""
    return "Time,Subject,Behavior,Modifier #1,Modifier #2,Behavior type\n" + "\n".join(events)


def test_no_focal_subject_is_a_blank(tmp_path):
    files = {"a.csv": export("1,No focal subject,green,,,POINT", "3,kerb,car,,,POINT")}
    reading = read(tmp_path, files | {"survey.toml": '[[sheets]]\ncolumns.lane = "Subject"'})
    assert cells(reading.passages, "lane") == [None, "kerb"]


def test_a_stop_with_no_start_is_set_aside(tmp_path):
    reading = read(tmp_path, {"a.csv": export("3,,car,,,START", "3.6,,car,,,STOP", "6,,bus,,,STOP")})
    assert reading.usable
    assert cells(reading.passages, "time", "rear_time", "exclude") == [
        (3000, 3600, None),
        (6000, None, "its START is missing"),
    ]


def test_the_most_exact_class_is_taken(tmp_path):
    events = ["1,,vehicle,motorcycle,None,POINT", "3,,vehicle,bus,,POINT", "5,,vehicle,None,,POINT"]
    reading = read(tmp_path, {"a.csv": export(*events, "7,heavy,passage,,,POINT")})
    assert cells(reading.passages, "class") == ["motorcycle", "heavy", "vehicle", "heavy"]
    assert 'class "rickshaw" is unknown' in said(
        read(tmp_path, {"a.csv": export(*events, "7,,vehicle,rickshaw,,POINT")})
    )


def test_a_behaviour_and_its_modifier_may_not_name_two_classes(tmp_path):
    assert "two classes" in said(read(tmp_path, {"a.csv": export("1,,car,motorcycle,,POINT")}))


def test_modifiers_in_another_order_for_one_behaviour(tmp_path):
    toml = '[[sheets]]\ncolumns = { lane = "Modifier #1", queued = "Modifier #2" }'
    events = ["1,,car,1,yes,POINT", "2,,car,2,no,POINT", "4,,heavy,yes,2,POINT"]
    reading = read(tmp_path, {"a.csv": export(*events), "survey.toml": toml})
    assert cells(reading.passages, "lane", "queued") == [("1", "yes"), ("2", "no"), ("2", "yes")]
    reading = read(tmp_path, {"a.csv": export(*events, "6,,motorcycle,box,,POINT")})
    assert (reading.usable, 'something else for "motorcycle"' in said(reading)) == (False, True)
