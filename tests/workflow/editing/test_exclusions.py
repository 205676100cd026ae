"""An exclusion beside a sheet does what the same words in its `exclude` column do, and stays with its vehicle."""

import json

import pandas as pd
import pytest

import stopline
from stopline.simulate import simulate_approach
from stopline.store import connection
from stopline.workflow.editing.exclusions import exclude, exclusion_of, exclusions, stored_row, take_back
from stopline.workflow.editing.folder import SurveyFolder
from surveys import ODD, PLAIN, write

LOG = """
    time,class,lane,rear_time,position
    10,green,,,
    12,car,1,,
    12,car,2,,
    14,bus,1,,
    15,motorcycle,1,,within_lane
    15,motorcycle,1,,between_lanes
    15,motorcycle,1,,
    17,car,1,,
    """


@pytest.fixture
def folder(tmp_path):
    return SurveyFolder.at(tmp_path)


def ingest(folder):
    intake = stopline.ingest(folder.raw, out=folder.out)
    assert intake.ok, intake.problems
    return intake


def current(folder, columns, where, table="passages"):
    with connection.reading(folder.out) as db:
        return db.sql(f"SELECT {columns} FROM {table} WHERE current AND {where}").fetchall()


def exclude_row(folder, row, reason="stalled"):
    ingest(folder)
    exclude(folder, current(folder, "passage", f"row = {row}")[0][0], reason)


def test_the_command_line_gives_what_an_exclude_column_gives(folder, cli):
    log = simulate_approach(PLAIN, 12, seed=1)
    at = log.index[log["class"] == "car"][6]
    write(folder.raw, {"north.csv": log})
    write(folder.root / "by-hand", {"north.csv": log.assign(exclude=pd.Series({at: "stalled"}))})
    cli("ingest")
    before, raw = cli("calibrate", "--json").stdout, (folder.raw / "north.csv").read_bytes()
    exclude_row(folder, at + 2)

    def values(*words):
        assert "Not read" not in cli("ingest", *words).output
        return [row["value"] for row in json.loads(cli("calibrate", "--json", *words[1:]).stdout)]

    assert values() == values("by-hand", "--out", "other") != [row["value"] for row in json.loads(before)]
    assert (folder.raw / "north.csv").read_bytes() == raw
    changes = cli("diff", 1, 2).stdout
    assert "The exclusions beside north.csv were changed" in changes and "survey.toml" not in changes


@pytest.mark.parametrize(
    ("row", "vehicle"),
    [(5, (14, "1", None)), (7, (15, "1", "between_lanes")), (8, (15, "1", None))],
)
def test_it_stays_with_its_vehicle_when_rows_are_inserted_and_sorted(folder, row, vehicle):
    write(folder.raw, {"north.csv": LOG})
    exclude_row(folder, row, ODD)
    header, *rows = (folder.raw / "north.csv").read_text().splitlines()
    rows = sorted([*rows, "19.5,car,2,,", "14,truck,2,,"], key=lambda line: line.split(",")[::-1])
    write(folder.raw, {"north.csv": "\r\n".join([header, *rows, ""]), "survey.toml": "[[sheets]]\nclock_offset = 100"})
    assert [problem for problem in ingest(folder).problems if "exclusion" in problem.message] == []
    assert current(folder, "time - 100, lane, position, exclude", "exclude IS NOT NULL") == [(*vehicle, ODD)]


def test_it_says_so_when_its_row_has_gone(folder):
    write(folder.raw, {"north.csv": LOG})
    exclude_row(folder, 7)
    write(folder.raw, {"north.csv": LOG.replace("    15,motorcycle,1,,between_lanes\n", "")})
    (problem,) = ingest(folder).problems
    assert "no longer matches any row" in problem.message
    assert 'motorcycle at 0:00:15.000, lane 1, for "stalled"' in problem.message
    assert current(folder, "row", "exclude IS NOT NULL") == []


def test_it_says_so_when_its_sheet_is_renamed(folder):
    write(folder.raw, {"north.csv": LOG})
    exclude_row(folder, 3)
    (folder.raw / "north.csv").rename(folder.raw / "south.csv")
    (problem,) = ingest(folder).problems
    assert str(problem).startswith("north.csv.exclusions.toml: is not used, for north.csv is no longer beside it")


def test_a_vehicle_that_stood_on_the_line_is_found_though_the_store_has_another_time(folder):
    write(folder.raw, {"north.csv": "time,class,rear_time\n2,car,13\n10,green,\n14,car,14.6\n16,car,16.6\n"})
    exclude_row(folder, 2)
    ingest(folder)
    assert current(folder, "row, time > 10", "exclude IS NOT NULL") == [(2, True)]


def test_one_of_two_identical_rows_in_a_gap_table_is_left_out_and_taken_back(folder):
    write(folder.raw, {"gaps.csv": "gap,accepted\n2.5,no\n6.1,yes\n6.1,yes\n7,yes\n"})
    table = """(SELECT *, withdrawn IS NULL AS current
        FROM stored.gap_rows JOIN stored.parts USING (part) JOIN files USING (source))"""
    ingest(folder)
    exclude(folder, current(folder, "passage", "row = 4", table)[0][0], "waved on")
    ingest(folder)
    ((passage, row),) = current(folder, "passage, row", "exclude = 'waved on'", table)
    assert row == 4
    take_back(folder, folder.raw / "gaps.csv", exclusion_of(folder, stored_row(passage, folder.out)))
    assert (exclusions(folder, folder.raw / "gaps.csv"), [path.name for path in folder.raw.iterdir()]) == (
        (),
        ["gaps.csv"],
    )


def test_a_damaged_file_of_exclusions_keeps_its_sheet_out(folder):
    write(folder.raw, {"north.csv": LOG, "north.csv.exclusions.toml": '[[rows]]\nreason = "x"\ncells = {time = "12"}'})
    intake = stopline.check(folder.raw)
    assert not intake.ok and "time must be a number" in intake.problems[0].message
