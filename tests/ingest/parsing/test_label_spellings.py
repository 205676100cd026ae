"""One thing under two labels."""

import pandas as pd
import pytest

from readings import codes, cycles, read, traffic


def with_odd(column, usual, odd, rows):
    log = cycles(12).assign(**{column: usual})
    log.loc[rows, column] = odd
    return {"a.csv": log}


def meant(problem):
    """The label that a problem offers in place of its cell's."""
    found = problem.message.values
    return found["number"] if problem.code == "lane-spelt-two-ways" else found["seen"].parts[1].values["word"]


def test_full_width_letters_are_the_same_site(tmp_path):
    reading = read(tmp_path, with_odd("site", "north", "ｎｏｒｔｈ", slice(0, 25)))
    assert (reading.sites, reading.usable) == (["north"], True)


@pytest.mark.parametrize(
    ("column", "usual", "odd", "rows"),
    [
        ("site", "north", "north.", [5]),
        ("site", "north", "nroth", [5]),
        ("site", "north-arm", "north arm", slice(5, 20)),
        ("recording", "morning", "mornng", [5]),
        ("lane", "kerb", "kreb", [5]),
        ("lane", "1", "L1", slice(5, 9)),
    ],
)
def test_a_slip_is_named_beside_what_was_meant(tmp_path, column, usual, odd, rows):
    problem = read(tmp_path, with_odd(column, usual, odd, rows)).problems[0]
    assert (problem.row, problem.value, meant(problem)) == (7, odd, usual)


@pytest.mark.parametrize(("usual", "odd"), [("north", "south"), ("site 1", "site 2"), ("Main St NB", "Main St SB")])
def test_a_smaller_site_is_no_slip(tmp_path, usual, odd):
    assert read(tmp_path, with_odd("site", usual, odd, slice(0, 25))).problems == ()


@pytest.mark.parametrize("mark", ["0", "l", "3", "x"])
def test_a_lane_that_fills_the_holes_in_another(tmp_path, mark):
    log = traffic()
    log.loc[log.index[log["lane"] == "1"][3::7], "lane"] = mark
    (problem,) = read(tmp_path, {"a.csv": log}).problems
    assert (problem.value, meant(problem)) == (mark, "1")


@pytest.mark.parametrize("mark", ["0", "l", "11", "-1"])
def test_an_odd_lane_on_a_few_rows(tmp_path, mark):
    log = traffic()
    log.loc[[5, 40, 70, 100], "lane"] = mark
    assert [problem.value for problem in read(tmp_path, {"a.csv": log}).problems] == [mark]


@pytest.mark.parametrize("seed", range(1, 6))
@pytest.mark.parametrize(("lane", "movement"), [("3", ""), ("R", ""), ("0", "right")])
def test_a_quiet_lane_is_no_slip(tmp_path, seed, lane, movement):
    quiet = traffic(seed, lanes=[lane]).query("lane != ''")[::7].assign(movement=movement)
    assert read(tmp_path, {"a.csv": pd.concat([traffic(), quiet]).sort_values("time")}).problems == ()


@pytest.mark.parametrize(
    ("column", "usual", "odd", "rows"),
    [
        ("site", "north", "nroth", slice(78, None)),
        ("site", "north", "norrth", slice(78, None)),
        ("site", "north", "south", [5, 20, 32, 46, 60]),
        ("recording", "day-1", "day\u20131", slice(78, None)),
    ],
)
def test_a_slip_on_many_rows(tmp_path, column, usual, odd, rows):
    (problem,) = read(tmp_path, with_odd(column, usual, odd, rows)).problems
    assert (problem.value, meant(problem)) == (odd, usual)


@pytest.mark.parametrize(("column", "stem"), [("site", "Site "), ("recording", "video"), ("lane", "")])
def test_a_label_that_was_dragged_down(tmp_path, column, stem):
    log = cycles().assign(**{column: [f"{stem}{row}" for row in range(1, 53)]})
    reading = read(tmp_path, {"a.csv": log})
    assert (reading.usable, codes(reading)) == (False, ["label-counts-up"])
