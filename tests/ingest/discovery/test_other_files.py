"""Every file in a folder is either read or named as not read."""

import json

import pytest

import stopline
from readings import LOG, read
from surveys import write


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp932"])
def test_a_txt_log_is_known_by_its_header(tmp_path, encoding):
    LOG.rename(columns={"time": "時刻", "class": "車種"}).to_csv(tmp_path / "a.txt", sep="\t", encoding=encoding)
    assert read(tmp_path).rows == 33


def test_the_rest_are_named_and_those_with_data_warned_of(cli, tmp_path):
    others = {
        "notes.txt": "The columns are\ntime,class\nand it rained at 7:30.\n",
        "north.mp4": "",
        "sheets.zip": "",
        "table.txt": "t\tkind\n1.5\tcar\n3.5\tcar\n",
        "e1.xml": "<detector><interval/></detector>",
        "__old/north.csv": LOG,
    }
    result = cli("check", write(tmp_path / "raw", {"north.csv": LOG} | others), "--json")
    intake = json.loads(result.stdout)
    assert intake["not_read"] == ["e1.xml", "north.mp4", "notes.txt", "sheets.zip", "table.txt", "__old/"]
    assert [problem["file"] for problem in intake["problems"]] == ["e1.xml", "sheets.zip", "table.txt"]
    assert "Not read: e1.xml, north.mp4" in cli("check", "raw").stdout


@pytest.mark.parametrize("name", ["survey.toml.txt", "survey.toml.toml", "survey.txt"])
def test_a_misnamed_survey_toml_holds_its_sheets_back(tmp_path, name):
    write(tmp_path, {"north.csv": LOG, name: '[[sheets]]\nsite = "a"'})
    for path in (tmp_path, tmp_path / "north.csv"):
        intake = stopline.check(path)
        assert (intake.ok, [(p.file, p.code) for p in intake.problems]) == (False, [(name, "survey-file-misnamed")])
    intake = stopline.check(write(tmp_path, {"survey.toml": ""}))
    assert (intake.ok, [p.file for p in intake.problems]) == (True, [name])


@pytest.mark.parametrize("above", ["survey.toml", "survey.toml.txt"])
def test_a_sub_folder_with_its_own_survey_toml_needs_none_above(tmp_path, above):
    own = {"north/a.csv": LOG, "north/survey.toml": '[[sheets]]\nsite = "inner"'}
    intake = stopline.check(write(tmp_path, own | {above: "[settings]\nfirst_saturated_position = 5"}))
    assert [(file.status, file.sites) for file in intake.files if file.file.endswith("a.csv")] == [
        ("valid", ("inner",))
    ]
    assert intake.ok == (above == "survey.toml")


def test_a_sheet_that_starts_with_a_dot_is_named(tmp_path):
    files = {"north.csv": LOG, ".south.csv": LOG, "._north.csv": "x", ".DS_Store": "x"}
    assert stopline.check(write(tmp_path, files)).not_read == (".south.csv",)


def test_a_byte_for_byte_copy_counts_once_whatever_its_name(tmp_path):
    files = stopline.ingest(write(tmp_path / "raw", {"east.csv": LOG, "north.csv": LOG}), out=tmp_path / "out").files
    assert ([file.status for file in files], "east.csv" in files[1].note) == (["stored", "copy"], True)
