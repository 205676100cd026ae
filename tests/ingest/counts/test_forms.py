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
from readings import said

TYPES = {kind: kind for kind in MOTOR}
CLASSES = {"car": "car", "truck": "heavy", "bus": "heavy"}
BODY = wide()[2:]
FORMS = {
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


def test_an_afternoon_without_pm_is_not_the_small_hours(tmp_path):
    reading = read_count(tmp_path, wide(time=lambda start: sheets.am(start)[:-3]))
    assert motor_counts(reading.counts.rows, "approach", "movement") == truth()
    assert "is read as 16:00" in said(reading)


def test_a_count_runs_on_past_midnight(tmp_path):
    rows = [
        ["Date: 2026-03-24"],
        ["Time", "NBL", "NBT"],
        *([hm(start % 1440), 1, 2] for start in range(1380, 1500, 15)),
    ]
    found = read_count(tmp_path, rows).counts.rows
    assert found.groupby("date")["start"].min().to_dict() == {dt.date(2026, 3, 24): 82_800, dt.date(2026, 3, 25): 0}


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
    assert "counts the same time, movement and class" in said(read_count(tmp_path, book))
    toml = 'counts.words = { Unshifted = "car", "Bank 1" = "heavy" }'
    assert motor_counts(read_count(tmp_path, book, toml).counts.rows, "approach", "movement", "class") == truth(CLASSES)
