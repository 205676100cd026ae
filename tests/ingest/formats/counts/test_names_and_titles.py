"""Words that only look like classes or directions, and titles that share their block with other lines."""

import pytest

from count_sheets import (
    APPROACHES,
    HEAD,
    MOVES,
    STARTS,
    TRUTH,
    TURNS,
    added,
    hm,
    line,
    motor_counts,
    n,
    read_count,
    spread,
    truth,
    wide,
)
from readings import codes, reports, said
from stopline.ingest.formats.counts.clock import clock_of
from stopline.ingest.formats.counts.labels import Reader

READER = Reader({}, {}, {})
CLASSES = {"car": "car", "truck": "heavy", "bus": "heavy"}
NIGHT = range(1320, 1560, 15)  # 22:00 to 2:00


@pytest.mark.parametrize(
    ("text", "approach", "classes"),
    [
        ("Coach Road", None, set()),
        ("Coach Road From North", "SB", set()),
        ("Van Ness Ave NB Left", "NB", set()),
        ("Cycle Way EB Thru", "EB", set()),
        ("E.B. on I-5 SB Off-Ramp", "EB", set()),
        ("From East, I-93 Northbound Ramps", "WB", set()),
        ("I-5 SB Off-Ramp", "SB", set()),
        ("Main St NB Peds", "NB", {"pedestrian"}),
        ("Cycle on road", None, {"bicycle"}),
        ("Trucks Main St NB Left", "NB", {"heavy"}),
        ("大型貨物", None, {"heavy"}),
        ("Vehicle Type: Bicycles", None, {"bicycle"}),
        ("Bicycles on Street", None, {"bicycle"}),
    ],
)
def test_a_streets_name_is_no_class_and_no_direction(text, approach, classes):
    label = READER.label(text)
    assert (label.approach, label.classes) == (approach, classes)


def test_an_interval_may_be_written_from_its_first_minute():
    assert clock_of("07:01-07:15")[:2] == (420, 15)


def test_classes_down_one_page_stay_apart_past_midnight(tmp_path):
    def block(title, *kinds):
        rows = [[hm(time % 1440), *line(start, *kinds)] for time, start in zip(NIGHT, STARTS, strict=True)]
        return [["Date: 2026-03-24"], ["Site Code", None, 17], [title], *HEAD, *rows]

    reading = read_count(tmp_path, [*block("Cars", "car"), *block("Heavy", "truck", "bus"), *block("Total")])
    later = dict(zip(STARTS, NIGHT, strict=True))
    assert said(reading) == ""
    assert motor_counts(reading.counts.rows, "approach", "movement", "class") == {
        (later[start] % 1440, *rest): count for (start, *rest), count in truth(CLASSES).items()
    }


FORMS = {
    "a ramp under each direction": [
        [None, *spread(APPROACHES, 3)],
        [None, *spread(["US 101 NB", "Coach Road"] * 2, 3)],
        *wide()[1:],
    ],
    "a numbered street": [
        ["Time", *(f"4th St {approach} {turn}" for approach, turn in MOVES)],
        *wide()[2:],
    ],
    "a block for each street and direction": [
        row
        for approach in APPROACHES
        for row in (
            [f"Main St {approach}"],
            ["Time", *TURNS],
            *([hm(start), *(n(start, approach, turn) for turn in TURNS)] for start in STARTS),
        )
    ],
    "headings over the middle, and a label to their left": [
        [None, "Direction", *(cell for approach in APPROACHES for cell in (None, approach, None))],
        *([row[0], None, *row[1:]] for row in wide()[1:]),
    ],
    "vehicles below bicycles": [["Bicycles"], *wide("bicycle"), ["Vehicles"], *wide()],
    "a summary below the bicycles": [*wide(), ["Bicycles"], *wide("bicycle"), ["Summary"], *wide()],
    "numbers above the times of a long table": [
        *(["Site code", 1042], ["Latitude", 42.33, "Longitude", -71.08], ["Speed limit", 35]),
        ["Date", "Time", "Approach", "Movement", "Class", "Count"],
        *(["2026-03-24", hm(start), *rest, count] for (start, *rest), count in TRUTH.items()),
    ],
    "dated times with nothing beside them": [
        *HEAD,
        *([f"2026-03-24 {hm(s)}", *(line(s) if s in STARTS else ())] for s in range(420, 1080, 15)),
        ["Total", *added(map(line, STARTS))],
    ],
    "a cycle length and a note": [["Cycle length", 90], ["Pedestrians were not counted"], *wide()],
    "more dashes than counts": [*wide()[:10], *([hm(s), *"-" * 12] for s in range(540, 960, 15)), *wide()[10:]],
    "a date just below the times": [*([None, *row] for row in wide()), ["Checked", "2026-03-30 00:00"]],
    "a group beside one row of headings": [
        ["Time", *(f"{approach}{turn}" for approach in APPROACHES for turn in "LTR"), "Pedestrians", None],
        [*[None] * 13, "North Leg", "South Leg"],
        *([*row, 3, 4] for row in wide()[2:]),
    ],
}


@pytest.mark.parametrize("form", FORMS)
def test_the_form_gives_the_truth(tmp_path, form):
    reading = read_count(tmp_path, FORMS[form])
    assert codes(reading).count("count-blank") == ("dashes" in form)
    assert motor_counts(reading.counts.rows, "approach", "movement") == truth()
    assert ("heavy" in set(reading.counts.rows["class"])) == ("long table" in form)


def test_a_title_may_share_its_line_with_a_date_in_three_cells(tmp_path):
    reading = read_count(tmp_path, [["Bicycles", None, None, "Date", 3, 24, 26], *wide("bicycle")])
    assert set(reading.counts.rows["class"]) == {"bicycle"}


def test_a_count_of_turning_bicycles_is_not_taken_for_motor_vehicles():
    assert "unmotorised" in READER.label("Bicycle Turning Movement Count - Main & Oak").marks
    assert "unmotorised" not in READER.label("Main St Turning Movement Count with Bicycles").marks


def test_an_untitled_busy_block_is_not_more_of_the_bicycles_above(tmp_path):
    sheet = [*wide()[:10], ["Bicycles"], *wide("bicycle")[:10], ["Bank 0"], *HEAD, *wide()[10:]]
    assert reports(read_count(tmp_path, sheet), "count-block-without-class", cell="A25", value="16:00")


def test_headings_over_the_middle_hold_for_a_first_turn_that_is_banned(tmp_path):
    middle = [None, *(cell for approach in APPROACHES for cell in (None, approach, None))]
    reading = read_count(tmp_path, [middle, HEAD[1], *([time, 0, *rest] for time, _, *rest in wide()[2:])])
    expected = {key: count for key, count in truth().items() if key[1:] != ("SB", "left")}
    assert motor_counts(reading.counts.rows, "approach", "movement") == expected


def test_a_total_of_one_bicycle_among_blanks_is_no_motor_vehicle(tmp_path):
    book = {"Cars": wide("car"), "Bicycles": wide("bicycle"), "Total": wide("car", "bicycle")}
    cars = sum(sum(line(start, "car")) for start in STARTS) - book["Cars"][2][1]
    book["Cars"][2][1], book["Bicycles"][2][1], book["Total"][2][1] = None, 1, 1
    assert sum(motor_counts(read_count(tmp_path, book).counts.rows).values()) == cars
