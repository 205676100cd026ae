"""The Coding page's routes, without a browser."""

import numpy as np
import pytest
from scipy import stats

import stopline
from surveys import queues, write

FORM = {"name": "north", "video": ["../../clips/part2.mp4", "../../clips/part10.mp4"]}


@pytest.fixture(autouse=True)
def clips(folder):
    write(folder.root, {"clips/part10.mp4": "", "clips/part2.mp4": "", "clips/notes.txt": ""})


def press(client, number, **row):
    return client.post("/coding/rows?sheet=north.csv&format=json", json={"press": f"k{number:04}", "row": row})


def test_a_coding_is_read_in_seconds_whatever_the_surveys_other_sheets_are(client, folder):
    others = '# ours\n[[sheets]]\ntime_format = "frames"\nfps = 25\ncolumns = { class = "Type", id = "No" }\n'
    write(folder.raw, {"survey.toml": others})
    assert client.get("/coding?format=json").json["videos"] == FORM["video"]
    assert client.post("/coding", data=FORM | {"site": "main street", "start": "7:30:00"}).status_code == 303
    for number, (time, kind) in enumerate([(27000.0, "green"), (27003.0, "car"), (27005.25, "bus")]):
        press(client, number, time=time, **{"class": kind})
    assert stopline.run(folder.raw, out=folder.out).intake.problems == ()
    assert list(stopline.observations("main street", out=folder.out).headways["headway"]) == [3, 2.25]
    assert (folder.raw / "survey.toml").read_text().startswith(others)


def test_a_coding_keeps_what_survey_toml_already_says_of_it(client, folder):
    entry = '[[sheets]]\nfiles = "north.csv"\nsite = "main"\nvideo = "../../clips/part2.mp4"\nvideo_offset = 60\n'
    write(folder.raw, {"survey.toml": entry})
    assert client.post("/coding", data=FORM | {"video": FORM["video"][0]}).status_code == 303
    assert (folder.raw / "survey.toml").read_text() == entry


@pytest.mark.parametrize(
    ("given", "code"),
    [
        ({"name": "OLD.csv"}, "coding-name-taken"),
        ({"name": "../north"}, "coding-name-not-allowed"),
        ({"video": []}, "no-video-chosen"),
        ({"video": "../../clips/notes.txt"}, "unknown-video"),
        ({"start": "7:30"}, "video-start-ambiguous"),
        ({"start": "noon"}, "video-start-unreadable"),
    ],
)
def test_a_start_that_is_refused_writes_nothing(client, folder, given, code):
    write(folder.raw, {"old.csv": "time,class\n1,car\n"})
    assert client.post("/coding?format=json", data=FORM | given).json["error_code"] == code
    assert [path.name for path in folder.raw.iterdir()] == ["old.csv"]


def test_a_second_coding_is_not_counted_and_any_sheet_can_be_given_a_video(client, folder):
    write(folder.raw, {"old.csv": "time,class\n1,car\n"})
    client.post("/coding", data=FORM | {"second": "on"})
    assert press(client, 1, time=1.0, **{"class": "car"}).status_code == 200
    assert [file.file for file in stopline.check(folder.raw).files] == ["old.csv"]
    client.post("/coding/video?sheet=old.csv", data={"video": FORM["video"][1], "start": "-12.5"})
    video = client.get("/video?sheet=old.csv").json
    assert (video["offset"], [part["name"] for part in video["parts"]]) == (-12.5, ["part10.mp4"])


def test_progress_gives_the_cycles_the_precision_and_the_rows_to_mend(client, folder):
    means = np.array([1.8, 2.2, 1.9, 2.1, 2.0, 2.0])
    log = queues([[mean] * 7 for mean in means])
    write(folder.raw, {"north.csv": log.assign(press=[f"k{number:04}" for number in log.index])})
    press(client, 99, time=560.0, rear_time=559.0, **{"class": "car"})
    found = client.get("/coding/progress?sheet=north.csv").json

    def half_width(cycles):  # each cycle is one observation
        return stats.t.ppf(0.975, cycles - 1) * means.std(ddof=1) / np.sqrt(cycles) / means.mean()

    (goal,) = found["goals"]
    needed = next(cycles for cycles in range(6, 99) if half_width(cycles) <= 0.05)
    assert (goal["clusters"], goal["percent"], goal["more"]) == (6, np.ceil(100 * half_width(6)), needed - 6)
    assert [(each["press"], each["severity"]) for each in found["problems"]] == [("k0099", "error")]


def test_keys_are_kept_with_the_survey_and_a_teams_own_types_can_have_one(client, folder):
    write(folder.raw, {"north.csv": "time,class,press\n", "survey.toml": '[vehicle_types]\n"tro tro" = "heavy"'})
    assert client.post("/coding/keys", json={"class:car": "V", "class:bus": "V"}).status_code == 400
    client.post("/coding/keys", json={"class:tro tro": "C"})
    desk = client.get("/coding/desk?sheet=north.csv&format=json").json
    assert [desk["keys"][f"class:{name}"] for name in ("tro tro", "car", "heavy")] == ["C", "", "H"]
    assert desk["classes"]["tro tro"] == "heavy"


def test_a_coding_with_no_rows_does_not_fail_a_run_and_one_that_is_emptied_stops_counting(client, folder, cli):
    write(folder.raw, {"old.csv": "time,class\n10,green\n12,car\n"})
    client.post("/coding", data=FORM)
    ran = cli("ingest", folder.raw, "--out", folder.out)
    assert ran.exit_code == 0 and "north.csv: is a coding that has no rows yet" in ran.stderr
    press(client, 1, time=3.0, **{"class": "car"})
    assert client.get("/results?format=json").json["sites"].keys() == {"north", "old"}
    client.post("/coding/rows?sheet=north.csv", json={"press": "k0001", "row": None})
    assert client.get("/results?format=json").json["sites"].keys() == {"old"}
    overview = client.get("/?format=json").json["overview"]
    assert (overview["not_begun"], overview["problems"]) == (["north.csv"], [])
    assert all(
        "/coding/desk?sheet=north.csv" in client.get(at).text for at in ("/", "/coding", "/sheet?name=north.csv")
    )


def test_a_second_pass_over_a_video_belongs_in_the_same_coding(client, folder):
    client.post("/coding", data=FORM)
    again = FORM | {"name": "lane 2", "site": "north"}
    refused = client.post("/coding?format=json", data=again).json
    assert refused["error_code"] == "video-already-coded" and "north.csv" in refused["error"]
    assert not (folder.raw / "lane 2.csv").exists()
    for number, other in enumerate([{"site": "south"}, {"second": "on"}, {"video": FORM["video"][1]}]):
        assert client.post("/coding", data=again | other | {"name": f"other {number}"}).status_code == 303


def test_a_lane_is_shown_as_the_reader_takes_it(client, folder):
    write(folder.raw, {"north.csv": "time,class,lane,press\n1,car,1.0,\n3,car,１,\n5,car,1.5,\n"})
    assert [row["lane"] for row in client.get("/coding/rows?sheet=north.csv").json["rows"]] == ["1", "1", "1.5"]


def test_a_tab_from_another_survey_cannot_write_to_a_coding_of_the_same_name(client, folder):
    client.post("/coding", data=FORM)
    before, change = (folder.raw / "north.csv").read_bytes(), {"press": "k0001", "row": {"time": 1.0, "class": "car"}}
    answer = client.post("/coding/rows?sheet=north.csv&folder=/surveys/may&format=json", json=change)
    assert answer.json["error_code"] == "another-survey" and (folder.raw / "north.csv").read_bytes() == before
    assert answer.status_code != 400  # at which the page would give the press up
