"""BORIS's exports."""

import pytest

from readings import read, reports, said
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
    reading = read(tmp_path, {"a.csv": export(*events, "7,,vehicle,rickshaw,,POINT")})
    assert reports(reading, "word-misspelt", column="class", value="rickshaw")


def test_a_behaviour_and_its_modifier_may_not_name_two_classes(tmp_path):
    assert reports(read(tmp_path, {"a.csv": export("1,,car,motorcycle,,POINT")}), "two-classes")


def test_modifiers_in_another_order_for_one_behaviour(tmp_path):
    toml = '[[sheets]]\ncolumns = { lane = "Modifier #1", queued = "Modifier #2" }'
    events = ["1,,car,1,yes,POINT", "2,,car,2,no,POINT", "4,,heavy,yes,2,POINT"]
    reading = read(tmp_path, {"a.csv": export(*events), "survey.toml": toml})
    assert cells(reading.passages, "lane", "queued") == [("1", "yes"), ("2", "no"), ("2", "yes")]
    reading = read(tmp_path, {"a.csv": export(*events, "6,,motorcycle,box,,POINT")})
    assert not reading.usable and reports(reading, "modifier-order-differs", name="motorcycle")


LANE = '[[sheets]]\ncolumns.lane = "Modifier #2"\n'


def test_a_modifier_may_end_in_its_key(tmp_path):
    events = export("1,,vehicle,car (c),left (1),POINT", "3,,vehicle,motorcycle (m),right (2),POINT")
    reading = read(tmp_path, {"a.csv": events, "survey.toml": LANE})
    assert cells(reading.passages, "class", "lane") == [("car", "left (1)"), ("motorcycle", "right (2)")]


@pytest.mark.parametrize(("car", "motorcycle"), [("C", "M"), ("1", "3")])
def test_classes_in_words_that_are_not_known(tmp_path, car, motorcycle):
    events = export("0,,green,,,POINT", f"1,,vehicle,{car},1,POINT", f"3,,vehicle,{motorcycle},1,POINT")
    reading = read(tmp_path, {"a.csv": events, "survey.toml": LANE})
    (problem,) = reading.problems
    assert reports(reading, "modifier-may-be-class", number="1") and problem.message.remedy.key == "columns"
    assert 'class = "Modifier #1"' in problem.message.remedy and "lane" not in problem.message.remedy
    remedy = f'columns.class = "Modifier #1"\nvalues.class = {{ {car} = "car", {motorcycle} = "motorcycle" }}'
    reading = read(tmp_path, {"survey.toml": LANE + remedy})
    assert (cells(reading.passages, "class"), said(reading)) == (["green", "car", "motorcycle"], "")


FRONTS = [60 * cycle + time for cycle in range(4) for time in range(3, 15, 2)]


def toggled(folder, presses):
    """One key starts and stops `car` in turn. The light is green for the first 30 s of each minute."""
    events = [(time, "car", ("START", "STOP")[number % 2]) for number, time in enumerate(sorted(presses))]
    events += [(60 * n + time, word, "POINT") for n in range(4) for time, word in ((0, "green"), (30, "yellow"))]
    return read(folder, {"a.csv": export(*(f"{time},,{word},,,{state}" for time, word, state in sorted(events)))})


@pytest.mark.parametrize("missed", [(67.5, 127.5), (67, 127), (73.5, 183.5), (7.5, 187.5)])
def test_states_between_two_missed_presses_are_left_out(tmp_path, missed):
    reading = toggled(tmp_path, {*FRONTS, *(time + 0.5 for time in FRONTS)} - set(missed))
    (problem,) = reading.problems
    kept = reading.passages.query("`class` == 'car' and exclude.isna()")
    assert problem.code == "states-swapped"
    assert (kept["time"] / 1000).tolist() == [time for time in FRONTS if not missed[0] - 1 < time < missed[1] + 1]


def test_a_swap_that_lengths_cannot_show_is_still_doubted(tmp_path):
    reading = toggled(tmp_path, {*FRONTS, *(time + 1 for time in FRONTS)} - {68, 128})
    assert reports(reading, "state-outlasts-green")


@pytest.mark.parametrize("crossing", [0.5, 1.3])
def test_vehicles_that_stand_on_the_line_are_no_swap(tmp_path, crossing):
    fronts = [time - 30 * (time in (63, 123, 183)) for time in FRONTS]
    (problem,) = toggled(tmp_path, [*fronts, *(time + crossing for time in FRONTS)]).problems
    assert problem.code == "stood-on-the-line"


def test_a_modifier_that_may_be_the_class_must_be_settled(tmp_path):
    assert not read(tmp_path, {"a.csv": export("1,,vehicle,Pkw,,POINT", "3,,vehicle,Krad,,POINT")}).usable
    assert read(tmp_path, {"survey.toml": '[[sheets]]\ncolumns.class = "Behavior"'}).usable
    assert read(tmp_path / "lanes", {"a.csv": export("1,,vehicle,L1,,POINT", "3,,vehicle,L2,,POINT")}).usable
