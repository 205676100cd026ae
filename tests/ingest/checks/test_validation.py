"""One pass reports every problem, with its place, the value seen and the remedy."""

import json

import pytest

from surveys import problems, queues, write

GOOD = queues([[2] * 7] * 3)


def places(found, severity="error"):
    return [(p.cell, p.column, p.value) for p in found if p.severity == severity]


def test_one_pass_finds_every_bad_cell(tmp_path):
    log = """
        time,class,rear_time,queued,movement
        0,green,,,
        abc,car,,,
        5,hevy,,,
        7,car,6.5,maybe,
        1:75,bike,,,up

        ,car,,,
        12,,,,
        inf,car,,,
    """
    found = problems(tmp_path, {"north.csv": log})
    assert places(found) == [
        ("A3", "time", "abc"),
        ("B4", "class", "hevy"),
        ("C5", "rear_time", "6.5"),
        ("D5", "queued", "maybe"),
        ("A6", "time", "1:75"),
        ("B6", "class", "bike"),
        ("E6", "movement", "up"),
        ("A8", "time", ""),
        ("B9", "class", ""),
        ("A10", "time", "inf"),
    ]
    assert str(found[1]).startswith('north.csv, row 4 (B4): class "hevy" is unknown. Did you mean "heavy"?')
    assert "bicycle or motorcycle" in found[5].message


@pytest.mark.parametrize(
    ("log", "cell", "words"),
    [
        ("time,class\n0,green\n3,car\n3.1,car", "A4", "row 3 in the same lane: a double key press"),
        ("time,class\n0,green\n30,red\n33,yellow", "B4", "cannot follow red in row 3"),
        ("time,class\n0,green\n30,yellow\n33,red\n60,green\n120,green", "B6", "cannot follow green in row 5"),
        ("time,class\n0,green\n0.2,green\n60,green", "B3", "double key press"),
        ("time,class\n0,green\n0,red", "B3", "same time"),
        ("time,class,arrival_time\n5,car,6", "C2", "after the vehicle passed"),
        ("time,class,arrival_time\n,car,6\n20,car,9", "A2", "came later in this lane went"),
        ("time,class,green_time\n5,car,0\n65,car,0\n67,car,60", "C3", "not the last green"),
        ("time,class,green_time\n5,car,100", "C2", "after the vehicle passed"),
        ("time,class,id,line\n5,car,a,upstream\n4,car,a,stop", "A2", "not before this vehicle reached"),
        ("time,class,id,line\n5,car,a,stop\n9,car,a,stop", "C3", "already crossed"),
        ("time,class,lane\n5,car,2\n9,car,", "C3", "blank, while other vehicles have one"),
        ("time,class,lane\n5,car,A\n7,car,A\n9,car,a", "C4", "only in case"),
        ("time,class,site\n5,car,a\n7,car,b\n9,car,", "C4", "Enter the site"),
        ("gap,accepted,driver\n5,yes,1\n6,yes,1", "C3", "already taken a gap"),
        ("gap,accepted\n-5,no", "A2", "negative"),
        ("gap,entered\n5,1.5", "B2", "whole number"),
    ],
)
def test_checks_across_rows_and_columns(tmp_path, log, cell, words):
    (problem,) = [p for p in problems(tmp_path, {"north.csv": log}) if p.severity == "error"]
    assert problem.cell == cell
    assert words in problem.message


@pytest.mark.parametrize(
    "log",
    [
        "time,class\n0,green\n3,motorcycle\n3,motorcycle\n3,car\n4,pedestrian\n4,pedestrian",
        "time,class,lane\n0,green,\n3,car,1\n3,car,2",
        "time,class,exclude\n0,green,\n3,car,\n3.1,car,pressed twice",
        "time,class\n0,green\n60,green\n120,green",
        "time,class\n0,yellow\n3,red\n60,green",
    ],
)
def test_what_can_happen_passes(tmp_path, log):
    assert problems(tmp_path, {"north.csv": log}) == ()


def test_a_misspelt_green_is_not_also_a_broken_sequence(tmp_path):
    found = problems(tmp_path, {"a.csv": "time,class\n0,green\n27,yellow\n30,red\n60,gren\n87,yellow\n90,red"})
    assert places(found) == [("B5", "class", "gren")]


def test_a_misspelt_header_is_not_passed_over_in_silence(tmp_path):
    assert places(problems(tmp_path, {"a.csv": "time,class,lnae,notes\n1,car,2,x"}), "warning") == [
        ("C1", None, "lnae")
    ]


@pytest.mark.parametrize(
    ("toml", "words"),
    [
        ("[[sheets]]\nfsp = 30", 'Did you mean "fps"?'),
        ("[sites.north]\nlane_widht = 3", 'Did you mean "lane_width"?'),
        ("[sites.north]\nlane_width = -3", "greater than 0"),
        ("[settings]\nmin_queue = 'six'", "settings.min_queue"),
        ("[[sheets]]\n[sheets.values.class]\nLorry = 'lorry'", "not a code for class"),
        ("[[sheets]]\n[sheets.columns]\nklass = 'Type'", '"klass" is not one of'),
        ("site = north", "line 1"),
    ],
)
def test_a_fault_in_survey_toml_stops_its_sheets(cli, tmp_path, toml, words):
    write(tmp_path / "raw", {"north.csv": GOOD, "survey.toml": toml})
    result = cli("run", "raw")
    assert result.exit_code == 1
    assert words in result.stderr
    assert not (tmp_path / "data/processed/stopline.duckdb").exists()


def test_a_bad_file_is_not_stored_and_the_others_go_on(cli, tmp_path):
    write(tmp_path / "raw", {"good.csv": GOOD, "bad.csv": GOOD.replace({"class": {"green": "grn"}})})
    result = cli("run", "raw", "--json")
    assert result.exit_code == 1
    assert {row["site"] for row in json.loads(result.stdout)} == {"good"}
    assert "bad.csv, row 2 (B2)" in result.stderr


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"notes.md": "hello"}, "No sheets in raw"),
        ({"a.csv": ""}, "is empty"),
        ({"a.csv": "time,class\n"}, "has a header but no rows"),
        ({"a.csv": "time,class\n1,car\n3,car"}, "no vehicle follows a green"),
        ({"a.csv": "time,class\n1,green"}, "no vehicle follows a green"),
        ({"a.csv": "time,class\n1,pedestrian"}, "no turner gives way"),
        ({"a.xlsx": "PK\x03\x04 cut short"}, "is damaged"),
        ({"a.parquet": "time,class"}, "Parquet"),
        ({"a.csv": 'time,class,note\n1,car,"5 ton\n3,car,\n5,car,\n'}, "quote mark"),
        ({"a.csv": "class,time\ncar,12,5\n"}, "more cells than the header"),
        ({"a.csv": "time,class,Time\n1,car,2"}, "Rename one"),
    ],
)
def test_what_is_missing_is_said(cli, tmp_path, files, words):
    write(tmp_path / "raw", files)
    result = cli("run", "raw")
    assert result.exit_code == 1
    assert words in result.stderr


def test_wrong_usage_exits_with_2(cli):
    assert [cli(*words).exit_code for words in (["run", "absent"], ["check"], ["calibrate", "--set", "seed"])] == [
        2
    ] * 3


def test_many_like_problems_are_summarised_and_listed_in_a_file(cli, tmp_path):
    write(tmp_path, {"a.csv": "time,class\n" + "".join(f"{n},=lorry\n" for n in range(500))})
    result = cli("check", "a.csv")
    assert "495 more like it" in result.stderr
    listed = (tmp_path / "data/processed/problems.csv").read_text("utf-8-sig")
    assert listed.count(",'=lorry,") == 500
    assert len(json.loads(cli("check", "a.csv", "--json").stdout)["problems"]) == 500
