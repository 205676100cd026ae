"""What is said of a gap table that gives no critical gap is true of that table, whatever the cause."""

import pandas as pd
import pytest

from surveys import calibrated, row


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
    return calibrated(tmp_path_factory.mktemp("tables"), files, resamples=50)


def note(found, site, about):
    (text,) = (text for text in found.notes.query("site == @site")["text"] if about in text.split(":")[0])
    return text


@pytest.mark.parametrize(
    ("site", "about", "said"),
    [
        ("apart", "by mle", "none over 3 s was rejected and none under 7 s accepted"),
        ("apart", "by logit", "none over 3 s was rejected and none under 7 s accepted"),
        ("level", "by mle", "none over 5 s was rejected and none under 5 s accepted"),
        ("apart_but_for_two", "by mle", "2 drivers of 14 rejected a gap at least as long as the one they took"),
        ("apart_but_for_two", "by mle", "Then, of the gaps that it can use, none over 3 s was rejected"),
        ("only_the_inconsistent_reject", "critical_gap", "1 driver of 9 rejected a gap at least as long"),
        ("mostly_inconsistent", "critical_gap", "that accepted and rejected are not swapped"),
        ("nobody_rejects", "critical_gap", ": no driver that it can use rejected a gap. Code a busier time"),
        ("nobody_accepts", "critical_gap", ": no driver that it can use took a measured gap"),
        ("reversed", "critical_gap", "`accepted` is not reversed"),
        # The 16 rejected gaps sum to 3 x 18.4 + 801, and the accepted to 3 x 31.3 + 6.
        ("one_absurd_rejection", "by logit", "a mean of 6.2 s, no more than the rejected at 53.5 s"),
        ("all_long", "by crossing_largest", "no usable gap of at most max_gap is marked"),
        ("all_excluded", "critical_gap", "no usable gap is marked"),
    ],
)
def test_the_reason_for_no_number(found, site, about, said):
    assert said in note(found, site, about)


def methods(found, site):
    return set(found.parameters.query("site == @site and name == 'critical_gap'")["method"])


def test_what_stops_one_method_leaves_the_others(found):
    assert methods(found, "apart") == {"crossing", "crossing_largest", "wu"}
    assert "logit" in methods(found, "apart_but_for_two")
    assert {"mle", "wu"} <= methods(found, "one_absurd_rejection")


def test_no_method_gives_a_number_for_a_reversed_table(found):
    assert not methods(found, "reversed")


@pytest.mark.parametrize("site", ["apart", "apart_but_for_a_long_one"])
def test_a_crossing_between_gaps_that_do_not_overlap_spans_them(found, site):
    crossing = row(found.parameters, "critical_gap", "crossing", site=site)
    assert crossing["ci_low"] <= 3 and crossing["ci_high"] >= 7
    assert "of the gaps that it can use, none over 3 s was rejected and none under 7 s" in crossing["warnings"][0]


@pytest.mark.parametrize(
    ("site", "said"),
    [
        ("alike", "5 of the 6 usable gaps that were entered let in 1 vehicle,"),
        ("falling", "the gaps that let in more vehicles are no longer"),
        ("crowded", "the fit gives a follow_up_gap of 0.3 s"),  # its critical gap of 4.15 s is possible
    ],
)
def test_the_reason_for_no_regression(found, site, said):
    assert said in note(found, site, "critical_gap")
