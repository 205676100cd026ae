"""Neither an older tab nor a dropped file silently undoes a saved choice."""

import html
import json
import re
import tomllib

import pytest
from playwright.sync_api import expect

from surveys import write

JSON = {"Accept": "application/json"}
LOG = "time,class,P,Q\n10,green,,\n12,car,1,left\n14,car,1,left\n"
CHOICES = '# Monday\n[[sheets]]\nfiles = "a.csv"\nfps = 25\n\n[sites.a]\nlanes = 2\ngrade = 0.03\n'
TRACKS = "id,time,x,y,class\n" + "".join(f"{n // 9},{n / 5},0,{n % 9},car\n" for n in range(45))


def choices(folder):
    return tomllib.loads((folder.raw / "survey.toml").read_text("utf-8"))


def tab(client, page, action=None):
    """Load a page now, and return a function that sends its form later."""
    client.get("/", headers=JSON)
    text = client.get(page).text
    form = text[text.index(f'action="{action or page}"') :]
    shown = html.unescape(re.search(r'name="shown" value="([^"]*)"', form)[1])
    return lambda **data: client.post(action or page, data={"shown": shown} | data, headers=JSON)


def test_facts_from_an_older_tab_are_merged_unless_the_same_one_changed(client, folder):
    write(folder.raw, {"a.csv": LOG, "survey.toml": CHOICES})
    save = tab(client, "/site?name=a")
    stream = {"conflict": 1, "1.name": "opposing", "1.movements": "right", "1.priority_lanes": "2"}
    save(lanes=3, **stream)
    assert save(lanes=2, grade=0.03, cycle=90).status_code == 200
    conflicts = [{"name": "opposing", "movements": ["right"], "priority_lanes": ["2"]}]
    assert (before := choices(folder))["sites"]["a"] == {"lanes": 3, "cycle": 90, "conflicts": conflicts}
    refused = save(lanes=4, grade=0.03, road_width=7)
    assert (refused.status_code, choices(folder)) == (409, before)
    assert refused.json["error_code"] == "changed-elsewhere"
    assert re.findall('"(.*?)"', refused.json["error"]) == ["lanes", "3"]
    save(lanes=4, grade=0.03, road_width=7, shown=refused.json["shown"])
    assert choices(folder)["sites"]["a"] == {"lanes": 4, "cycle": 90, "road_width": 7, "conflicts": conflicts}


def test_options_from_an_older_tab_are_merged(client, folder):
    write(folder.raw, {"a.csv": LOG, "survey.toml": CHOICES})
    save = tab(client, "/sheet?name=a.csv", "/sheet/options?name=a.csv")
    save(fps=30, **{"signal.first_green": "10", "signal.cycle": 90, "signal.green": 40})
    save(fps=25, site="north")
    plan = {"first_green": "10", "cycle": 90, "green": 40}
    assert choices(folder)["sheets"] == [{"files": "a.csv", "fps": 30, "signal": plan, "site": "north"}]
    assert save(fps=50).status_code == 409


def test_columns_from_an_older_tab_are_merged_and_two_headers_never_get_one_meaning(client, folder):
    write(folder.raw, {"a.csv": LOG})
    send = tab(client, "/sheet?name=a.csv", "/sheet/columns?name=a.csv")

    def save(p, q, **more):
        return send(header=["time", "class", "P", "Q"], column=["time", "class", p, q], **more)

    save("lane", "", default_class="car")
    refused = save("", "lane")
    assert [save("site", "").status_code, refused.status_code] == [409, 409]
    save("", "lane", shown=refused.json["shown"])
    save("movement", "")
    (entry,) = choices(folder)["sheets"]
    assert (entry["columns"], entry["defaults"]) == ({"lane": "Q", "movement": "P"}, {"class": "car"})


def test_words_from_an_older_tab_are_merged(client, folder):
    write(folder.raw, {"a.csv": "time,class\n10,green\n12,zzz\n14,qqq\n"})
    save = tab(client, "/sheet?name=a.csv", "/sheet/words?name=a.csv")
    codes = (["heavy", ""], ["", "car"], ["car", ""])
    assert [save(column=["class"] * 2, word=["zzz", "qqq"], code=each).status_code for each in codes] == [200, 200, 409]
    assert choices(folder)["sheets"][0]["values"] == {"class": {"zzz": "heavy", "qqq": "car"}}


def test_a_video_and_its_start_from_two_tabs_are_merged(client, folder):
    write(folder.raw, {"a.csv": LOG, "1.mp4": "", "2.mp4": "", "survey.toml": '[[sheets]]\nvideo = "1.mp4"'})
    shown = html.unescape(re.search(r'name="shown" value="([^"]*)"', client.get("/coding/video?sheet=a.csv").text)[1])
    for video, start, status in [("2.mp4", "0", 303), ("1.mp4", "5", 303), ("1.mp4", "6", 400)]:
        sent = {"shown": shown, "video": video, "start": start}
        assert client.post("/coding/video?sheet=a.csv", data=sent).status_code == status
    assert choices(folder)["sheets"][-1] == {"files": "a.csv", "video": "2.mp4", "video_offset": "5"}


def test_coding_keys_from_an_older_tab_are_merged_and_no_key_does_two_things(client):
    def save(car, bus):
        shown = json.dumps({"class:car": "C", "class:bus": "U"})
        return client.post("/coding/keys", json={"class:car": car, "class:bus": bus, "shown": shown})

    save("V", "U")
    assert save("C", "V").status_code == 409
    assert save("C", "N").json["keys"] == {"class:car": "V", "class:bus": "N"}


@pytest.mark.parametrize("name", ["survey.toml", "a.csv.exclusions.toml"])
@pytest.mark.parametrize("dropped", [b"[sites", b"[sites.a]\nlanes = 99", b"\x80\x81"])
def test_a_dropped_file_of_choices_that_is_not_valid_is_refused(client, folder, name, dropped):
    write(folder.raw, {name: "# old"})
    answer = client.put(f"/upload?name={name}&replace=yes", data=dropped, headers=JSON)
    assert (answer.status_code, answer.json["error_code"]) == (422, "toml-not-added") and name in answer.json["error"]
    assert [path.read_text() for path in folder.root.rglob("*") if path.is_file()] == ["# old"]


def test_each_survey_toml_that_is_replaced_is_kept_and_its_lost_choices_are_named(client, folder):
    write(folder.raw, {"survey.toml": CHOICES})
    new = "[sites.a]\nlanes = 3"
    note = client.put("/upload?name=survey.toml&replace=yes", data=new).json["note"]
    assert "data/processed/replaced/survey-1.toml" in note and note.endswith(": fps (a.csv), sites.a.grade.")
    assert choices(folder) == {"sites": {"a": {"lanes": 3}}}
    client.put("/upload?name=survey.toml&replace=yes", data="# nothing")
    assert [path.read_text() for path in sorted((folder.out / "replaced").iterdir())] == [CHOICES, new]


def test_a_page_says_that_a_fact_changed_elsewhere_and_saves_when_asked_again(page, address, folder):
    write(folder.raw, {"a.csv": LOG, "survey.toml": CHOICES})
    page.goto(address.replace("/?", "/site?name=a&"))
    page.locator("[name=lanes]").fill("4")
    write(folder.raw, {"survey.toml": CHOICES.replace("lanes = 2", "lanes = 3\ncycle = 90")})
    page.get_by_role("button", name="Save the facts").click()
    expect(page.locator("#message")).to_contain_text('"lanes" has been set to "3"')
    page.get_by_role("button", name="Save the facts").click()
    expect(page.locator("[name=cycle]")).to_have_value("90")
    assert choices(folder)["sites"]["a"] == {"lanes": 4, "cycle": 90, "grade": 0.03}


def test_a_page_says_that_the_lines_changed_elsewhere_and_saves_when_asked_again(page, address, folder):
    entry = '[[sheets]]\nfiles = "a.csv"\nlines = [{{start = [-1, {0}], end = [1, {0}], lane = "1"}}]'
    write(folder.raw, {"a.csv": TRACKS, "survey.toml": entry.format(4)})
    page.goto(address.replace("/?", "/lines?name=a.csv&"))
    page.get_by_label("Lane", exact=True).fill("7")
    write(folder.raw, {"survey.toml": entry.format(5)})
    page.get_by_role("button", name="Save the lines").click()
    expect(page.locator("#message")).to_contain_text('"lines" has been changed')
    assert choices(folder)["sheets"][0]["lines"][0]["start"] == [-1, 5]
    with page.expect_navigation():
        page.get_by_role("button", name="Save the lines").click()
    assert choices(folder)["sheets"][0]["lines"] == [{"start": [-1, 4], "end": [1, 4], "lane": "7"}]
