"""The same passages in two tabs or files."""

import numpy as np
import pandas as pd
import pytest

import stopline
from readings import read, traffic
from surveys import write
from workbooks import xlsx

LOG = traffic()
ONE_SITE = {"survey.toml": '[[sheets]]\nsite = "north"'}
HEAVIES = LOG[LOG["class"] == "heavy"]


def tabs(folder, **logs):
    xlsx(folder / "a.xlsx", {name: [list(log), *log.to_numpy().tolist()] for name, log in logs.items()})
    return read(folder).problems


def repeated(problem):
    """How many passages, and of which file or tab."""
    assert problem.code == "passages-repeated"
    return problem.message.values["count"], problem.message.values["other"]


def both_ways(folder, files):
    write(folder / "raw", files | ONE_SITE)
    return stopline.check(folder / "raw"), stopline.ingest(folder / "raw", out=folder / "out")


# Twelve cycles have two heavy vehicles and twelve in all in each of two lanes.
@pytest.mark.parametrize(
    ("copy", "count"), [(HEAVIES, 48), (HEAVIES.drop(columns="lane")[::4], 12), (LOG[LOG["lane"] != "2"], 144)]
)
def test_a_filtered_tab(tmp_path, copy, count):
    (problem,) = tabs(tmp_path, Part=copy, All=LOG)
    assert (problem.tab, problem.severity, repeated(problem)[0]) == ("Part", "error", count)


@pytest.mark.parametrize("digits", [0, 1])
def test_other_days_on_the_same_signal_plan_are_no_copies(tmp_path, digits):
    assert tabs(tmp_path, **{f"Day {day}": traffic(day, digits=digits) for day in range(12)}) == ()


@pytest.mark.parametrize(("second", "count"), [(LOG.query("time >= 450"), 72), (HEAVIES, 32)])
def test_files_that_overlap(tmp_path, second, count):
    for intake in both_ways(tmp_path, {"a.csv": LOG.query("time < 720"), "b.csv": second}):
        (problem,) = intake.problems
        assert (intake.files[1].status, repeated(problem)) == ("rejected", (count, "a.csv"))


def test_a_slight_overlap_is_a_warning(tmp_path):
    for intake in both_ways(tmp_path, {"a.csv": LOG.query("time < 540"), "b.csv": LOG.query("time >= 450")}):
        assert (intake.ok, [*map(repeated, intake.problems)]) == (True, [(24, "a.csv")])


def test_rows_may_move_from_one_file_to_another(tmp_path):
    for split in (360, 720):
        files = {"a.csv": LOG[LOG["time"] < split], "b.csv": LOG[LOG["time"] >= split]}
        assert [intake.problems for intake in both_ways(tmp_path, files)] == [(), ()]


def test_check_and_ingest_both_refuse_most_of_a_gap_table(tmp_path):
    gaps = pd.DataFrame({"gap": 1 + np.arange(80) / 10, "accepted": ["no", "yes"] * 40})
    for intake in both_ways(tmp_path, {"a.csv": gaps, "b.csv": gaps[:72]}):
        assert [file.status == "rejected" for file in intake.files] == [False, True]


@pytest.mark.parametrize("seed", range(4))
def test_check_and_ingest_agree_however_files_are_cut_and_whenever_they_come(tmp_path, seed):
    cuts = np.sort(np.random.default_rng(seed).choice(13, (4, 2), replace=False)) * 90
    files = {f"{n}.csv": LOG[LOG["time"].between(first, last, "left")] for n, (first, last) in enumerate(cuts)}
    checked, together = both_ways(tmp_path, files)
    singly = [stopline.ingest(tmp_path / "raw" / name, out=tmp_path / "singly").files[0] for name in files]
    assert checked.problems == together.problems
    rejected = [[file.status == "rejected" for file in each] for each in (checked.files, together.files, singly)]
    assert rejected[0] == rejected[1] == rejected[2]
