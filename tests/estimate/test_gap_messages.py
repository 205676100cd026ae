"""What is said of a gap table that gives no critical gap is true of that table, whatever the cause."""

import pandas as pd
import pytest

from surveys import calibrated, row, site_notes


def drivers(*waits):
    """Each driver rejects all of its gaps but the last."""
    rows = [
        {"gap": gap, "accepted": "yes" if place == len(gaps) else "no", "driver": driver}
        for driver, gaps in enumerate(waits)
        for place, gap in enumerate(gaps, 1)
    ]
    return pd.DataFrame(rows)


def entries(gaps, entered):
    return pd.DataFrame({"gap": gaps, "entered": entered})


APART = [(2, 8), (2.5, 7), (3, 9)] * 4
OVERLAPPING = [(2, 4.1), (4.6, 7), (3, 5.2), (5.5, 9), (3.3, 6)] * 3
TABLES = {
    "apart": drivers(*APART),
    "level": drivers(*APART, (3, 5), (5, 8)),
    "apart_but_for_two": drivers(*APART, (9.5, 4), (6, 6)),
    "apart_but_for_a_long_one": drivers(*APART, (16, 20)),
    "only_the_inconsistent_reject": drivers(*[(6,)] * 8, (7, 5)),
    "mostly_inconsistent": drivers(*[(7, 5)] * 6, (2, 6)),
    "nobody_rejects": drivers(*[(6.1,)] * 8),
    "nobody_accepts": drivers(*APART).assign(accepted="no"),
    "reversed": pd.DataFrame({"gap": range(1, 11), "accepted": ["yes"] * 5 + ["no"] * 5, "driver": range(10)}),
    "one_absurd_rejection": drivers(*OVERLAPPING, (801, 6)),
    "all_long": drivers(*[(a + 14, b + 14) for a, b in OVERLAPPING]),
    "all_excluded": drivers(*OVERLAPPING).assign(exclude="rain"),
    "alike": entries([4.1, 5, 5.5, 6, 6.2, 9], [1, 1, 1, 1, 1, 2]),
    "falling": entries([9.1, 9, 6, 6.2, 4, 4.4], [1, 1, 2, 2, 3, 3]),
    "crowded": entries([4.31, 4.29, 4.61, 4.59, 4.91, 4.89], [1, 1, 2, 2, 3, 3]),
}


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    files = {f"{site}.csv": table.assign(site=site) for site, table in TABLES.items()}
    folder = tmp_path_factory.mktemp("tables")
    return calibrated(folder, files, resamples=50).parameters, folder / "out"


def note(found, site, method=None):
    """Why the site has no critical gap; or none by this method, where others give one."""
    notes = [each for each in site_notes(found[1], site) if "critical_gap" in each.values.get("parameters", "")]
    (only,) = (each for each in notes if method is None or method in each.values["methods"].parts)
    return only


def numbers_in(text):
    """The values that are numbers, in order, with those of the phrases inside it."""
    values = getattr(text, "values", {}).values()
    return [number for each in values for number in (numbers_in(each) if isinstance(each, str) else [each])]


@pytest.mark.parametrize(
    ("site", "method", "code", "numbers"),
    [
        ("apart", "mle", "no-overlap-to-fit", [3, 7]),  # the longest rejected, and the shortest accepted
        ("apart", "logit", "no-overlap-to-fit", [3, 7]),
        ("level", "mle", "no-overlap-to-fit", [5, 5]),
        ("apart_but_for_two", "mle", "no-overlap-to-fit", [3, 7, 2, 14]),  # and 2 of 14 drivers are inconsistent
        ("only_the_inconsistent_reject", None, "no-rejected-gaps", [1, 9]),
        ("mostly_inconsistent", None, "most-drivers-inconsistent", [6, 7]),
        ("nobody_rejects", None, "no-rejected-gaps", []),
        ("nobody_accepts", None, "no-accepted-gaps", []),
        ("reversed", None, "drivers-disagree", []),
        # The 16 accepted gaps sum to 3 x 31.3 + 6, and the rejected to 3 x 18.4 + 801.
        ("one_absurd_rejection", "logit", "accepted-no-longer", [99.9 / 16, 856.2 / 16]),
        ("all_long", "crossing_largest", "no-judged-gaps", []),
        ("all_excluded", None, "no-judged-gaps", []),
        ("alike", None, "entries-all-alike", [5, 6, 1]),  # 5 of 6 gaps let in 1 vehicle
        ("falling", None, "entries-fall-with-gap", []),
        ("crowded", None, "impossible-value", [0.3, 0.5, 20]),  # its critical gap of 4.15 s is possible
    ],
)
def test_the_reason_for_no_number(found, site, method, code, numbers):
    said = note(found, site, method)
    assert (said.code, numbers_in(said)) == (code, pytest.approx(numbers))


def test_the_wording_says_which_gaps_and_drivers_a_reason_is_true_of(found):
    assert "no usable gap of at most max_gap is marked" in note(found, "all_long", "crossing_largest")
    assert "no usable gap is marked" in note(found, "all_excluded")
    assert "Then, of the gaps that it can use, none over 3 s was rejected" in note(found, "apart_but_for_two", "mle")


def methods(found, site):
    return set(found[0].query("site == @site and name == 'critical_gap'")["method"])


def test_what_stops_one_method_leaves_the_others(found):
    assert methods(found, "apart") == {"crossing", "crossing_largest", "wu"}
    assert "logit" in methods(found, "apart_but_for_two")
    assert {"mle", "wu"} <= methods(found, "one_absurd_rejection")


def test_no_method_gives_a_number_for_a_reversed_table(found):
    assert not methods(found, "reversed")


@pytest.mark.parametrize("site", ["apart", "apart_but_for_a_long_one"])
def test_a_crossing_between_gaps_that_do_not_overlap_spans_them(found, site):
    crossing = row(found[0], "critical_gap", "crossing", site=site)
    assert crossing["ci_low"] <= 3 and crossing["ci_high"] >= 7
    assert (crossing["warnings"][0].code, numbers_in(crossing["warnings"][0])) == ("gaps-do-not-overlap", [3, 7])
