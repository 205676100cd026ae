"""Pages are in the browser's language, and name fields. JSON and downloads are in the terminal's terms."""

import io
import re
from urllib.parse import quote

import openpyxl
import pandas as pd
import pytest

import count_sheets
import stopline
from drives import LANE_1, passing
from english_left import SITE, english_on
from stopline.common.messages import Message, phrase, remedy
from stopline.common.records import Problem
from stopline.report import exhibits
from stopline.workbench import labels
from stopline.workbench.app import create_app
from stopline.workbench.readers import prose
from stopline.workflow.editing.folder import SurveyFolder
from stopline.workflow.editing.overview import SheetStatus
from stopline.workflow.results import FileResult
from surveys import queues, write

JAPANESE = {"Accept-Language": "fr, ja-JP;q=0.9, en;q=0.8"}
JSON = {"Accept": "application/json"}


@pytest.fixture(scope="module")
def visitor(tmp_path_factory):
    """Of the example, which has lane-free traffic and a count, and of some faulty sheets."""
    folder = SurveyFolder.at(tmp_path_factory.mktemp("japanese"))
    raw = stopline.init(folder.root)
    faulty = queues([[2, 2, 2, 4.1, 0.4, 1.7, 9, 2]] * 12, queued="yes", lane="left")
    entry = f'\n[[sheets]]\nfiles = "tracks.csv"\n{LANE_1}\n[[sheets]]\nfiles = "coded.csv"\nvideo = "a.mp4"\n'
    entry += f"[sites.{SITE}]\ndisplayed_green = 40\n"
    files = {
        f"{SITE}.csv": faulty,
        "second.csv": faulty.drop(index=5),
        "errors.csv": "time,class,rear_time\n1,green,\n3,hevy,\nsoon,car,\n7,car,6\n9,,\n11,bike,\n12,green,\n",
        "headless.csv": "when,what\n1,car\n2,car\n",
        "coded.csv": "time,class,press\n",
        "a.mp4": "",
        "tracks.csv": pd.concat([passing(number, 3 * number + 0.5) for number in range(2, 9)]),
        "survey.toml": (raw / "survey.toml").read_text("utf-8") + entry,
    }
    count_sheets.save(write(raw, files), count_sheets.miovision())
    client = create_app(folder, "secret", 80).test_client()
    client.set_cookie("stopline-80", "secret")
    client.get("/", headers=JSON | JAPANESE)  # the run starts from a Japanese request, and serves English ones too
    return client


@pytest.fixture(scope="module")
def addresses(visitor):
    sheets = visitor.get("/?format=json").json["overview"]["sheets"]
    passage = visitor.get(f"/results/points?site={SITE}").json["headways"]["points"][0]["passage"]
    return [
        *("/", "/coding", "/coding/desk?sheet=coded.csv", "/coding/video?sheet=coded.csv", "/frame?sheet=coded.csv"),
        *("/agreement", f"/agreement?first={SITE}.csv&second=second.csv&offset=0", f"/results/row/{passage}"),
        *(f"/site?name={SITE}", "/lines?name=tracks.csv", f"/results?site={SITE}&heavy_share=140"),
        f"/results?site={SITE}&displayed_green=900",
        *(f"/sheet?name={quote(each['name'])}" for each in sheets),
        *{f"/results?site={site}" for each in sheets for site in each["result"]["sites"]},
    ]


def test_no_english_is_left_on_a_japanese_page(visitor, addresses):
    pages = {address: visitor.get(address, headers=JAPANESE) for address in addresses}
    assert {page.status_code for page in pages.values()} == {200}
    assert {address: found for address, page in pages.items() if (found := english_on(page.text))} == {}
    assert '<html lang="ja">' in pages["/"].text and f"<bdi>{SITE}</bdi>" in pages["/"].text
    errors = pages["/sheet?name=errors.csv"].text
    assert "「heavy」の誤りではありませんか" in errors and "<td>car</td>" in errors
    assert "自転車または二輪車" in errors and "時刻または種別" in pages["/"].text
    assert english_on(visitor.get("/no-such-page", headers=JAPANESE).text) == []


def test_an_english_page_names_no_flag_command_or_entry_to_paste(visitor, addresses):
    for address in addresses:
        page = visitor.get(address, headers={"Accept-Language": "en-GB, ja;q=0.5"}).text
        said = re.sub(r"(?s)<span data-word.*?</span>|data-setup=\'.*?\'", "", page)
        assert english_on(page), address
        assert re.findall(r"--[a-z-]+|stopline [a-z]+|\[sheets\.(?:columns|values|lines)", said) == [], address


def test_a_script_gets_errors_in_japanese_and_a_program_in_english(visitor):
    refused = visitor.put("/upload?name=errors.csv", data="x", headers=JAPANESE | JSON)
    assert refused.json["error"] == "この調査には、すでに errors.csv があります。"
    refused = visitor.put("/upload?name=errors.csv&format=json", data="x", headers=JAPANESE)
    assert refused.json["error"] == "The survey already has errors.csv."


def test_json_is_english_and_has_messages_beside_warnings(visitor):
    results = visitor.get(f"/results?site={SITE}&format=json", headers=JAPANESE)
    assert results.json == visitor.get(f"/results?site={SITE}&format=json").json
    compared = visitor.get(f"/agreement?first={SITE}.csv&second=second.csv&offset=0&format=json").json["found"]
    assert results.json["answer"]["warnings"]
    for each in (results.json["answer"], *results.json["parameters"], compared):
        assert [message["text"] for message in each["messages"]] == each["warnings"]
        assert "plain-text" not in {message["code"] for message in each["messages"]}


def test_a_warning_links_to_its_field_on_the_page_but_not_in_a_download(client, folder, monkeypatch):
    monkeypatch.setattr(exhibits, "write_figure", lambda *_: None)
    write(folder.raw, {"a.csv": queues([[2] * 8] * 3, queued="yes")})
    client.get("/", headers=JSON)
    assert '<a href="/site?name=a#set-displayed_green">Displayed green</a>' in client.get("/results").text
    assert 'id="set-displayed_green"' in client.get("/site?name=a").text
    report = client.get("/results/download/report.html").text
    assert "displayed_green in survey.toml" in report and not re.search('href="/|#set-|#if-', report)


def test_the_blank_sheet_is_in_the_browsers_language(visitor):
    book = openpyxl.load_workbook(io.BytesIO(visitor.get("/coding-sheet.xlsx", headers=JAPANESE).data))
    assert "記録" in book.sheetnames


def test_a_share_is_a_percentage_where_its_box_takes_one(visitor):
    page = visitor.get(f"/results/capacity?site={SITE}&heavy_share=140").text
    assert '<a href="#if-heavy_share">Heavy vehicles</a>' in page and "100%" in page and "1.4" not in page
    page = visitor.get(f"/results/capacity?site={SITE}&heavy_share=40").text
    assert re.search(r'Heavy vehicles</a></td>\s*<td class="number">40%<', page)


def test_a_form_that_is_refused_names_its_field_by_its_label(client):
    refused = client.post("/site?name=a", data={"lane_width": "0"}, headers=JSON).json
    assert refused["error_code"] == "form-not-valid" and refused["error"].startswith("Lane width = 0 is not allowed")
    refused = client.post("/site?name=a", data={"lane_width": "0"}, headers=JSON | JAPANESE).json
    assert "車線幅員" in refused["error"] and english_on(refused["error"]) == []
    refused = client.post("/site?name=a", data={"conflict": "1", "1.name": "opposing"}, headers=JSON).json
    assert refused["error"].startswith("Who gives way to whom: say who gives way")


def test_a_link_is_to_the_messages_own_site_and_a_users_text_stays_text(client):
    set_it = remedy("--lane-width", page=phrase("Set {field}."), key="lane_width")
    warning = Message.warning("test", "Lane {lane} is `odd`.", lane="<b>", remedy=set_it, site_name="a&b")
    with client.application.test_request_context("/"):
        assert prose(warning, site="other") == (
            'Lane &lt;b&gt; is <code>odd</code>. Set <a href="/site?name=a%26b#set-lane_width">Lane width</a>.'
        )
        assert labels.field("no_such_key", "a") is None


def test_a_warning_is_of_the_site_that_it_names_or_else_of_all_the_files():
    def warned(**site):
        problem = Problem("a.csv", Message.warning("test", "is odd at north.", **site), severity="warning")
        sheet = SheetStatus("a.csv", FileResult("a.csv", "stored"), (problem,), (), ("north", "south"))
        return [site for site in ("north", "south", "east") if sheet.warns_of(site)]

    assert (warned(), warned(site_name="south")) == (["north", "south"], ["south"])
