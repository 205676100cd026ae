import tomllib

import pytest

from stopline.common.errors import DataError, UsageError
from stopline.ingest.discovery.sheets import find_sheets
from stopline.workflow.editing.describe import describe_sheet, describe_site
from stopline.workflow.editing.folder import SurveyFolder
from surveys import ODD, write

WRITTEN = """# 朝の調査
[[sheets]]
files = "north [1].csv"  # typed by hand
fps = 25

# Every camera
[[sheets]]
files = "*.csv"
fps = 30

[sites.north]
lanes = 2  # and a bus lane
lane_width = 3.50

# Opposing traffic
[[sites.north.conflicts]]
name = "opposing"
lanes = ["1"]  # the turners
priority_lanes = ["2"]

# Counted in the rain
[sites.south]
lanes = 1
"""
DOTTED = """# Widened in May
sites.north.lanes = 2  # and a bus lane
sites."St. Mary's".box_lanes = [
  "1",  # by the kerb
]
settings.precision = 0.1

# Every camera
[[sheets]]
files = "*.csv"
columns.time = "T"
fps = 30
"""
LATE = '\n# Added later\n[[sheets]]\nfiles = "late.csv"\n'


@pytest.fixture
def folder(tmp_path):
    write(tmp_path / "data/raw", {"north [1].csv": "time,class\n", "north 1.csv": "time,class\n"})
    return SurveyFolder.at(tmp_path)


def rules(folder):
    return {sheet.name: sheet.rule() for sheet in find_sheets([folder.raw]).sheets}


@pytest.mark.parametrize(("encoding", "line_end"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")])
def test_only_the_changed_value_changes(folder, encoding, line_end):
    (folder.raw / "survey.toml").write_text(WRITTEN, encoding, newline=line_end)
    conflict = {"name": "opposing", "lanes": ["3"], "priority_lanes": ["2"]}
    describe_site(folder, "north", {"lanes": 3, "lane_width": 3.5, "grade": None, "conflicts": [conflict]})
    text = (folder.raw / "survey.toml").read_bytes().decode()
    wanted = WRITTEN.replace("lanes = 2", "lanes = 3").replace('["1"]', '["3"]')
    assert text == wanted.replace("\n", line_end)


def test_a_removed_table_leaves_the_comments_around_it(folder):
    write(folder.raw, {"survey.toml": WRITTEN})
    describe_site(folder, "north", {"conflicts": None})
    text = (folder.raw / "survey.toml").read_text("utf-8")
    assert "conflicts" not in text and "# Opposing traffic" in text
    assert "# Counted in the rain\n[sites.south]" in text


def test_an_entry_that_was_pasted_at_the_end_keeps_its_comment(folder):
    write(folder.raw, {"survey.toml": WRITTEN + LATE})
    describe_site(folder, "south", {"lanes": 2})
    assert LATE in (folder.raw / "survey.toml").read_text("utf-8")


@pytest.mark.parametrize(
    "written",
    [
        "",
        WRITTEN,
        'sheets = [{files = "*.csv", fps = 30}]\n',
        "[sites]\nnorth = {lanes = 2}",
        "[sites]\nnorth.lanes = 2\nsouth.lanes = 1",
        DOTTED,
    ],
)
def test_a_choice_takes_effect_for_its_own_sheet_or_site_however_the_file_is_laid_out(folder, written):
    write(folder.raw, {"survey.toml": written})
    before = rules(folder)["north 1.csv"]
    describe_sheet(folder, "north [1].csv", {"fps": 60, "columns": {"time": ODD}})
    describe_sheet(folder, "north [1].csv", {"values": {"class": {'"\n]': "car"}}})
    describe_site(
        folder, "north", {"grade": 0.02, "conflicts": [{"name": "a", "lanes": ["1"], "priority_lanes": ["2"]}]}
    )
    describe_site(folder, ODD, {"lanes": 1})
    own = rules(folder)["north [1].csv"]
    assert (own.fps, own.columns, own.values) == (60, {"time": ODD}, {"class": {'"\n]': "car"}})
    assert rules(folder)["north 1.csv"] == before
    sites = tomllib.loads((folder.raw / "survey.toml").read_text("utf-8"))["sites"]
    assert (sites["north"]["grade"], sites["north"]["conflicts"][0]["name"], sites[ODD]) == (0.02, "a", {"lanes": 1})


def test_dotted_keys_keep_their_values_and_comments(folder):
    write(folder.raw, {"survey.toml": DOTTED})
    describe_site(folder, "north", {"lanes": 3})
    text = (folder.raw / "survey.toml").read_text("utf-8")
    assert tomllib.loads(text) == tomllib.loads(DOTTED.replace("lanes = 2", "lanes = 3"))
    for kept in ("# Widened in May\nlanes = 3  # and a bus lane", '"1",  # by the kerb', "# Every camera\n[[sheets]]"):
        assert kept in text


@pytest.mark.parametrize(("written", "error"), [(WRITTEN, UsageError), ("[sites", DataError)])
def test_nothing_is_written_that_could_not_be_read_back(folder, written, error):
    write(folder.raw, {"survey.toml": written})
    with pytest.raises(error):
        describe_site(folder, "north", {"lane_width": 350})
    assert (folder.raw / "survey.toml").read_text("utf-8") == written
