"""A count that is in doubt is refused, and one with a slip is read; either way its cell is named."""

import datetime as dt

import pytest

import count_sheets as sheets
from count_sheets import HEAD, STARTS, added, hm, line, motor_counts, read_count, truth, wide
from readings import read, reports, said


def changed(rows, row, column, cell):
    """By the row's number and the column's letter."""
    rows = [list(each) for each in rows]
    rows[row - 1][ord(column) - ord("A")] = cell
    return rows


def with_column(heading, cells, rows=None):
    rows = rows or wide()
    return [rows[0], [*rows[1], heading], *([*row, cell] for row, cell in zip(rows[2:], cells, strict=True))]


def places(reading, severity):
    return [(each.tab, each.cell) for each in reading.problems if each.severity == severity]


ODD = [start % 11 + 1 for start in STARTS]
TOTALLED = with_column("Total", map(sum, map(line, STARTS)), wide())
TOTALLED.append(["Total", *added(row[1:] for row in TOTALLED[2:])])
CARS = wide("car")
HOURS = [[hm(STARTS[at]), *added(map(line, STARTS[at : at + 4]))] for at in range(5)]
BY_APPROACH = [["Time", "SB"], *([hm(start), sum(line(start, "truck")[:3])] for start in STARTS)]
REFUSED = {
    "buses that may be among the heavy": (
        {"Cars": CARS, "Heavy": wide("truck", "bus"), "Buses": wide("bus")},
        ("Heavy", "B3"),
    ),
    "cars that may be among the lights": ({"Lights": wide(), "Cars": CARS}, ("Lights", "B3")),
    "a total with a rare class missing": (
        {"Total": HEAD + [[row[0], row[1] + 1, *row[2:]] for row in CARS[2:]], "Cars": CARS},
        ("Total", "B3"),
    ),
    "heavy vehicles that are nearly all buses": (
        {"Cars": CARS, "Buses": wide("bus"), "Heavy": HEAD + [[r[0], r[1] + 1, *r[2:]] for r in wide("bus")[2:]]},
        ("Heavy", "B3"),
    ),
    "overlapping hours": ([["60 Minute Counts"], *HEAD, *HOURS], (None, "A4")),
    "overlapping hours, by their heading": ([*changed(HEAD, 2, "A", "Hour beginning"), *HOURS], (None, "A3")),
    "running totals": (HEAD + [[hm(STARTS[at]), *added(map(line, STARTS[: at + 1]))] for at in range(4)], (None, "B6")),
    "trucks by approach alone": ({"Cars": CARS, "Truck Totals": BY_APPROACH}, ("Truck Totals", "B2")),
    "a letter": (changed(wide(), 5, "C", "1O"), (None, "C5")),
    "a letter in a long table": (changed(sheets.long_form(), 300, "E", "l2"), (None, "E300")),
    "a letter in its first row": (changed(sheets.long_form(), 2, "E", "x"), (None, "E2")),
    "a row of words": ([*wide()[:6], ["08:00", *["n.c."] * 12], *wide()[7:]], (None, "B7")),
    "a fraction": (changed(wide(), 5, "C", 2.5), (None, "C5")),
    "a negative number": (changed(wide(), 5, "C", -3), (None, "C5")),
    "an error value": (changed(wide(), 5, "C", "#REF!"), (None, "C5")),
    "a letter in one class": ({"Cars": CARS, "HV": changed(wide("bus"), 5, "C", "x")}, ("HV", "C5")),
    "a mistyped time": (changed(wide(), 5, "A", "7:3O"), (None, "A5")),
    "a mistyped first time": (changed(wide(), 3, "A", "7:OO"), (None, "A3")),
    "a mistyped last time": (changed(wide(), 18, "A", "17.4"), (None, "A18")),
    "a missing time": (changed(wide(), 5, "A", None), (None, "B5")),
    "a time twice": (changed(wide(), 5, "A", "07:15"), (None, "A5")),
    "a time off the step": (changed(wide(), 5, "A", "07:20"), (None, "A5")),
    "an unknown heading": (with_column("Trams", ODD), (None, "N3")),
    "no heading": (with_column(None, ODD), (None, "N3")),
    "trucks that may be among the rest": (with_column("Trucks", ODD), (None, "N3")),
    "turns on red that may be": (with_column("RTOR", [1] * 16), (None, "N3")),
    "totals of something else": (with_column("Total", ODD), (None, "N3")),
    "one heading twice": (changed(wide(), 2, "C", "Left"), (None, "C3")),
    "a blank movement": (changed(sheets.long_form(), 7, "C", None), (None, "C7")),
    "a class named like a statistic": ({"Cars": CARS, "Trucks PCU": wide("truck")}, ("Trucks PCU", "A3")),
    "a title that may mean a statistic": ([*CARS, [], ["Average"], *wide("truck")], (None, "A23")),
    "an unknown class": (changed(sheets.long_form(), 9, "D", "hevy"), (None, "D9")),
    "a tab that does not say what it counts": ({"Sheet1": wide(), "Trucks": wide("truck")}, ("Sheet1", "B3")),
    "a total with a class missing": ({"Total": wide(), "Cars": CARS, "Trucks": wide("truck")}, ("Total", "B3")),
    "a class pasted twice": ({"Cars": CARS, "Trucks": CARS}, ("Cars", "B3")),
    "two versions": ({"Cars": CARS, "cars 2": wide(), "Copy": changed(wide(), 5, "C", 999)}, ("Copy", "C5")),
    "autos beside cars": ({"Car": CARS, "Auto": wide("truck")}, ("Auto", "B3")),
    "bikes that may be motorcycles": ({"Trucks": wide("truck"), "Bikes": CARS}, ("Bikes", "B3")),
    "a class in another shape": ({"Cars": CARS, "Trucks": [row[1:] for row in wide("truck")]}, ("Trucks", None)),
    "the same traffic under other names": (
        {
            "Count": wide(),
            "By street": [[None, *sheets.spread(["Elm St", "Oak St", "Ash St", "Fir St"], 3)], *wide()[1:]],
        },
        ("By street", "H3"),
    ),
    "an approach that is the whole junction": (
        [[None, "NB", "SB", "EB", "Whole site"], ["Time", *["Thru"] * 4]]
        + [[hm(start), *line(start)[1:9:3], sum(line(start)[1:9:3])] for start in STARTS],
        (None, "E3"),
    ),
    "rows with bad times below a total": ([*TOTALLED, ["7.0O", *line(420, "bus")]], (None, "A20")),
    "a long row far down": ([*sheets.long_form(), ["18:00", "SB", "Left", "car", 1, 204]], (None, "A770")),
    "cyclists under an odd name": ({"Cyclist survey 3": CARS}, ("Cyclist survey 3", "B3")),
    "vehicles mixed with bicycles": ({"Vehicles and Bicycles": CARS}, ("Vehicles and Bicycles", "B3")),
    "a slip in one tab's date": (
        {"Cars": [["Date: 2026-03-24"], *CARS], "Total": [["Date: 2026-03-25"], *wide()]},
        ("Total", "B4"),
    ),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_doubt_is_refused_at_its_cell(tmp_path, name):
    sheet, place = REFUSED[name]
    reading = read_count(tmp_path, sheet)
    assert (reading.usable, [tab for tab, _ in places(reading, "error")][:1]) == (False, [place[0]]), said(reading)
    assert place in places(reading, "error"), said(reading)


@pytest.mark.parametrize(
    ("sheet", "wrong"),
    [
        (changed(TOTALLED, 19, "D", 5), [(None, "D19")]),
        ({"All vehicles": wide(), "Trucks": BY_APPROACH}, [("Trucks", "B2")]),
        ({"All": wide("car", "truck"), "Cars": CARS, "Trucks": wide("truck"), "Bus": wide("bus")}, [("Bus", "B3")]),
        (changed(TOTALLED, 6, "N", 5), [(None, "N6")]),
        ({"All": changed(wide(), 6, "C", 5), "Cars": CARS, "Heavy": wide("truck", "bus")}, [("All", "C6")]),
        ([*wide(), [], ["Peak hour"], *changed(wide()[:6], 4, "E", 999)], [(None, "E24")]),
        ([*wide(), ["07:00-08:00", 5, *added(map(line, STARTS[:4]))[1:]]], [(None, "B19")]),
    ],
)
def test_each_printed_total_that_disagrees_is_named(tmp_path, sheet, wrong):
    reading = read_count(tmp_path, sheet)
    assert places(reading, "warning") == wrong, said(reading)
    assert motor_counts(reading.counts.rows, "approach", "movement") == truth()


@pytest.mark.parametrize("among_the_rights", [True, False])
def test_the_totals_show_whether_turns_on_red_add(tmp_path, among_the_rights):
    totals = [sum(line(start)) + (not among_the_rights) for start in STARTS]
    rows = read_count(tmp_path, with_column("Total", totals, with_column("RTOR", [1] * 16))).counts.rows
    assert rows["count"].sum() == sum(totals)


def test_zeros_between_busy_hours_were_not_counted(tmp_path):
    rows = HEAD + [[hm(start), *(line(start) if start in STARTS else [0] * 12)] for start in range(360, 1140, 15)]
    assert set(read_count(tmp_path, rows).counts.rows["start"] // 60) == set(STARTS)
    assert read_count(tmp_path, rows, 'counts.zeros = "counted"').counts.rows["start"].nunique() == 52


def test_the_zeros_of_a_quiet_night_were_counted(tmp_path):
    rows = [["Time", "NBT", "SBT"], *([hm(15 * at), count, 0] for at, count in enumerate([2, 1, 0, 0, 0, 1, 0, 3]))]
    reading = read_count(tmp_path, rows)
    assert (said(reading), reading.counts.rows["start"].nunique()) == ("", 8)


def test_times_that_look_like_ends_are_warned_of(tmp_path):
    rows = changed(wide(time=lambda start: hm(start + 15)), 2, "A", "Time")
    assert places(read_count(tmp_path, rows), "warning") == [(None, "A3")]


def test_tabs_that_may_be_several_junctions_are_warned_of(tmp_path):
    def tab(name, kind):
        return [
            [None, *sheets.spread([f"{name} {side} St" for side in ("Elm", "Oak", "Ash", "Fir")], 3)],
            *wide(kind)[1:],
        ]

    reading = read_count(tmp_path, {"One": tab("Upper", "car"), "Two": tab("Lower", "truck")})
    assert reports(reading, "count-of-many-approaches", count=8)


def test_a_blank_or_a_class_that_stops_is_warned_of(tmp_path):
    assert places(read_count(tmp_path, changed(wide(), 5, "C", None)), "warning") == [(None, "C5")]
    reading = read_count(tmp_path / "book", {"Cars": CARS, "Trucks": wide("truck")[:10]})
    assert reports(reading, "count-has-gap", name="truck", intervals=8, start="16:00")


@pytest.mark.parametrize(
    ("through", "toml", "date"),
    [("Thru", "", dt.date(2026, 3, 4)), ("Ahead", "", None), ("Thru", 'date_order = "dmy"', dt.date(2026, 4, 3))],
)
def test_a_date_that_reads_two_ways(tmp_path, through, toml, date):
    reading = read_count(tmp_path, [["Date", "3/4/2026"], ["Time", f"NB {through}"], ["7:00", 5], ["7:15", 6]], toml)
    assert reading.counts.rows["date"].dropna().tolist() == [date] * 2 * bool(date)
    assert reports(reading, "count-date-order-unknown") == (not toml)


@pytest.mark.parametrize(
    "log",
    [
        "time,class,movement,count\n0:05,car,left,1\n0:09,car,right,1\n0:20,bus,left,1\n1:03,car,left,1",
        "time,class,approach,lane\n0,green,NB,1\n5,car,NB,1\n10,car,NB,1\n15,car,NB,1",
    ],
)
def test_a_log_is_no_count(tmp_path, log):
    reading = read(tmp_path, {"a.csv": log})
    assert (reading.counts, len(reading.passages)) == (None, 4)
