import io
import re
import subprocess
import sys
import tomllib

import openpyxl
import pytest

from stopline.store import opening
from stopline.workflow.editing.folder import SurveyFolder
from surveys import ODD, write

JSON = {"Accept": "application/json"}
LOG = "time,class\n10,green\n12,car\n14,car\n"


def statuses(client):
    return {each["name"]: each["result"]["status"] for each in client.get("/", headers=JSON).json["overview"]["sheets"]}


def test_an_upload_replaces_a_file_only_when_asked_to(client, folder):
    assert client.put("/upload?name=北.csv", data="first").status_code == 200
    assert client.put("/upload?name=北.csv", data="second").status_code == 409
    assert (folder.raw / "北.csv").read_text() == "first"
    assert client.put("/upload?name=北.csv&replace=yes", data="second" * 200_000).status_code == 200
    assert [(path.name, path.stat().st_size) for path in folder.raw.iterdir()] == [("北.csv", 1_200_000)]


def test_an_upload_that_is_cut_short_leaves_the_old_file(client, folder):
    write(folder.raw, {"a.csv": LOG})
    cut = {"input_stream": io.BytesIO(b"time"), "environ_overrides": {"CONTENT_LENGTH": "99"}}
    assert client.put("/upload?name=a.csv&replace=yes", **cut).status_code >= 400
    assert [(path.name, path.read_text()) for path in folder.raw.iterdir()] == [("a.csv", LOG)]


@pytest.mark.parametrize(
    "name", ["../a.csv", "..\\a.csv", "{outside}", "C:a.csv", ".a.csv", "a.exe", "nul.csv", "a\0.csv", ""]
)
def test_a_name_cannot_lead_out_of_the_folder(client, folder, tmp_path, name):
    query = {"name": name.format(outside=tmp_path / "a.csv")}
    assert client.put("/upload", query_string=query, data=LOG).status_code in (400, 404)
    assert client.get("/sheet", query_string=query).status_code == 404
    assert client.post("/sheet/ignore", query_string=query, data={"ignore": "yes"}).status_code == 404
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == []


@pytest.mark.parametrize("way", ["link", "survey.toml"])
def test_a_file_outside_the_folder_is_not_read(client, folder, tmp_path, way):
    write(tmp_path, {"private.csv": "time,class\n1,hidden-word\n"})
    if way == "link":
        folder.raw.mkdir(parents=True)
        (folder.raw / "a.csv").symlink_to(tmp_path / "private.csv")
        assert client.put("/upload?name=a.csv&replace=yes", data=LOG).status_code == 404
    else:
        write(folder.raw, {"a.csv": LOG, "survey.toml": '[[sheets]]\ndetectors = "../../../private.csv"'})
    assert client.get("/", headers=JSON).json["error_code"] == "outside-survey-folder"
    assert "hidden-word" not in client.get("/sheet?name=a.csv").text + client.get("/").text


def test_sheets_that_lie_in_the_folder_itself_are_the_survey(tmp_path):
    write(tmp_path, {"loose/a.csv": LOG, "laid-out/a.csv": LOG, "laid-out/data/raw/b.csv": LOG})
    assert SurveyFolder.at(tmp_path / "loose").raw == tmp_path / "loose"
    assert SurveyFolder.at(tmp_path / "laid-out") == SurveyFolder.at(tmp_path / "laid-out/data/raw")
    assert SurveyFolder.at(tmp_path / "laid-out").raw == tmp_path / "laid-out/data/raw"


def test_a_workbooks_bad_cell_is_marked_far_down_its_tab_and_its_text_stays_text(client, folder):
    book = openpyxl.Workbook()
    book.active.title = "<i>east"
    for row in [["A title"], ["time", "class"], *([3 * n, "<img src=x>" if n == 300 else "car"] for n in range(400))]:
        book.active.append(row)
    folder.raw.mkdir(parents=True)
    book.save(folder.raw / "a&b.xlsx")
    assert statuses(client) == {"a&b.xlsx": "rejected"}
    page = client.get("/sheet", query_string={"name": "a&b.xlsx"}).text
    assert (
        re.search(r'<td>900</td>\s*<td class="error"><mark>&lt;img src=x&gt;</mark>', page) and "Error in B303" in page
    )
    assert "<img src=x" not in page + client.get("/").text and "<i>" not in page


def test_a_warning_is_still_in_its_row_after_the_file_is_stored(client, folder, cli):
    write(folder.raw, {"a.csv": "time,class,Lnae\n10,green,\n12,car,1\n"})
    cli("ingest", folder.raw, "--out", folder.out)
    assert statuses(client) == {"a.csv": "unchanged"}
    assert '<td class="warning"><mark>Lnae</mark>' in client.get("/sheet?name=a.csv").text


def test_the_forms_write_what_a_person_would(client, folder):
    write(folder.raw, {"a.csv": "Kind,time,position\nlorry-ish,300,1\n", "survey.toml": "# Monday\n"})
    client.post(
        "/sheet/columns?name=a.csv", data={"header": ["Kind", "time", "position"], "column": ["class", "time", ""]}
    )
    client.post("/sheet/words?name=a.csv", data={"column": "class", "word": "lorry-ish", "code": "truck"})
    client.post("/sheet/options?name=a.csv", data={"site": ODD, "time_format": "frames", "fps": "29.97"})
    assert statuses(client) == {"a.csv": "stored"}
    conflict = {"conflict": [1, 2], "1.name": "opposing", "1.movements": ["right"], "1.priority_lanes": "2, ３"}
    answer = client.post("/site", query_string={"name": ODD}, data={"lanes": "2", "box_lanes": "-", **conflict})
    assert 'value="2, 3"' in client.get(answer.location).text
    text = (folder.raw / "survey.toml").read_text("utf-8")
    assert text.startswith("# Monday\n")
    assert tomllib.loads(text) == {
        "sheets": [
            {"files": "a.csv", "site": ODD, "time_format": "frames", "fps": 29.97}
            | {"columns": {"class": "Kind", "position": ""}, "values": {"class": {"lorry-ish": "truck"}}}
        ],
        "sites": {
            ODD: {"lanes": 2, "box_lanes": []}
            | {"conflicts": [{"name": "opposing", "movements": ["right"], "priority_lanes": ["2", "3"]}]}
        },
    }
    client.post("/sheet/ignore?name=a.csv", data={"ignore": "yes"})
    assert statuses(client) == {} and "No results yet" in client.get("/results").text


def test_the_store_is_free_between_runs_and_the_page_says_when_another_program_has_it(client, folder, monkeypatch):
    monkeypatch.setattr(opening, "WAIT_SECONDS", 0.1)
    write(folder.raw, {"a.csv": LOG})
    assert client.get("/results", headers=JSON).json["site"] == "a"
    hold = "import duckdb, sys; db = duckdb.connect(sys.argv[1]); print('held', flush=True); input()"
    words = [sys.executable, "-c", hold, folder.out / "stopline.duckdb"]
    with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as other:
        assert other.stdout.readline() == "held\n"
        write(folder.raw, {"a.csv": LOG + "16,car\n"})
        assert "is open in another program" in client.get("/", headers=JSON).json["error"]
        assert all("is open in another program" in client.get(path).text for path in ("/", "/results"))
        other.communicate("\n")
    monkeypatch.setattr(client.application.extensions["watcher"], "_retry_at", 0)
    assert client.get("/", headers=JSON).json["overview"]["sheets"][0]["result"]["rows"] == 4


def test_a_sheet_of_traffic_without_lanes_is_mended_in_its_sites_facts(client, folder):
    rows = "".join(f"{time + lag},car,market\n" for time in range(12, 50, 2) for lag in (0, 0.2, 0.8))
    write(folder.raw, {"a.csv": "time,class,site\n10,green,market\n" + rows})
    assert statuses(client) == {"a.csv": "rejected"}
    assert all("/site?name=market#set-lane_free" in client.get(at).text for at in ("/", "/sheet?name=a.csv"))
    assert 'name="lane_free"' in client.get("/site?name=market").text
    client.post("/site?name=market", data={"lane_free": "yes"})
    assert statuses(client) == {"a.csv": "stored"}


@pytest.mark.parametrize(
    ("sheet", "offer"),
    [
        ("When,Kind\n10,green\n12,car\n14,car\n", "/sheet?name=a.csv#columns"),
        ("time,class\n10,green\n12,lorry-ish\n", "/sheet?name=a.csv#words"),
        ("time,class\n00:00:10:05,green\n00:00:12:11,car\n", "/sheet?name=a.csv#set-fps"),
        (
            "id,time,x,y,class\n" + "".join(f"{n // 9},{n / 5},0,{n % 9},car\n" for n in range(45)),
            "/lines?name=a.csv",
        ),
    ],
    ids=["columns", "words", "options", "lines"],
)
def test_a_remedy_in_survey_toml_points_to_its_form(client, folder, sheet, offer):
    write(folder.raw, {"a.csv": sheet})
    assert statuses(client) == {"a.csv": "rejected"}
    page = client.get("/").text
    assert f'<a href="{offer}">' in page and "[[sheets" not in page and "paste" not in page
    assert "#" not in offer or f'id="{offer.partition("#")[2]}"' in client.get(offer).text


def test_a_broken_survey_toml_is_named_on_the_results_and_the_facts(client, folder):
    write(folder.raw, {"a.csv": LOG})
    assert statuses(client) == {"a.csv": "stored"}
    write(folder.raw, {"survey.toml": "[sites"})
    assert statuses(client) == {"a.csv": "rejected"}
    assert all("not valid TOML" in client.get(at).text for at in ("/results", "/site?name=a"))


def test_a_sites_facts_can_be_changed_while_its_stored_sheet_has_a_new_error(client, folder):
    write(folder.raw, {"a.csv": LOG})
    assert client.get("/results", headers=JSON).json["site"] == "a"
    write(folder.raw, {"a.csv": LOG + "soon,car\n"})
    assert (statuses(client), client.get("/site?name=a").status_code) == ({"a.csv": "rejected"}, 200)
