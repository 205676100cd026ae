"""The habits of count firms' and cities' files, each rebuilt around one simulated count."""

import datetime as dt

import pytest

from count_sheets import (
    APPROACHES,
    HEAD,
    MOVES,
    STARTS,
    TURNS,
    added,
    am,
    hm,
    line,
    motor_counts,
    n,
    read_count,
    spread,
    truth,
    wide,
)
from readings import reports, said

CODES = [approach + turn[0].upper() for approach, turn in MOVES]
BODY = wide()[2:]
PREAMBLE = [[None, None, "Start Time:", "7:00:00 AM"], [None, None, "Site Code:", "00000012"], []]
FLOW_RATES = [["Peak 15-Min Flowrates", *HEAD[0][1:]], [None, *HEAD[1][1:]]]
FORMS = {
    "a preamble above a column of small counts": PREAMBLE + wide(time=am),
    "flow rates below": [*wide(), *FLOW_RATES, ["All Vehicles", *(4 * count for count in line(450))]],
    "hours below, with no label": [
        *wide(),
        *([hm(s), *added(line(s + m) for m in (0, 15, 30, 45))] for s in (420, 480)),
    ],
    "a tab of whole percentages": {"Count": wide(), "Truck %": HEAD + [[hm(s), *[s % 7] * 12] for s in STARTS]},
    "turns with their arms": [
        HEAD[0],
        ["Time", *(f"{TURNS[turn]} {APPROACHES[approach][0]}:E" for approach, turn in MOVES)],
        *BODY,
    ],
    "quarter-hour ends, and lettered crosswalks": [
        [*HEAD[0], "Pedestrians", None],
        ["(1/4 hr end)", *HEAD[1][1:], "A", "B"],
        *([hm(s + 15), *line(s), s % 7, s % 4] for s in STARTS),
    ],
    "peak hours noted just above the headings": [["AM Peak:", "Hour ending", "8:45 AM"], *wide()],
    "a rare class with its zeros blank": {
        "Vehicles": wide(),
        "Bicycles": HEAD + [[hm(s), *(1 if (s // 15 + at) % 4 == 0 else None for at in range(12))] for s in STARTS],
    },
    "Indonesian": [
        [None, *spread(["Utara approach", "Timur approach", "Selatan approach", "Barat approach"], 3)],
        ["Waktu", *["Belok Kiri (LT)", "Lurus (ST)", "Belok Kanan (RT)"] * 4],
        *([f"{hm(s)} - {hm(s + 15)}".replace(":", "."), *line(s)] for s in STARTS),
    ],
}


@pytest.mark.parametrize("name", FORMS)
def test_a_habit_changes_no_count(tmp_path, name):
    reading = read_count(tmp_path, FORMS[name])
    assert said(reading) == ""
    assert motor_counts(reading.counts.rows, "approach", "movement") == truth()


def test_a_preamble_does_not_make_times_of_a_few_trucks(tmp_path):
    reading = read_count(tmp_path, {"Cars": PREAMBLE + wide("car"), "Heavy": PREAMBLE + wide("truck", "bus")})
    assert motor_counts(reading.counts.rows, "approach", "movement") == truth()


@pytest.mark.parametrize(
    "facts",
    [
        [[None, "HV %:", "PHF"], ["EB", 0.02, 0.91]],
        [[None, "Peds", "Bikes"], ["North leg", 12, 3]],
        [["Trucks", "3.1%"], ["Bike lanes:", "Yes"], ["Control:", "Lights"], ["HV = Heavy vehicles"]],
    ],
)
def test_a_fact_about_the_count_is_not_its_class(tmp_path, facts):
    rows = read_count(tmp_path, [*facts, [], [], *wide()]).counts.rows
    assert motor_counts(rows, "approach", "movement") == truth()
    assert set(rows["class"]) == {"vehicle"}


def test_cycles_beside_a_number_are_asked_about(tmp_path):
    sheet = [["Cycle", 90], *wide()]
    assert reports(read_count(tmp_path, sheet), "count-title-not-understood")
    rows = read_count(tmp_path, sheet, "counts.skip_rows = [1]").counts.rows
    assert motor_counts(rows, "approach", "movement") == truth()


def test_st_between_lt_and_rt_is_straight_on(tmp_path):
    streets = dict(zip(("Elm Rd", "Oak Rd", "Ash Rd", "Yew Rd"), APPROACHES, strict=True))
    rows = read_count(tmp_path, [[None, *spread(streets, 3)], ["Time", *["LT", "ST", "RT"] * 4], *BODY]).counts.rows
    assert motor_counts(rows.assign(approach=rows["approach"].map(streets)), "approach", "movement") == truth()


def test_arrows_join_arms(tmp_path):
    sheet = [["Day/Date:", "24 March 2026", "Job:", 41], ["Time", "A => B", "A => C"], *(row[:3] for row in BODY)]
    rows = read_count(tmp_path, sheet).counts.rows
    expected = {("A", f"to {arm}"): sum(row[at] for row in BODY) for at, arm in ((1, "B"), (2, "C"))}
    assert rows.groupby(["approach", "turn"])["count"].sum().to_dict() == expected
    assert set(rows["date"]) == {dt.date(2026, 3, 24)}


def test_two_rare_classes_without_their_zeros_are_both_counted(tmp_path):
    """Wherever both have a row, both have 1."""
    kinds = {"Lights": STARTS, "Single-Unit Trucks": STARTS[:14], "Articulated Trucks": STARTS[5:]}
    rows = [[hm(start), "NB", "Thru", kind, 1] for kind, starts in kinds.items() for start in starts]
    reading = read_count(tmp_path, [["Time", "Approach", "Movement", "Class", "Volume"], *rows])
    assert reading.counts.rows.groupby("class")["count"].sum().to_dict() == {"car": 16, "heavy": 25}


def test_french_rows_for_each_class_with_columns_for_the_crosswalks(tmp_path):
    kinds = {"Autos": "car", "Camions porteurs": "truck", "Bus": "bus", "Pietons": None, "Non Utilise": None}
    head = ["Nom_Intersection", "Periode", "Code_Banque", "Description_Code_Banque", *CODES, "Approche_Nord"]
    rows = [
        ["Peel", hm(s), code, name, *(line(s, kind) if kind else [0] * 12), 3 * (name == "Pietons"), 292116.3]
        for s in STARTS
        for code, (name, kind) in enumerate(kinds.items())
    ]
    reading = read_count(tmp_path, [[*head, "Localisation_X"], *rows])
    assert said(reading) == ""
    rows = reading.counts.rows
    assert motor_counts(rows, "approach", "movement", "vehicle_type") == truth({each: each for each in kinds.values()})
    assert rows["count"][rows["class"] == "pedestrian"].sum() == 48


def test_junctions_down_one_tab_are_sites(tmp_path):
    sheet = [["Intersection:", "Elm"], *wide("car"), [], ["Intersection: Oak"], *wide("truck")]
    totals = read_count(tmp_path, sheet).counts.rows.groupby("site")["count"].sum().to_dict()
    sums = {kind: sum(n(s, *move, kind) for s in STARTS for move in MOVES) for kind in ("car", "truck")}
    assert totals == {"Elm": sums["car"], "Oak": sums["truck"]}


def test_a_junctions_morning_and_evening_stay_one_site(tmp_path):
    sheet = [["Location:", "Elm AM"], *HEAD, *BODY[:8], [], ["Location:", "Elm PM"], ["15 minutes"], *HEAD, *BODY[8:]]
    assert set(read_count(tmp_path, sheet).counts.rows["site"]) == {"junction"}


def test_a_junctions_classes_stay_one_site(tmp_path):
    sheet = [["Location:", "Elm 1"], ["Cars"], *wide("car"), [], ["Location:", "Elm 2"], ["Buses"], *wide("bus")]
    assert set(read_count(tmp_path, sheet).counts.rows["site"]) == {"junction"}


def test_a_class_that_happens_to_stand_above_a_number_is_still_the_title(tmp_path):
    rows = read_count(tmp_path, [["Main St", "Bicycles"], ["Site no", 12], [], [], *wide("bicycle")]).counts.rows
    assert set(rows["class"]) == {"bicycle"}


def test_a_title_that_makes_motorcycles_of_everything_gets_a_warning(tmp_path):
    assert reports(read_count(tmp_path, [["MC Traffic Surveys"], *wide()]), "count-of-motorcycles-alone")


def test_a_title_that_leaves_no_motor_vehicles_gets_a_warning(tmp_path):
    assert reports(read_count(tmp_path, [["Peds", "Bikes"], [], *wide()]), "count-without-motor-vehicles")


@pytest.mark.parametrize("caption", ["Bicycles", "Table 3: Bicycles"])
def test_a_caption_below_the_counts_is_asked_about(tmp_path, caption):
    sheet = [*wide("bicycle"), [], [caption]]
    assert [(each.cell, each.severity) for each in read_count(tmp_path, sheet).problems] == [("A20", "error")]
    assert read_count(tmp_path, sheet, f'counts.words."{caption}" = "ignore"').usable
