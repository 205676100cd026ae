"""The template, annotated copies, proposals, skipped rows, doubtful files and limits."""

import subprocess
import sys
import zipfile

import openpyxl
import pandas as pd
import pytest

import stopline
from stopline.ingest import limits
from stopline.ingest.files import text
from stopline.ingest.finding.sheets import find_sheets
from stopline.ingest.reader import read_sheets
from stopline_schemas.checks import GAP_ROWS, PASSAGE_LOG
from stopline_schemas.columns import PASSAGES
from surveys import calibrated, cells, derived, problems, queues, row, write
from workbooks import xlsx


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


def test_the_proposed_survey_toml_works_as_pasted(cli, tmp_path):
    write(tmp_path, {"north.csv": "No,Kind,Clock,Traffic lane\n1,car,1.5,1\n2,bus,4.2,1\n3,car,6.4,2\n"})
    proposal = cli("check", "north.csv").stderr
    assert 'lane = "Traffic lane"' in proposal
    write(tmp_path, {"survey.toml": proposal[proposal.index("[[sheets]]") : proposal.index("Next:")]})
    assert 'time = "Clock"' in proposal
    assert stopline.check("north.csv").problems == ()


@pytest.mark.parametrize(("column", "cell"), [("class", "hevy"), ("time", "oops"), ("time", ""), ("queued", "?")])
def test_a_skipped_vehicle_does_not_join_two_headways(tmp_path, column, cell):
    log = queues([[2] * 9] * 3, queued="yes", lane="1").astype(object)
    log.loc[6, column] = cell
    result = calibrated(tmp_path, {"north.csv": log}, skip_bad_rows=True)
    assert tuple(row(result.parameters, "saturation_headway")[["value", "n"]]) == (2, 21 - 2)
    assert result.accounts["rows"].sum() == len(log)
    seen = stopline.explain("saturation_headway", out=tmp_path / "out").observations
    assert cells(seen[seen["left_out_for"] == "skipped"], "row") == [8]
    assert not stopline.ingest(tmp_path / "raw", out=tmp_path / "out").ok  # the rows are still bad


def test_a_row_that_cannot_be_placed_takes_its_lane_with_it(tmp_path):
    log = pd.concat([queues([[2] * 9] * 3, queued="yes", lane=lane) for lane in "12"]).drop_duplicates().astype(object)
    log = log.sample(frac=1, random_state=1).reset_index(drop=True)
    log.loc[log.index[log["lane"] == "2"][5], "time"] = "oops"
    headways = derived(tmp_path, log, skip_bad_rows=True).headways
    assert set(headways.loc[headways["left_out_for"].isna(), "lane"]) == {"1"}


def test_a_skipped_green_does_not_renumber_the_queue(tmp_path):
    log = queues([[2.9, 2.5, 2, 2, 2]] * 4, cycle=18, queued="yes").astype(object)
    log.loc[7, "class"] = "grn"
    assert (
        row(calibrated(tmp_path, {"north.csv": log}, skip_bad_rows=True).parameters, "saturation_headway")["value"] == 2
    )


def test_a_skipped_gap_takes_its_driver_with_it(tmp_path):
    table = "gap,accepted,driver\n2,no,a\nx,no,a\n7,yes,a\n3,no,b\n8,yes,b\n"
    assert cells(derived(tmp_path, table, skip_bad_rows=True).gaps, "left_out_for") == ["excluded"] * 2 + [None] * 2


@pytest.mark.parametrize(
    ("site", "encoding"), [("髙島町", "cp932"), ("แยกสยาม", "cp874"), ("Praça São João", "cp1252")]
)
def test_a_name_shows_its_code_page(tmp_path, site, encoding):
    (tmp_path / "a.csv").write_bytes(f"time,class,site\n1,car,{site}\n".encode(encoding))
    assert stopline.check(tmp_path).files[0].sites == (site,)


def test_a_code_page_in_doubt_is_asked_for_only_if_it_matters(tmp_path):
    (tmp_path / "a.csv").write_bytes("time,class,site\n1,car,Тверь\n".encode("cp1251"))
    (tmp_path / "b.csv").write_bytes("time,class,note\n1,car,Тверь\n".encode("cp1251"))
    (problem,) = stopline.check(tmp_path).problems
    assert (problem.file, "Set encoding" in problem.message) == ("a.csv", True)
    write(tmp_path, {"survey.toml": '[[sheets]]\nencoding = "cp1251"'})
    assert stopline.check(tmp_path).files[0].sites == ("Тверь",)


def test_one_tab_of_signals_for_several_recordings_is_refused(tmp_path):
    log = [["time", "class"], [3, "car"]]
    xlsx(tmp_path / "a.xlsx", {"Mon": log, "Tue": log, "Signals": [["time", "class"], [0, "green"]]})
    assert "tabs_are" in stopline.check(tmp_path).problems[0].message


def test_a_tab_of_data_is_never_passed_over_as_notes(tmp_path):
    xlsx(
        tmp_path / "a.xlsx", {"Mon": [["time", "class"], [3, "car"]], "Tue": [["time", "clas"], [3, "car"], [5, "car"]]}
    )
    assert [problem.tab for problem in stopline.check(tmp_path).problems] == ["Tue"]
    write(tmp_path, {"survey.toml": '[[sheets]]\ntabs = "Tue"\nignore = true'})
    assert stopline.check(tmp_path).ok


def test_row_numbers_hold_across_blocks_and_quoted_lines(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "BLOCK_BYTES", 100)
    lines = [f"{n},car," + ('"two\nlines"' if n % 17 == 0 else "") for n in range(100)]
    lines[80] = "80,hevy"
    assert [p.cell for p in problems(tmp_path, {"a.csv": "time,class,note\n" + "\n".join(lines)})] == ["B82"]


def test_limits(tmp_path, monkeypatch):
    write(tmp_path, {"wide.csv": "time,class" + ",x" * limits.COLUMNS})
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(3_000_000)
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * 3_000_000)
    book = openpyxl.Workbook()
    book.active["A1"], book.active["ZZ1000000"] = "time", "stray"
    book.save(tmp_path / "stray.xlsx")
    monkeypatch.setattr(limits, "FILE_BYTES", 2_000_000)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 2_000_000)
    found = stopline.ingest(tmp_path, out=tmp_path / "out").problems
    assert {p.file for p in found if "the limit is" in p.message} == {
        "wide.csv",
        "huge.csv",
        "packed.xlsx",
        "stray.xlsx",
    }


def test_what_is_read_fits_the_declared_models(tmp_path):
    write(tmp_path, {"a.csv": queues([[2] * 3], queued="yes"), "b.csv": "gap,accepted,driver\n5,yes,a"})
    for _, reading in read_sheets(find_sheets([tmp_path]).sheets):
        PASSAGE_LOG.validate(reading.passages)
        GAP_ROWS.validate(reading.gaps)


def test_finding_and_reading_import_only_what_they_need(tmp_path):
    script = """if True:
        import pathlib, sys
        import stopline.ingest.finding.changes
        from stopline.ingest.finding.sheets import find_sheets
        sheets = find_sheets([pathlib.Path(sys.argv[1])]).sheets
        assert not {"numpy", "pandas", "pyarrow"} & set(sys.modules)
        from stopline.ingest.reader import read_sheets
        assert next(read_sheets(sheets))[1].usable
        assert not {"pandera", "python_calamine", "xlrd"} & set(sys.modules)
    """
    subprocess.run([sys.executable, "-c", script, write(tmp_path, {"a.csv": "time,class\n1,car"})], check=True)
