"""The whole reader: every problem in one pass, with its place and cause; limits; and the files that it writes back."""

import json
import subprocess
import sys
import zipfile

import openpyxl
import pytest

import stopline
from stopline.ingest import limits
from stopline_schemas.columns import PASSAGES
from surveys import problems, queues, write

PLAN = '[[sheets]]\nsignal = {{ first_green = "{}", cycle = 110, green = 40 }}'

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
    assert (found[5].code, found[5].message.values["classes"].parts) == ("class-ambiguous", ("bicycle", "motorcycle"))


@pytest.mark.parametrize(
    ("files", "code", "detail"),
    [
        ({"a.csv": "Date,time,class\n3/4,8:00:01,car\n3/5,8:00:05,car"}, "several-days", {"name": "Date"}),
        ({"a.csv": "time,class\n9:00:03,car", "survey.toml": PLAN.format("9:00")}, "first-green-without-hours", {}),
        ({"a.csv": "time,class,site\n1,car,Page Rd\n3,cra,Page Rd"}, "word-unknown", {}),
        ({"a.csv": "Position,Cycle 1,Cylce 2\n1,3,3\n2,5,5"}, "column-not-a-cycle", {"column": "C"}),
        ({"a.csv": "Position,Cycle 1,,Cycle 2\n1,3,,3\n2,5,HV,5"}, "column-not-a-cycle", {"column": "C"}),
        (
            {"a.csv": "Position,Cycle 1,Cycle 2\n1,3,3\n2,5T,5"},
            "class-ambiguous",
            {"classes": "heavy or a car that turns"},
        ),
        ({"a.csv": "Position,Cycle 1,Cycle 2\n1,3,3\n2,2.5,2.4"}, "queue-times-out-of-order", {}),
        ({"a.csv": "time,class,lane\n1,car,1\n3,car,01"}, "lane-spelt-two-ways", {}),
        ({"a.csv": "time,class,lane\n1,car,1\n3,car,#N/A\n5,car,2"}, "spreadsheet-error-value", {"wanted": "lane"}),
        ({"a.csv": "time,class,Traffic lane\n1,car,1"}, "column-not-read", {"meant": "lane"}),
        ({"a.csv": "Cycle,Green start,Green (s),Yellow (s)\n1,10,40,3"}, "colour-given-twice", {}),
        (
            {"a.csv": "time,class\n01:02:03,car", "survey.toml": '[[sheets]]\ntime_format = "timecode"\nfps = 30'},
            "timecode-incomplete",
            {},
        ),
        (
            {"a.csv": "Time (min),class\n" + "".join(f"7.{s:02},car\n" for s in range(0, 60, 3))},
            "looks-like-minutes-seconds",
            {},
        ),
        (
            {"a.csv": "time,class\n" + "".join(f"{46085.3 + n / 40000},car\n" for n in range(9))},
            "too-close-for-seconds",
            {},
        ),
        ({"a.csv": "time,class\n03/04/2026 7:00:00,car"}, "date-read-day-first", {}),
    ],
)
def test_the_cause_is_named(tmp_path, files, code, detail):
    assert any(p.code == code and detail.items() <= p.message.values.items() for p in problems(tmp_path, files))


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


def test_a_bad_file_is_not_stored_and_the_others_go_on(cli, tmp_path):
    write(tmp_path / "raw", {"good.csv": GOOD, "bad.csv": GOOD.replace({"class": {"green": "grn"}})})
    result = cli("run", "raw", "--json")
    assert result.exit_code == 1
    assert {row["site"] for row in json.loads(result.stdout)} == {"good"}
    assert "bad.csv, row 2 (B2)" in result.stderr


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


def test_a_filled_template_is_read(cli):
    assert cli("template", "north.xlsx").exit_code == 0
    book = openpyxl.load_workbook("north.xlsx")
    log = book["Log"]
    assert [cell.value for cell in log[1]] == list(PASSAGES)
    assert log.column_dimensions["A"].number_format == "@"
    assert any("car,heavy" in (rule.formula1 or "") for rule in log.data_validations.dataValidation)
    assert "header but no rows" in cli("check", "north.xlsx").stderr
    log.append(["0:10.0", "green"])
    book.save("north.xlsx")
    assert stopline.check("north.xlsx").problems == ()
    assert cli("template", "north.xlsx").exit_code == 2


def test_annotate_colours_and_explains_a_copy(cli, tmp_path):
    write(tmp_path, {"north.csv": "Title\ntime,class,note\n1,car,=1+1\n3,hevy,{=A1}\n"})
    assert cli("check", "north.csv", "--annotate").exit_code == 1
    path = tmp_path / "data/processed/annotated/north.xlsx"
    book = openpyxl.load_workbook(path)
    tab = book.worksheets[0]
    assert tab["B4"].fill.fgColor.rgb == "FFF4A582" != tab["B3"].fill.fgColor.rgb
    assert 'Did you mean "heavy"' in tab["B4"].comment.text
    assert [(cell.value, cell.data_type) for cell in (tab["C3"], tab["C4"])] == [("=1+1", "s"), ("{=A1}", "s")]
    tab["B4"] = "heavy"
    book.save(path)
    assert stopline.check(path).ok


def test_limits(tmp_path, monkeypatch):
    write(tmp_path, {"wide.csv": "time,class" + ",x" * limits.COLUMNS})
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(3_000_000)
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * 3_000_000)
    book = openpyxl.Workbook()
    for row in range(1, 100):  # too many to be left out as stray cells
        book.active.cell(10_000 * row, 700, "far apart")
    book.save(tmp_path / "stray.xlsx")
    monkeypatch.setattr(limits, "FILE_BYTES", 2_000_000)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 2_000_000)
    found = stopline.ingest(tmp_path, out=tmp_path / "out").problems
    assert {p.file: p.code for p in found if "limit" in p.message.values} == {
        "wide.csv": "too-many-columns",
        "huge.csv": "file-too-large",
        "packed.xlsx": "unpacked-workbook-too-large",
        "stray.xlsx": "tab-too-large",
    }


def test_finding_and_reading_import_only_what_they_need(tmp_path):
    script = """if True:
        import pathlib, sys
        import stopline.ingest.discovery.changes
        from stopline.ingest.discovery.sheets import find_sheets
        sheets = find_sheets([pathlib.Path(sys.argv[1])]).sheets
        assert not {"numpy", "pandas", "pandera", "pyarrow"} & set(sys.modules)
        from stopline.ingest.reader import read_sheets
        assert next(read_sheets(sheets))[1].usable
        assert "pandera" in sys.modules and not {"python_calamine", "xlrd", "scipy", "matplotlib"} & set(sys.modules)
    """
    subprocess.run([sys.executable, "-c", script, write(tmp_path, {"a.csv": "time,class\n1,car"})], check=True)
