import shlex
import subprocess

import pytest
from playwright.sync_api import expect

from numbered_video import FPS, shown, write_video
from surveys import write

SHEET = "time,class\n1.0,car\n"


def name_video(folder, video, more=""):
    write(
        folder.raw, {"north.csv": SHEET, "survey.toml": f'[[sheets]]\nfiles = "north.csv"\nvideo = {video!r}\n{more}'}
    )


def go(page, address, time):
    page.goto(address.replace("/?", f"/frame?sheet=north.csv&time={time}&"))


def test_a_video_outside_the_folder_is_served_by_range_if_survey_toml_names_it(client, folder, tmp_path):
    with (tmp_path / "day.MP4").open("wb") as file:
        file.truncate(5 << 30)  # sparse
        file.write(b"0123456789")
    name_video(folder, str(tmp_path / "day.MP4"), "video_offset = 07:30:00")
    video = client.get("/video?sheet=north.csv").json
    assert video["offset"] == 27_000
    some, rest, end = (
        client.get(video["parts"][0]["url"], headers={"Range": f"bytes={r}"}) for r in ("2-4", "8-", "-3")
    )
    assert (some.status_code, some.data, end.data) == (206, b"234", bytes(3))
    assert rest.headers["Content-Range"] == f"bytes 8-{8 + (4 << 20) - 1}/{5 << 30}"


@pytest.mark.parametrize(
    ("video", "more", "url", "status", "code"),
    [
        ("survey.toml", "", "/video/0?sheet=north.csv", 400, "not-a-video"),
        ("gone.mp4", "", "/video?sheet=north.csv", 422, "video-missing"),
        ("a.mp4", 'video_offset = "soon"', "/video?sheet=north.csv", 422, "video-start-unreadable"),
        ("a.mp4", "", "/video/1?sheet=north.csv", 404, "no-such-page"),
        ("a.mp4", "", "/video?sheet=../north.csv", 404, "not-a-survey-file"),
        ([], "", "/video?sheet=north.csv", 422, "no-video-named"),
    ],
)
def test_nothing_else_is_served(client, folder, video, more, url, status, code):
    name_video(folder, video, more)
    answer = client.get(f"{url}&format=json")
    assert answer.status_code == status
    assert answer.json["error_code"] == code
    assert code != "video-missing" or video in answer.json["error"]


@pytest.mark.parametrize("ending", ["mp4", "webm"])
def test_a_time_finds_its_frame_in_any_part_and_steps_cross_the_joins(page, address, folder, ending):
    write_video(folder.raw / f"1.{ending}", range(50), sound=50 / FPS + 0.3)
    write_video(folder.raw / f"2.{ending}", range(50, 130))
    name_video(folder, [f"1.{ending}", f"2.{ending}"], "video_offset = 100")
    for frame, late in ((101, 0.012), (7, 0.03), (49, 0.012)):  # in WebM, sound delays the picture by 7 ms
        go(page, address, round(100 + frame / FPS + late, 3))
        assert shown(page) == frame
    for name, frame in (("On", 50), ("On", 51), ("Back", 50), ("Back", 49), ("Back", 48)):
        page.get_by_label(f"{name} one frame").click()
        assert shown(page) == frame
    go(page, address, 7)
    expect(page.locator(".cover")).to_contain_text("so it has no frame at 0:00:07.000")
    go(page, address, 1_772_582_501)  # on a clock with dates, it would seem to lie within the video
    expect(page.locator(".cover")).to_contain_text("so it has no frame at 2026-03-04 0:01:41.000")


@pytest.mark.parametrize(
    ("options", "frames"),
    [
        (["-use_editlist", "0"], [12, 13, 14, 15]),  # Chromium's seek passes over the two frames before key frame 15
        (["-vf", "select=lt(n\\,14)+not(mod(n\\,4))", "-fps_mode", "passthrough"], [12, 13, 16, 20]),
    ],
)
def test_a_step_misses_no_frame_in_an_awkward_file(page, address, folder, options, frames):
    write_video(folder.raw / "a.mp4", range(60), *options)
    name_video(folder, "a.mp4")
    go(page, address, (12.5 + 2 * ("-use_editlist" in options)) / FPS)  # without the list, it starts two frames late
    seen = [shown(page)]
    for _ in frames[1:]:
        page.get_by_label("On one frame").press("Enter")
        seen.append(shown(page))
    assert seen == frames


def test_a_video_that_cannot_be_played_gets_a_command_that_converts_it(page, address, folder):
    write_video(folder.raw / "old camera's.mov", range(40), "-c:v", "mjpeg", "-strict", "-1", sound=1)
    name_video(folder, "old camera's.mov")
    go(page, address, 1)
    expect(page.locator(".cover")).to_contain_text("This browser cannot play old camera's.mov")
    subprocess.run(shlex.split(page.locator(".cover textarea").input_value()), check=True, capture_output=True)
    name_video(folder, "old camera's-converted.mp4")
    go(page, address, round(31 / FPS, 3))
    assert shown(page) == 31
