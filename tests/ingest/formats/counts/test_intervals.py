"""However a count's times are written, each row gets its own interval."""

import datetime as dt

import pytest

import count_sheets as sheets
from count_sheets import (
    HEAD,
    STARTS,
    hm,
    motor_counts,
    read_count,
    truth,
    wide,
)
from readings import reports, said


@pytest.mark.parametrize("first", [0, 8])
@pytest.mark.parametrize("time", ["{0}:{1:02}", "{0}{1:02}-{2}{3:02}"])
def test_an_afternoon_without_pm_is_not_the_small_hours(tmp_path, time, first):
    rows = wide(time=lambda start: time.format(*divmod(start % 720, 60), *divmod(start % 720 + 15, 60)))
    reading = read_count(tmp_path, HEAD + rows[2 + first :])
    expected = {key: count for key, count in truth().items() if key[0] in STARTS[first:]}
    assert motor_counts(reading.counts.rows, "approach", "movement") == expected
    assert reports(reading, "count-time-without-am-pm", time="16:00")


def test_a_count_runs_on_past_midnight(tmp_path):
    rows = [
        ["Date: 2026-03-24"],
        ["Time", "NBL", "NBT"],
        *([hm(start % 1440), 1, 2] for start in range(1380, 1500, 15)),
    ]
    found = read_count(tmp_path, rows).counts.rows
    assert found.groupby("date")["start"].min().to_dict() == {dt.date(2026, 3, 24): 82_800, dt.date(2026, 3, 25): 0}


TIMES = {
    "the end before the start": [["End Time", "Start Time", "Approach", "Turn", "Class", "Count"]]
    + [[hm(start + 15), hm(start), *rest, count] for (start, *rest), count in sheets.TRUTH.items()],
    "labels written once": [["Time", "Approach", "Class", *sheets.TURNS.values()]]
    + [
        [hm(s) * ((a, k) == ("SB", "car")), a * (k == "car"), k, *(sheets.n(s, a, turn, k) for turn in sheets.TURNS)]
        for s in STARTS
        for a in sheets.APPROACHES
        for k in sheets.MOTOR
    ],
    "times without a colon": [["HHMM", *map(" ".join, sheets.MOVES)]]
    + [[int(time.replace(":", "")), *rest] for time, *rest in wide()[2:]],
}


@pytest.mark.parametrize("name", TIMES)
def test_unusual_columns_of_times(tmp_path, name):
    reading = read_count(tmp_path, TIMES[name])
    assert (said(reading), motor_counts(reading.counts.rows, "approach", "movement")) == ("", truth())


@pytest.mark.parametrize("midnight", ["2026-03-04", "2026-03-05"])
def test_an_interval_that_ends_at_midnight_may_bear_either_date(tmp_path, midnight):
    ends = [("2026-03-04", time) for time in ("23:15", "23:30", "23:45")] + [(midnight, "00:00")]
    ends += [("2026-03-05", time) for time in ("00:15", "00:30")]
    rows = [[*end, move, 20 + 7 * at % 11] for move in ("NBT", "SBT") for at, end in enumerate(ends)]
    found = read_count(tmp_path, [["Date", "End Time", "Movement", "Count"], *rows]).counts.rows
    starts = sorted({(date.day, start // 60) for date, start in zip(found["date"], found["start"], strict=True)})
    assert starts == [(4, 1380), (4, 1395), (4, 1410), (4, 1425), (5, 0), (5, 15)]
