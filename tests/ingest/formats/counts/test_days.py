"""Times that come round again: on a second day, or in a block that repeats the first."""

import numpy as np
import pytest

from count_sheets import HEAD, hm, read_count
from readings import reports, said

COUNTS = np.random.default_rng(8).poisson(30, (192, 12))
SPANS = {"6:00 to 22:00": (24, 88), "a whole day": (0, 96), "7:00 to 7:00": (28, 124), "22:00 to 2:00": (88, 104)}


def quarters(first, end, counts=COUNTS):
    return [[hm(at * 15 % 1440), *counts[at].tolist()] for at in range(first, end)]


@pytest.mark.parametrize("span", SPANS)
@pytest.mark.parametrize("above", [[[]], [["Peak hour"], *HEAD]])
def test_a_repeated_hour_is_not_another_days(tmp_path, span, above):
    first, end = SPANS[span]
    repeated = quarters(end - 4, end) if above[0] else quarters(first + 2, first + 6)
    reading = read_count(tmp_path, [*HEAD, *quarters(first, end), *above, *repeated])
    assert said(reading) == ""
    assert reading.counts.rows["count"].sum() == COUNTS[first:end].sum()


@pytest.mark.parametrize("span", SPANS)
def test_other_counts_under_an_unknown_title_are_not_another_days(tmp_path, span):
    sheet = [*HEAD, *quarters(*SPANS[span]), ["Bank 2"], *quarters(*SPANS[span], COUNTS // 9)]
    assert reports(read_count(tmp_path, sheet), "count-given-twice")


def test_two_days_may_run_on_without_a_date(tmp_path):
    rows = read_count(tmp_path, [*HEAD, *quarters(0, 192)]).counts.rows
    assert rows.groupby("start")["count"].sum().tolist() == COUNTS.sum(axis=1).tolist()


def test_a_new_page_at_midnight_goes_on_from_the_evening(tmp_path):
    rows = read_count(tmp_path, [*HEAD, *quarters(88, 96), *HEAD, *quarters(96, 104)]).counts.rows
    assert rows["start"].unique().tolist() == [900 * at for at in range(88, 104)]


def test_a_mistyped_time_is_named(tmp_path):
    rows = quarters(64, 72)
    rows[2][0] = "04:30"
    reading = read_count(tmp_path, [*HEAD, *rows])
    assert reports(reading, "count-time-out-of-order", cell="A5", value="04:30")
    assert reading.counts is None


def test_an_afternoon_marked_as_morning_is_named(tmp_path):
    rows = [[f"{time} AM", *counts] for time, *counts in quarters(28, 36) + quarters(16, 24)]
    assert reports(read_count(tmp_path, [*HEAD, *rows]), "count-time-out-of-order", cell="A11", value="04:00 AM")


@pytest.mark.parametrize(
    ("tab", "date", "rows", "severity"),
    [
        ("Sheet2", "2026-03-24", [[hm(255 + 15 * at), *COUNTS[65 + at].tolist()] for at in range(4)], "error"),
        ("Summary", "2026-03-27", quarters(64, 72), "error"),
        ("Sheet2", "2026-03-27", quarters(64, 72), "warning"),
    ],
)
def test_the_same_traffic_at_another_time_is_named(tmp_path, tab, date, rows, severity):
    book = {"Count": [["Date", "2026-03-24"], *HEAD, *quarters(64, 72)], tab: [["Date", date], *HEAD, *rows]}
    first = read_count(tmp_path, book).problems[0]
    assert (first.severity, first.file, first.tab, first.row, first.cell) == (severity, "junction.xlsx", tab, 4, "B4")
    assert first.code == "count-repeated-at-another-time"
