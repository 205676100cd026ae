"""Numbers that hold other numbers of the sheet, with no word such as "Total" to say so."""

import numpy as np
import pytest

from count_sheets import (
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
    spread,
    truth,
    wide,
)
from readings import reports, said

CODES = [approach + turn[0].upper() for approach, turn in MOVES]
QUARTERS = np.random.default_rng(1).poisson(np.outer(2 + np.sin(np.arange(48) / 5), np.arange(8, 32, 2)))
ROLLING = sum(QUARTERS[at : at + 45] for at in range(4))


def from_seven(counts):
    return HEAD + [[hm(420 + 15 * at), *row] for at, row in enumerate(counts.tolist())]


def coded(headings, cells):
    return [["Time", *CODES, *headings], *([hm(start), *line(start), *cells(start)] for start in STARTS)]


def cells_of(reading, severity):
    return [each.cell for each in reading.problems if each.severity == severity]


@pytest.mark.parametrize("headings", [("N-S", "E-W"), ("North/South", "East/West"), ("NB+SB", "EB+WB")])
def test_a_total_for_each_road_is_not_added(tmp_path, headings):
    def roads(start):
        return [sum(n(start, a, turn) for a in road for turn in TURNS) for road in (("NB", "SB"), ("EB", "WB"))]

    reading = read_count(tmp_path, coded(headings, roads))
    assert (said(reading), motor_counts(reading.counts.rows, "approach", "movement")) == ("", truth())


@pytest.mark.parametrize("heading", ["North", "Arm A", "N-S"])
def test_a_column_that_is_named_unlike_the_movements_is_refused(tmp_path, heading):
    assert cells_of(read_count(tmp_path, coded([heading], lambda start: [start % 11 + 1])), "error") == ["N2"]


def test_rolling_hours_are_known_by_their_numbers(tmp_path):
    assert said(read_count(tmp_path, from_seven(QUARTERS))) == ""
    assert cells_of(read_count(tmp_path, from_seven(ROLLING)), "error") == ["A3"]
    assert cells_of(read_count(tmp_path, from_seven(ROLLING[:9])), "warning") == ["A3"]
    assert read_count(tmp_path, from_seven(ROLLING), "counts.minutes = 15").counts.rows["count"].sum() == ROLLING.sum()


def test_a_tab_of_rolling_hours_needs_no_name(tmp_path):
    reading = read_count(tmp_path, {"Sheet1": from_seven(ROLLING), "Sheet2": from_seven(QUARTERS)})
    assert (said(reading), reading.counts.rows["count"].sum()) == ("", QUARTERS.sum())


def running(size):
    """A tally that is set back to zero after so many intervals."""
    return [[hm(start), *added(map(line, STARTS[at - at % size : at + 1]))] for at, start in enumerate(STARTS)]


RUNNING = {
    "each hour": HEAD + running(4),
    "each period": HEAD + running(8),
    "with a junction's number": [["INTID", "Time", *CODES], *([7, *row] for row in running(16))],
    "long": [["Time", "Movement", "Count"]]
    + [[time, *cell] for time, *counts in running(8) for cell in zip(CODES, counts, strict=True)],
}


@pytest.mark.parametrize("name", RUNNING)
def test_running_totals_are_asked_about_and_then_taken_apart(tmp_path, name):
    reading = read_count(tmp_path, RUNNING[name])
    assert not reading.usable and reports(reading, "count-running-totals")
    rows = read_count(tmp_path, RUNNING[name], "counts.running_totals = true").counts.rows
    assert motor_counts(rows, "approach", "movement") == truth()


def test_one_low_running_total_is_no_new_start(tmp_path):
    rows = [["Time", "NBT"], *([hm(420 + 15 * at), count] for at, count in enumerate([90, 170, 25, 340, 420]))]
    assert cells_of(read_count(tmp_path, rows, "counts.running_totals = true"), "error") == ["B4"]


def test_blocks_to_and_from_each_arm_are_not_added(tmp_path):
    pairs = ["AB", "AC", "BA", "BC", "CA", "CB"]

    def block(title, chosen):
        rows = [[hm(s), *(sum(line(s, k)[pairs.index(p)] for p in chosen) for k in ("car", "bus"))] for s in STARTS]
        return [[title], ["Time", "Car", "PSV"], *rows, []]

    rows = [row for pair in pairs for row in block(" to ".join(pair), [pair])]
    for arm in "ABC":
        rows += block(f"To Arm {arm}", [pair for pair in pairs if pair[1] == arm])
        rows += block(f"From Arm {arm}", [pair for pair in pairs if pair[0] == arm])
    reading = read_count(tmp_path, rows)
    assert said(reading) == ""
    assert reading.counts.rows["count"].sum() == sum(sum(line(start, "car", "bus")[:6]) for start in STARTS)


@pytest.mark.parametrize(
    "names",
    [
        ["1", "2", "1+2", "3", "4", "3+4"],
        ["方向1", "方向2", "A流入部", "方向3", "方向4", "B流入部"],
        ["方向1（駅→港）", "方向2（駅→山）", "A断面", "方向3（港→駅）", "方向4（港→山）", "B断面"],
        ["駅方面から 左折", "駅方面から 直進", "合計", "港方面から 左折", "港方面から 直進", "合計"],
    ],
)
def test_a_japanese_form_has_a_subtotal_for_each_inflow(tmp_path, names):
    counts = QUARTERS[:12, :8]
    blocks = [[["方向", *spread(names[at : at + 3], 2)], ["車種＼時間帯", *["小型車", "大型車"] * 3]] for at in (0, 3)]
    for block, own in zip(blocks, np.hsplit(counts, 2), strict=True):
        block += [[f"{7 + at}～{8 + at}", *row, *added([row[:2], row[2:]])] for at, row in enumerate(own.tolist())]
    reading = read_count(tmp_path, [*blocks[0], [], *blocks[1]])
    assert said(reading) == ""
    totals = reading.counts.rows.groupby("start")["count"].sum()
    assert totals.to_dict() == {3600 * (7 + at): row.sum() for at, row in enumerate(counts)}


@pytest.mark.parametrize("mean", [1.5, 40])
def test_the_rolling_hours_of_a_two_hour_count_are_warned_of(tmp_path, mean):
    warned = []
    for seed in range(5):
        quarters = np.random.default_rng(seed).poisson(mean, (8, 12))
        hours = np.array([quarters[at : at + 4].sum(axis=0) for at in range(5)])
        warned.append([cells_of(read_count(tmp_path, from_seven(each)), "warning") for each in (quarters, hours)])
    assert warned == [[[], ["A3"]]] * 5


def test_trucks_that_are_never_fewer_than_the_buses_may_include_them(tmp_path):
    sheet = {"Cars": wide("car"), "Trucks": wide("truck", "bus"), "Buses": wide("bus")}
    assert reports(read_count(tmp_path, sheet), "count-may-include-others")
    for words, apart in (('Buses = "ignore"', ()), ('Trucks = "rigid truck"', ("bus",))):
        reading = read_count(tmp_path, sheet, f"counts.words.{words}")
        assert reading.counts.rows["count"].sum() == sum(sum(line(start, *MOTOR, *apart)) for start in STARTS)
