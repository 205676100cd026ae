import json

import pandas as pd
import pytest
from pytest import approx
from statsmodels.stats.inter_rater import cohens_kappa

import stopline
from coders import coded
from stopline.simulate import simulate_approach
from surveys import PLAIN, by_code, calibrated, cells, row, write

LOG = simulate_approach(PLAIN, cycles=12, seed=3)
FIRST = """
    time,class,lane,movement
    10.0,green,,
    13.0,car,1,
    15.4,heavy,1,
    16.1,car,2,left
    18.9,car,1,
    21.0,motorcycle,2,
    24.7,car,2,
    31.3,car,1,
    40.0,yellow,,
"""
SECOND = """
    time,class,lane,movement
    1:50.0,green,,
    1:53.0,car,1,
    1:55.4,car,1,
    1:56.1,car,2,right
    2:01.0,motorcycle,2,
    2:04.7,car,1,
    2:07.5,car,2,
    2:11.3,car,1,
    2:20.0,yellow,,
"""


def agreement(folder, first, second, toml="", **options):
    write(folder, {"a.csv": first, "b.csv": second, "survey.toml": toml})
    return stopline.agree(folder / "a.csv", folder / "b.csv", **options)


def test_each_difference_names_its_rows_and_each_sheets_own_time(tmp_path):
    found = agreement(tmp_path, FIRST, SECOND, '[[sheets]]\nfiles = "b.csv"\nclock_offset = -60\nignore = true')
    assert (found.matched, found.only_first, found.only_second, found.offset, found.time_sd) == (8, 1, 1, 40, 0)
    assert found.class_kappa == approx((5 / 6 - 21 / 36) / (1 - 21 / 36))
    assert cells(found.differences, "kind", "time", "first", "second", "first_row", "second_row", "second_time") == [
        ("class", 15.4, "heavy", "car", 4, 4, 115.4),
        ("movement", 16.1, "left", "right", 5, 5, 116.1),
        ("only_first", 18.9, "car", None, 6, None, None),
        ("lane", 24.7, "2", "1", 8, 7, 124.7),
        ("only_second", 27.5, None, "car", None, 8, 127.5),
    ]


def test_known_slips_are_recovered_and_the_parameters_are_those_of_a_run(tmp_path):
    first = coded(LOG, 1, sd=0.05, missed=0)
    second = coded(LOG, 2, sd=0.1, missed=0.06, offset=25_200.4, lanes={"1": "kerb", "2": "middle"})
    second.loc[second.index[second["class"] == "heavy"][::4], "class"] = "car"
    found = agreement(tmp_path, first, second)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.csv", "b.csv", "survey.toml"]
    both = first.join(second.add_suffix("_2"), how="inner")
    users = both[both["lane"].notna()]
    assert (found.matched, found.only_first, found.only_second) == (len(both), len(first) - len(both), 0)
    apart = both["time_2"] - both["time"]
    assert (found.offset, found.time_sd) == (approx(apart.mean(), abs=0.002), approx(apart.std(), abs=0.001))
    assert found.class_kappa == approx(cohens_kappa(pd.crosstab(users["class"], users["class_2"])).kappa)
    assert by_code(found.warnings)["lanes-labelled-differently"].values["lanes"] == "1 with kerb, 2 with middle"

    stored = calibrated(tmp_path / "run", {"a.csv": first, "b.csv": second}, skip_bad_rows=True).parameters
    (flow,) = found.parameters[found.parameters["name"] == "saturation_flow"].itertuples()
    assert [flow.first, flow.second] == approx([row(stored, "saturation_flow", site=site)["value"] for site in "ab"])


def test_a_missed_green_is_a_difference_though_the_store_would_refuse_the_sheet(tmp_path):
    log = coded(LOG, 1, missed=0)
    found = agreement(tmp_path, log, log.drop(index=log.index[log["class"] == "green"][3]))
    assert cells(found.differences, "kind", "class") == [("only_first", "green")]
    said = by_code(found.warnings)["coding-has-errors"].values
    assert (said["sheet"], said["errors"]) == ("b.csv", "1 error")


def test_a_wrong_frame_rate_shows_as_drift(tmp_path):
    log = coded(LOG, 1, missed=0)
    found = agreement(tmp_path, log, log.assign(time=log["time"] * 1.0005))
    drift = 0.0005 * (log["time"].max() - log["time"].min())
    assert by_code(found.warnings)["clocks-drift"].values["seconds"] == approx(drift, abs=0.05)


@pytest.mark.parametrize(
    ("seed", "given", "code", "values"),
    [(3, -140, "other-offset-fits-better", {"seconds": 140}), (4, 140, "rows-pair-by-chance", {})],
)
def test_a_given_offset_is_checked_against_the_rows(tmp_path, seed, given, code, values):
    second = coded(simulate_approach(PLAIN, cycles=12, seed=seed), 2, sd=0.01, missed=0, offset=140)
    found = agreement(tmp_path, coded(LOG, 1, sd=0, missed=0), second, offset=given)
    assert (found.offset, by_code(found.warnings)[code].values) == (given, approx(values, abs=0.05))


@pytest.mark.parametrize(
    ("second", "code"),
    [
        (coded(simulate_approach(PLAIN, cycles=12, seed=4), 2), "not-one-recording"),
        ("time,class\n1.0,car\n3.0,hevy\n", "coding-unreadable"),
        ("gap,accepted\n3.0,no\n", "no-passages-to-pair"),
        ("time,class,recording\n1,car,am\n5,car,pm\n", "several-recordings-to-pair"),
    ],
)
def test_what_cannot_be_compared_is_refused(tmp_path, second, code):
    with pytest.raises(stopline.DataError) as refusal:
        agreement(tmp_path, coded(LOG, 1), second)
    said = refusal.value.message
    assert said.code == code
    assert code != "coding-unreadable" or said.startswith('b.csv, row 3 (B3): class "hevy"')
    assert code != "several-recordings-to-pair" or said.values["number"] == 2


def test_the_command_prints_text_and_json(cli, tmp_path):
    write(tmp_path, {"a.csv": FIRST, "b.csv": SECOND})
    assert "8 in both, 1 only in the first, 1 only in the second" in cli("agree", "a.csv", "b.csv").stdout
    found = json.loads(cli("agree", "a.csv", "b.csv", "--offset", 100.5, "--within", 0.3, "--json").stdout)
    assert (found["matched"], found["time_sd"], found["class_kappa"], len(found["differences"])) == (0, None, None, 18)
    assert [cli("agree", "a.csv", *words).exit_code for words in (["c.csv"], ["."], ["b.csv", "--within", 0])] == [
        2
    ] * 3
