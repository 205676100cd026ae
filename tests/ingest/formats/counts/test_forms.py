"""Each agency's form of one simulated count gives that count."""

import datetime as dt
from collections import Counter

import pytest

import count_sheets as sheets
from count_sheets import (
    APPROACHES,
    HEAD,
    MOTOR,
    MOVES,
    STARTS,
    TURNS,
    added,
    hm,
    line,
    motor_counts,
    n,
    read_count,
    truth,
    wide,
)
from readings import codes, reports, said

TYPES = {kind: kind for kind in MOTOR}
CLASSES = {"car": "car", "truck": "heavy", "bus": "heavy"}
BODY = wide()[2:]
CODES = [approach + turn[0].upper() for approach, turn in MOVES]
MORNING = STARTS[:8]
RUNNING = [[hm(start), *added(map(line, MORNING[: at + 1]))] for at, start in enumerate(MORNING)]
ARMS = dict(zip("ABCD", APPROACHES, strict=True))


def exit_of(approach, turn):
    """Clockwise from the arm by which it came."""
    return ([*APPROACHES].index(approach) + 1 + [*TURNS].index(turn)) % 4


def by_class(headings, *groups):
    rows = ([hm(s), *(n(s, *move, *kinds) for move in MOVES for kinds in groups)] for s in STARTS)
    return [[None, *sheets.spread(CODES, len(groups))], ["Time", *headings * 12], *rows]


def long(headings, cells):
    return [headings, *([*cells(*key), count] for key, count in truth(TYPES).items())]


FORMS = {
    "hours and minutes": ([["Hour", "Minute", *CODES], *([*divmod(s, 60), *line(s)] for s in STARTS)], None),
    "each hour written once": (
        [["HH", "MM", *CODES], *([None if s % 60 else s // 60, s % 60, *line(s)] for s in STARTS)],
        None,
    ),
    "bare minutes": (wide(time=lambda s: f":{s % 60}" if s % 60 else hm(s)), None),
    "PM in the next cell": ([["Time", None, *CODES], *([*sheets.am(s).split(), *line(s)] for s in STARTS)], None),
    "ends, says the title": (
        [["Period ending"], ["Time", *CODES], *([hm(s + 15), *line(s)] for s in STARTS)],
        None,
    ),
    "a date in parts, and heavy as a flag": (
        [["Yr", "M", "D", "HH", "MM", "Direction", "Movement", "Heavy Vehicle", "toSt", "Vol"]]
        + [
            [2026, 3, 24, *divmod(s, 60), a, t, str(kind == "heavy").lower(), "2 Ave", count]
            for (s, a, t, kind), count in truth(CLASSES).items()
        ],
        CLASSES,
    ),
    "long, under unknown headings": (
        long(["time", "appr_dir", "turn_type", "veh_category", "value"], lambda s, *rest: [hm(s), *rest]),
        TYPES,
    ),
    "long, by streets and their sides": (
        long(
            ["Time", "Entry", "Entry Direction", "Movement", "Class", "Volume"],
            lambda s, a, *rest: [hm(s), "Main St", APPROACHES[a], *rest],
        ),
        TYPES,
    ),
    "long, by direction of travel": (
        long(["time", "direction of travel", "turn", "class", "count"], lambda s, a, *rest: [hm(s), a[0], *rest]),
        TYPES,
    ),
    "through under its direction": (
        [HEAD[0], ["Time", *(text for a in APPROACHES for text in ("L", a, "R"))], *BODY],
        None,
    ),
    "numbers under the headings": ([*HEAD, [None, *range(1, 13)], *BODY], None),
    "compass arrows in Japanese": (
        [["時間帯", *(f"{'北東南西'[[*APPROACHES].index(a)]}→{'北東南西'[exit_of(a, t)]}" for a, t in MOVES)], *BODY],
        None,
    ),
    "a preamble just above the headings": (
        [[None, "City:", "Irvine", "Date:", "3/24/2026"], [None, "Data - Total"], *wide()],
        None,
    ),
    "classes with their codes": (
        {"1. Cars (1-3)": wide("car"), "Heavy (FHWA 4-13)": wide("truck", "bus")},
        CLASSES,
    ),
    "cars and taxis beside vans": ({"Cars & Taxis": wide("car"), "LGV": wide("truck", "bus")}, None),
    "cars, and cars with trucks": ({"Cars": wide("car"), "Cars & Trucks": wide()}, None),
    "crosswalks and a banned turn": (
        [
            ["Time", *CODES, "NB U-Turn", "NB Crosswalk", "Total"],
            *([hm(s), *line(s), "X", 3, sum(line(s))] for s in STARTS),
        ],
        None,
    ),
    "a note that trucks are included": (
        {"Count": [*wide(), [], ["Note: volumes include heavy vehicles."]], "Heavy": wide("truck", "bus")},
        CLASSES,
    ),
    "buses that the total puts among the heavy": (
        {"Total": wide(), "Cars": wide("car"), "Heavy": wide("truck", "bus"), "Buses": wide("bus")},
        {"car": "car", "truck": "heavy", "bus": "bus"},
    ),
    "the same in columns": (
        by_class(["Cars", "Heavy", "Buses", "Total"], ["car"], ["truck", "bus"], ["bus"], MOTOR),
        {"car": "car", "truck": "heavy", "bus": "bus"},
    ),
    "buses that the total adds to the heavy": (
        by_class(["Cars", "Heavy", "Buses", "Total"], ["truck"], ["car"], ["bus"], MOTOR),
        None,
    ),
    "buses that outnumber the heavy at times": ({"Cars": wide("car"), "HV": wide("truck"), "Bus": wide("bus")}, None),
    "of which": (by_class(["Cars", "Heavy", "of which buses"], ["car"], ["truck", "bus"], ["bus"]), CLASSES),
    "of which heavy": (by_class(["合計", "うち大型車"], MOTOR, ["truck", "bus"]), CLASSES),
    "a total with a time": ([*wide(), ["18:00", *added(map(line, STARTS))]], None),
    "hourly totals with times": (
        HEAD
        + [
            row
            for at in range(0, 16, 4)
            for row in (*BODY[at : at + 4], [hm(STARTS[at] + 60), *added(map(line, STARTS[at : at + 4]))])
        ],
        None,
    ),
    "a peak hour with its start": (
        [*([None, *row] for row in wide()), ["Peak hour", "07:15", *added(map(line, STARTS[1:5]))]],
        None,
    ),
    "running totals above their steps": ([*HEAD, *RUNNING, [], ["Total by period"], *wide()], None),
    "miovision": (sheets.miovision(), TYPES),
    "printed pages": (sheets.printed_pages(), None),
    "all and heavy": (sheets.all_and_heavy(), CLASSES),
    "lanes and codes": (sheets.lanes_and_codes(), None),
    "synchro": (sheets.synchro(), None),
    "coded columns": (sheets.coded_columns(), TYPES),
    "long": (sheets.long_form(), TYPES),
    "entries and exits": (sheets.entries_and_exits(), TYPES),
    "arm to arm": (sheets.arm_to_arm(), TYPES),
    "times across": (list(zip(*wide(), strict=True)), None),
    "a sum tab first": ({"Sheet1": wide(), "Cars": wide("car"), "HV": wide("truck", "bus")}, CLASSES),
    "heavy beside its parts": ({**{kind: wide(kind) for kind in MOTOR}, "Heavy": wide("truck", "bus")}, TYPES),
    "a tab for each half": ({"AM": wide()[:10], "PM": HEAD + BODY[8:]}, None),
    "a tab for each approach": (
        {
            name: [["Time", "L", "S", "R"], *([hm(s), *(n(s, name, t) for t in TURNS)] for s in STARTS)]
            for name in APPROACHES
        },
        None,
    ),
    "headings typed in the middle": ([[None, None, *HEAD[0][1:-1]], *wide()[1:]], None),
    "streets named like statistics": (
        [[None, *sheets.spread(["Grand Ave", "Speed St", "Peak Rd", "Exit 5 Ramp"], 3)], *wide()],
        None,
    ),
    "a preamble full of known words": (
        [["Vehicles and Pedestrians"], ["Lanes", 2], ["Factor", 1.0], ["N"], ["Weather", "Fine"], [], *wide()],
        None,
    ),
    "period ending": ([HEAD[0], ["Period Ending", *HEAD[1][1:]], *wide(time=lambda start: hm(start + 15))[2:]], None),
    "typed times": ({"Count": wide(time=lambda start: dt.time(*divmod(start, 60)))}, None),
    "start, dash, end": (
        [[None, None, *row] for row in HEAD] + [[hm(s), "-", hm(s + 15), *line(s)] for s in STARTS],
        None,
    ),
    "times repeated at the right": ([*HEAD, *([*row, row[0]] for row in BODY)], None),
    "unlabelled totals": ([*HEAD, *([*row, sum(row[1:])] for row in BODY), [None, *added(map(line, STARTS))]], None),
    "a peak hour with no heading": ([*wide(), [], *BODY[2:6]], None),
    "classes under movements": (
        [
            [None, *sheets.spread([f"{side} approach" for side in APPROACHES.values()], 9)],
            [None, *sheets.spread([*TURNS.values()] * 4, 3)],
            ["Time", *["Cars", "Trucks", "Buses"] * 12],
            *([hm(s), *(n(s, *move, kind) for move in MOVES for kind in MOTOR)] for s in STARTS),
        ],
        TYPES,
    ),
    "all and heavy columns": (
        [
            [None, *sheets.spread([approach + turn[0].upper() for approach, turn in MOVES], 2)],
            ["Time", *["Total", "HV"] * 12],
            *([hm(s), *(c for move in MOVES for c in (n(s, *move), n(s, *move, "truck", "bus")))] for s in STARTS),
        ],
        CLASSES,
    ),
    "a row for each approach, under one time": (
        [["Time", "Approach", "Left", "Through", "Right", "Total"]]
        + [
            [hm(s) if name == "SB" else None, name, *(row := [n(s, name, turn) for turn in TURNS]), sum(row)]
            for s in STARTS
            for name in APPROACHES
        ],
        None,
    ),
    "an hourly tab, a rolling one and one of PCUs": (
        {
            "15 min": wide(),
            "By hour": HEAD + [[hm(STARTS[at]), *added(map(line, STARTS[at : at + 4]))] for at in range(0, 16, 4)],
            "Hourly": HEAD + [[hm(STARTS[at]), *added(map(line, STARTS[at : at + 4]))] for at in range(5)],
            "PCU": HEAD + [[row[0], *(cell * 1.1 for cell in row[1:])] for row in BODY],
        },
        None,
    ),
}


@pytest.mark.parametrize("name", FORMS)
def test_a_form_gives_every_count_once(tmp_path, name):
    sheet, types = FORMS[name]
    reading = read_count(tmp_path, sheet)
    assert said(reading) == ""
    assert motor_counts(reading.counts.rows, "approach", "movement", *["vehicle_type"] * bool(types)) == truth(types)
    assert set(reading.counts.rows["minutes"]) == {15}


def test_arms_are_given_their_sides(tmp_path):
    """A British form, with each origin and destination spread over cells, and PC for pedal cycles."""

    def block(arm, approach):
        exits = [
            cell for t in TURNS for cell in ("Destination :", f"Arm {'ABCD'[exit_of(approach, t)]}", "A Road", None)
        ]
        rows = ([hm(s), *(n(s, approach, t, kind) for t in TURNS for kind in (*MOTOR, "bicycle"))] for s in STARTS)
        return [
            ["Origin", f"Arm {arm}", "Mill Road"],
            [None, *exits],
            [None, *["Car", "LGV", "PSV", "PC"] * 3],
            *rows,
            [],
        ]

    toml = 'counts.arms = { A = "north", B = "east", C = "south", D = "west" }'
    reading = read_count(tmp_path, [row for each in ARMS.items() for row in block(*each)], toml)
    assert motor_counts(reading.counts.rows, "approach", "movement") == truth()


def test_a_street_on_two_arms_is_two_approaches(tmp_path):
    numbered = [f"Direction {at + 1} ({TURNS[turn]})" for at, (_, turn) in enumerate(MOVES)]
    rows = read_count(
        tmp_path, [[None, *sheets.spread(["Elm St", "Oak St"] * 2, 3)], ["Time", *numbered], *BODY]
    ).counts.rows
    names = dict(zip(("Elm St 1-3", "Oak St 4-6", "Elm St 7-9", "Oak St 10-12"), APPROACHES, strict=True))
    assert motor_counts(rows.assign(approach=rows["approach"].map(names)), "approach", "movement") == truth()


def test_running_totals_are_read_when_they_are_said_to_be(tmp_path):
    rows = read_count(tmp_path, HEAD + RUNNING, "counts.running_totals = true").counts.rows
    assert motor_counts(rows, "approach", "movement") == {key: n for key, n in truth().items() if key[0] in MORNING}


def test_a_surge_that_equals_the_hour_before_it_is_traffic(tmp_path):
    sizes = {420: 1, 435: 1, 450: 1, 465: 1, 480: 4}
    rows = HEAD + [[hm(start), *(cell * size for cell in line(420))] for start, size in sizes.items()]
    assert read_count(tmp_path, rows).counts.rows["count"].sum() == 8 * sum(line(420))


@pytest.mark.parametrize("columns", [("Cars", "Heavy", "Buses", "Total"), ("Cars", "Cars & Trucks")])
def test_a_rare_class_is_no_slip_in_the_totals(tmp_path, columns):
    def cells(start, at):
        cars, buses = line(start, "car")[at], int((start // 15 + at) % 8 == 0)
        return [
            {"Cars": cars, "Heavy": buses + (start == 420), "Buses": buses}.get(name, cars + buses + (start == 420))
            for name in columns
        ]

    rows = [[None, *sheets.spread(CODES, len(columns))], ["Time", *columns * 12]]
    reading = read_count(tmp_path, rows + [[hm(s), *(c for at in range(12) for c in cells(s, at))] for s in STARTS])
    assert "count-total-disagrees" not in codes(reading)
    assert reading.counts.rows["count"].sum() == sum(cells(s, at)[-1] for s in STARTS for at in range(12))


def test_a_peak_tab_does_not_repeat_the_pedestrians(tmp_path):
    walkers = [["Time", "NB Peds"], *([hm(start), 2 + start % 7] for start in STARTS)]
    peak = [["Time", "NB Peds"], *walkers[2:6]]
    rows = read_count(tmp_path, {"Cars": wide(), "Pedestrians": walkers, "AM Peak": peak}).counts.rows
    assert rows["count"][rows["class"] == "pedestrian"].sum() == sum(row[1] for row in walkers[1:])


def test_the_japanese_form(tmp_path):
    reading = read_count(tmp_path, sheets.japanese())
    expected = Counter(
        {(s, str(MOVES.index((a, t)) + 1), kind): count for (s, a, t, kind), count in truth(TYPES).items()}
    )
    assert said(reading) == ""
    assert motor_counts(reading.counts.rows, "turn", "vehicle_type") == expected
    assert set(reading.counts.rows["date"]) == {dt.date(2026, 3, 24)}


def test_the_japanese_form_down_the_page_with_hours_and_tens_of_minutes(tmp_path):
    def block(number):
        head = [["方 向", number], ["車種", "自動車類", None, None, "二輪車"], ["時間帯", "小型車", "大型車", "合 計"]]
        tens = [
            [f"7:{ten}0-{7 + (ten == 5)}:{(ten + 1) % 6}0", 10 * number + ten, 2, 10 * number + ten + 2, 1]
            for ten in range(6)
        ]
        return [*head, *tens, ["計", *added(row[1:] for row in tens)], ["8時台", 70, 9, 79, 4], []]

    reading = read_count(tmp_path, block(1) + block(2))
    assert said(reading) == ""
    totals = reading.counts.rows.groupby(["turn", "minutes"])["count"].sum()
    assert totals.to_dict() == {("1", 10): 93, ("1", 60): 83, ("2", 10): 153, ("2", 60): 83}


def test_cyclists_and_pedestrians_are_kept_once_and_apart(tmp_path):
    rows = read_count(tmp_path, sheets.miovision()).counts.rows
    walkers = 4 * sum(start % 7 + start % 4 for start in STARTS)
    riders = sum(sum(line(start, "bicycle")) for start in STARTS)
    totals = rows.groupby("class")["count"].sum()
    assert (totals["pedestrian"], totals["bicycle"]) == (2 * walkers, riders + walkers)


def test_synchro_has_several_junctions_and_days(tmp_path):
    rows = read_count(tmp_path, sheets.synchro((1, 2), ("03/04/2026", "03/05/2026"))).counts.rows
    whole = truth().total()
    expected = {(site, dt.date(2026, 3, day)): whole * int(site) for site in "12" for day in (4, 5)}
    assert rows.groupby(["site", "date"])["count"].sum().to_dict() == expected


def test_skewed_legs_keep_their_turns_apart(tmp_path):
    head = [[None, "From Northeast", None, None, "NB"], ["Time", "Hard Left", "Bear Left", "U-Turn", "Left"]]
    rows = read_count(tmp_path, head + [[hm(start), 1, 2, 3, 4] for start in STARTS]).counts.rows
    assert rows.groupby(["approach", "movement", "turn"])["count"].max().to_dict() == {
        ("SWB", "left", "hard left"): 1,
        ("SWB", "left", "bear left"): 2,
        ("SWB", "u_turn", "u_turn"): 3,
        ("NB", "left", "left"): 4,
    }


def test_survey_toml_describes_a_sheet_with_no_headings(tmp_path):
    toml = """
        [sheets.counts]
        times = "end"
        date = 2026-03-24
        columns = { A = "time", B = "SB left bus", C = "ignore", D = "from east right" }
    """
    rows = read_count(tmp_path, [[hm(start + 15), 1, 50, 0] for start in STARTS], toml).counts.rows
    assert rows.groupby(["approach", "movement", "class"])["count"].sum().to_dict() == {("SB", "left", "heavy"): 16}
    assert (rows["start"].min(), rows["date"][0]) == (7 * 3600, dt.date(2026, 3, 24))


def test_survey_toml_gives_the_meaning_of_words(tmp_path):
    book = {"Unshifted": wide("car"), "Bank 1": wide("truck", "bus")}
    assert reports(read_count(tmp_path, book), "count-given-twice")
    toml = 'counts.words = { Unshifted = "car", "Bank 1" = "heavy" }'
    assert motor_counts(read_count(tmp_path, book, toml).counts.rows, "approach", "movement", "class") == truth(CLASSES)
