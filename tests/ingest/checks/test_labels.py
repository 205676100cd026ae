"""One thing under two labels."""

import pytest

from readings import cycles, read


def with_odd(column, usual, odd, rows):
    log = cycles(12).assign(**{column: usual})
    log.loc[rows, column] = odd
    return {"a.csv": log}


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
    assert (problem.row, problem.value, f'"{usual}"' in problem.message) == (7, odd, True)


@pytest.mark.parametrize(("usual", "odd"), [("north", "south"), ("site 1", "site 2"), ("Main St NB", "Main St SB")])
def test_a_smaller_site_is_no_slip(tmp_path, usual, odd):
    assert read(tmp_path, with_odd("site", usual, odd, slice(0, 25))).problems == ()
