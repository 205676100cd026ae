"""Dates with a month's name, and times with a spreadsheet's day zero."""

import datetime as dt

import pytest

from stopline.ingest.values.times import Notation, Unreadable, parse_time


@pytest.mark.parametrize(
    "cell",
    [
        "4 Mar 2026 07:30:20.5",
        "04-MAR-26 07:30:20.5",
        "March 4th, 2026 at 7:30:20.5 AM",
        "Wed, 04 Mar 2026 08:30:20.5 GMT+0100",
        "Wed Mar  4 07:30:20.5 2026",
        "04MAR2026:07:30:20.5",
        "2026-Mar-04 07:30:20.5",
        "4. März 2026 07:30:20,5",
        "4 de marzo de 2026 7:30:20.5",
        "4 มี.ค. 2569 7:30:20.5",
        "2026年3月4日(水) 7:30:20.5",
    ],
)
def test_one_moment(cell):
    assert parse_time(cell, Notation())[0] == dt.datetime(2026, 3, 4, 7, 30, 20, 500_000, dt.UTC).timestamp() * 1000


@pytest.mark.parametrize("cell", ["4 Mar 07:30:20", "4 jui 2026 07:30:20", "31 Feb 2026 07:30:20", "12-May"])
def test_what_is_in_doubt_is_refused(cell):
    with pytest.raises(Unreadable):
        parse_time(cell, Notation())


@pytest.mark.parametrize("day", ["1899-12-30T", "1899-12-31 ", "1/0/1900 ", "1904-01-01 ", "1970-01-01 ", "0 days "])
def test_day_zero_is_no_date(day):
    assert parse_time(f"{day}07:30:20", Notation()) == (27_020_000, "clock")
