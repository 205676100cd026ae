"""One simulated junction, written out in the shapes of many agencies' forms. `TRUTH` is what each must give."""

from collections import Counter
from itertools import product

import numpy as np

import workbooks
from readings import read

APPROACHES = {"SB": "North", "WB": "East", "NB": "South", "EB": "West"}
BOUND = {"SB": "Southbound", "WB": "Westbound", "NB": "Northbound", "EB": "Eastbound"}
TURNS = {"left": "Left", "through": "Thru", "right": "Right"}
MOVES = list(product(APPROACHES, TURNS))
STARTS = [*range(420, 540, 15), *range(960, 1080, 15)]  # 7:00 to 9:00, and 16:00 to 18:00
_MEANS = {"car": 40, "truck": 3, "bus": 1.5, "bicycle": 1}
_RANDOM = np.random.default_rng(4)
TRUTH = {
    (start, *move, kind): int(_RANDOM.poisson(mean * (2 if move[1] == "through" else 0.5)))
    for start, move, (kind, mean) in product(STARTS, MOVES, _MEANS.items())
}
MOTOR = ("car", "truck", "bus")


def n(start, approach, turn, *kinds):
    return sum(TRUTH[start, approach, turn, kind] for kind in kinds or MOTOR)


def line(start, *kinds):
    return [n(start, *move, *kinds) for move in MOVES]


def added(rows):
    return [sum(column) for column in zip(*rows, strict=True)]


def hm(minutes):
    return f"{minutes // 60:02}:{minutes % 60:02}"


def am(minutes):
    return f"{(minutes // 60 - 1) % 12 + 1}:{minutes % 60:02} {'AM' if minutes < 720 else 'PM'}"


def spread(names, width):
    return [cell for name in names for cell in (name, *[None] * (width - 1))]


HEAD = [[None, *spread([f"From {side}" for side in APPROACHES.values()], 3)], ["Start Time", *[*TURNS.values()] * 4]]


def wide(*kinds, time=hm):
    return [*map(list, HEAD), *([time(start), *line(start, *kinds)] for start in STARTS)]


def csv(rows):
    return "".join(",".join("" if cell is None else str(cell) for cell in row) + "\n" for row in rows)


def save(folder, sheet, name="junction"):
    """Rows become a CSV file, and a dict of them a workbook."""
    folder.mkdir(exist_ok=True)
    if isinstance(sheet, dict):
        workbooks.xlsx(folder / f"{name}.xlsx", sheet)
    else:
        (folder / f"{name}.csv").write_text(csv(sheet), "utf-8")


def read_count(folder, sheet, toml=""):
    save(folder, sheet)
    return read(folder, {"survey.toml": f"[[sheets]]\n{toml}"} if toml else None)


def motor_counts(rows, *columns):
    """Of a reading's rows or of the intervals, by start in minutes and these columns."""
    own = rows[~rows["class"].isin(["bicycle", "pedestrian"])]
    return +Counter(own.assign(start=own["start"] // 60).groupby(["start", *columns])["count"].sum().to_dict())


def truth(by=None):
    """By start, approach and movement; and by what `by` makes of each type, if it is given."""
    found = Counter()
    for (*place, kind), count in TRUTH.items():
        found[(*place, *([by.get(kind)] if by else []))] += count * (kind in MOTOR)
    return +found


def miovision():
    """A tab for each class, one of totals, a breakdown with hourly totals and shares, and a summary."""

    def tab(*kinds, walkers=0):
        head = [["Study Name", "Main St & Van Ness Ave"], ["Start Date", "03/24/2026"], ["Start Time", "7:00 AM"], []]
        head += [[None, *spread(["Van Ness Ave", "North St"] * 2, 6)], [None, *spread(BOUND.values(), 6)]]
        head += [["Start Time", *["Right", "Thru", "Left", "U-Turn", "Peds CW", "Peds CCW"] * 4]]
        return head + [
            [am(start), *(c for a in APPROACHES for c in cells(start, a, kinds, walkers))] for start in STARTS
        ]

    def cells(start, approach, kinds, walkers):
        turns = [*(n(start, approach, turn, *kinds) for turn in reversed(TURNS)), 0] if kinds else [None] * 4
        return turns + ([walkers * (start % 7), walkers * (start % 4)] if walkers else [None] * 2)

    def totalled(start, kinds=(*MOTOR, "bicycle")):
        legs = [cells(start, approach, kinds, 3) for approach in APPROACHES]
        return [*(c for leg in legs for c in (*leg[:4], sum(leg[:4]), *leg[4:])), sum(sum(leg[:4]) for leg in legs)]

    breakdown = [["Leg", *spread(APPROACHES.values(), 7)], ["Direction", *spread(BOUND.values(), 7)]]
    breakdown += [
        ["Start Time", *["Right", "Thru", "Left", "U-Turn", "App Total", "Peds CW", "Peds CCW"] * 4, "Int Total"]
    ]
    for hour in range(0, 16, 4):
        breakdown += [[f"2026-03-24 {hm(start)}:00", *totalled(start)] for start in STARTS[hour : hour + 4]]
        breakdown += [["Hourly Total", *added(map(totalled, STARTS[hour : hour + 4]))]]
    breakdown += [["Grand Total", *added(map(totalled, STARTS))], ["% Approach", *[0.25] * 28]]
    breakdown += [["Lights", *added(totalled(start, ["car"]) for start in STARTS)], ["% Lights", *[0.9] * 29]]
    return {
        "Summary": [["Time Period", "Class.", "R", "T", "L"], *[["Peak 1", "Lights", 5, 6, 7]] * 9],
        "Lights": tab("car"),
        "Single-Unit Trucks": tab("truck"),
        "Buses": tab("bus"),
        "Bicycles on Road": tab("bicycle"),
        "Pedestrians": tab(walkers=2),
        "Bicycles on Crosswalk": tab(walkers=1),
        "Totals": tab(*MOTOR, "bicycle", walkers=3),
        "Total Volume Class Breakdown": breakdown,
    }


def printed_pages():
    """As PETRAPro prints: a factor row, a total for each hour, a break, a second page, and a peak-hour block."""

    def row(start):
        legs = [[n(start, approach, turn) for turn in TURNS] for approach in APPROACHES]
        return [*(cell for leg in legs for cell in (*leg, 2, sum(leg) + 2)), sum(map(sum, legs)) + 8]

    def hour(starts):
        return [*([am(start), *row(start)] for start in starts), ["Total", *added(map(row, starts))], []]

    head = [[None] * 8 + ["Groups Printed- Cars - Trucks - Buses"], [None, *spread(BOUND.values(), 5)]]
    head += [
        ["Start Time", *["Left", "Thru", "Right", "Peds", "App. Total"] * 4, "Int. Total"],
        ["Factor", *[1.0] * 20],
    ]
    return [
        *(*head, *hour(STARTS[:4]), *hour(STARTS[4:8]), ["*** BREAK ***"], ["Page No : 2"]),
        *(*head, *hour(STARTS[8:12]), *hour(STARTS[12:]), ["Grand Total", *added(map(row, STARTS))]),
        *(["Apprch %", *[33.3] * 20], ["Cars", *[7] * 21], [], *head[1:3]),
        *(["Peak Hour Analysis From 07:00 AM to 11:45 AM - Peak 1 of 1"], *hour(STARTS[1:5]), ["PHF", *[0.91] * 21]),
    ]


def all_and_heavy():
    """As Quality Counts does: blocks down one page, of all vehicles and of the heavy ones among them."""

    def block(title, *kinds):
        rows = [line(start, *kinds) for start in STARTS]
        hours = [sum(map(sum, rows[at - 3 : at + 1])) if at % 8 >= 3 else None for at in range(16)]
        head = ["Time Period", *(f"{approach} {TURNS[turn]}" for approach, turn in MOVES), "Total", "Hourly Totals"]
        return [[title], head, *([am(s), *r, sum(r), h] for s, r, h in zip(STARTS, rows, hours, strict=True)), []]

    preamble = [["Date:", "3/24/2026"], [], ["PERCENT HEAVY VEHICLES"], ["NBLeft", "NBThru"] * 3, [1.5] * 6, []]
    return [*preamble, *block("ALL-VEHICLE VOLUMES"), *block("HEAVY-VEHICLE VOLUMES", "truck", "bus")]


def lanes_and_codes():
    """As NDS does: a row of lanes, two-letter codes, and a block for each half of the day."""

    def block(half, starts):
        head = [[half, *spread(map(str.upper, BOUND.values()), 3)], [None, *[1, 2, 0] * 4]]
        head += [[None, *(approach[0] + turn[0].upper() for approach, turn in MOVES), "TOTAL"]]
        rows = [[*line(start), sum(line(start))] for start in starts]
        foot = [[], head[-1], ["TOTAL VOLUMES :", *added(rows)], ["APPROACH %'s :", *[0.3] * 12]]
        foot += [["PEAK HR :", f"{am(starts[1])} - {am(starts[5])}"], ["PEAK HR VOL :", *added(rows[1:5])]]
        return [
            *head,
            *([am(s), *row] for s, row in zip(starts, rows, strict=True)),
            *foot,
            ["PEAK HR FACTOR :", *[0.9] * 13],
            [],
        ]

    return {"Data": [*block("AM", STARTS[:8]), *block("PM", STARTS[8:])]}


def synchro(junctions=(1,), days=("03/04/2026",)):
    head = [["Turning Movement Count", None], ["15 Minute Counts", None]]
    head += [["DATE", "TIME", "INTID", *(approach + turn[0].upper() for approach, turn in MOVES), "NEL"]]
    return head + [
        [day, f'="{hm(start).replace(":", "")}"', junction, *(count * junction for count in line(start)), "*", None]
        for junction, day, start in product(junctions, days, STARTS)
    ]


def coded_columns():
    """As Toronto's open data is."""
    words = list(product({"car": "cars", "truck": "truck", "bus": "bus"}.items(), MOVES))
    names = [f"{APPROACHES[approach][0].lower()}_appr_{word}_{turn[0]}" for (_, word), (approach, turn) in words]
    head = ["_id", "count_id", "count_date", "location_name", "longitude", "px", "start_time", "end_time"]
    return [[*head, *names, "n_appr_peds", "n_appr_bike"]] + [
        [
            *(at, 77, "2026-03-24", "King / Bay", -79.4, 12),
            *(f"2026-03-24T{hm(time)}:00" for time in (start, start + 15)),
            *(n(start, *move, kind) for (kind, _), move in words),
            *(9, 1),
        ]
        for at, start in enumerate(STARTS)
    ]


def long_form():
    rows = [[hm(start), approach, TURNS[turn], kind, count] for (start, approach, turn, kind), count in TRUTH.items()]
    return [["time", "approach", "movement", "class", "count"], *rows]


def entries_and_exits():
    sides = [side[0] for side in APPROACHES.values()]
    return [["datetime_bin", "classification", "entrance", "exit", "qty"]] + [
        [
            f"2026-03-24 {hm(start)}:00-05",
            kind,
            APPROACHES[a][0],
            sides[([*APPROACHES].index(a) + 1 + [*TURNS].index(t)) % 4],
            count,
        ]
        for (start, a, t, kind), count in sorted(TRUTH.items(), key=lambda each: each[0][1:])
    ]


def arm_to_arm():
    """A British classified count: a tab for each arm, with its movements side by side, and PCUs."""

    def tab(approach):
        def row(start):
            moves = [[n(start, approach, turn, kind) for kind in (*MOTOR, "bicycle")] for turn in TURNS]
            return [cell for move in moves for cell in (*move, sum(move), sum(move) * 1.1)]

        names = [
            f"From {APPROACHES[approach]}: {word} to Arm {arm}"
            for word, arm in zip(("Left", "Ahead", "Right"), "BCD", strict=True)
        ]
        rows = [
            ["Tuesday 24 March 2026"],
            [None, *spread(names, 6)],
            ["Time", *["Car", "OGV1", "PSV", "P/C", "Total", "PCU"] * 3],
        ]
        for hour in (STARTS[at : at + 4] for at in range(0, 16, 4)):
            rows += [[f"{hm(start)} - {hm(start + 15)}".replace(":", ""), *row(start)] for start in hour]
            rows += [["Hourly Total", *added(map(row, hour))]]
        return rows

    return {f"Arm {arm}": tab(approach) for arm, approach in zip("ABCD", APPROACHES, strict=True)}


def japanese():
    """方向別・車種別: numbered directions side by side, with subtotals by class, by hour and by approach."""

    def cells(start, approach, turns):
        car, truck, bus = (sum(n(start, approach, turn, kind) for turn in turns) for kind in MOTOR)
        return [car, bus, truck, bus + truck, car + bus + truck]

    def tab(number, approach):
        groups = [*([turn] for turn in TURNS), TURNS]
        names = [f"{chr(ord('①') + 3 * number + at)}" for at in range(3)]
        rows = [
            ["方向別・車種別交通量集計表"],
            ["調査年月日：令和8年3月24日（火）"],
            ["方向", *spread([*names, "流入計"], 6)],
        ]
        rows += [
            ["時間帯", *["小型車", "バス", "普通貨物車", "大型車", "合計", "大型車混入率"] * 4],
            [None, *["(台)"] * 5, "(%)"],
        ]
        for hour in (STARTS[at : at + 4] for at in range(0, 16, 4)):
            body = [[cell for turns in groups for cell in (*cells(start, approach, turns), 7.5)] for start in hour]
            rows += [[f"{hm(start)}～{hm(start + 15)}", *row] for start, row in zip(hour, body, strict=True)]
            rows += [[f"{hour[0] // 60}時台計", *added(body)]]
        return rows

    return {
        f"流入部{arm}": tab(number, approach)
        for number, (arm, approach) in enumerate(zip("ABCD", APPROACHES, strict=True))
    }
