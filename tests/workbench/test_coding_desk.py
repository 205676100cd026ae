"""Coding in a real browser. The truth is the number that is drawn on each frame."""

import re
from urllib.parse import urlsplit

import pandas as pd
import pytest
from playwright.sync_api import expect
from pytest import approx

import stopline
from numbered_video import FPS, SHOWN, shown, write_video
from surveys import cells, write

# Play, and press a key on frames whose picture could be read before the next one replaced it. On a busy machine,
# nobody could say which frame a key that was pressed at any other moment was meant for.
PRESS_ON_FRAMES = f"""(last) => new Promise((resolve) => {{
  const [video, pressed] = [document.querySelector("video"), []];
  const tap = (key, code) => ["keydown", "keyup"].forEach((type) => {{
    document.body.dispatchEvent(new KeyboardEvent(type, {{ key, code, bubbles: true }}));
  }});
  const look = () => video.requestVideoFrameCallback((_, {{ mediaTime }}) => setTimeout(() => {{
    const number = ({SHOWN})();
    const reported = Math.round(mediaTime * {FPS}) + (video.src.includes("/video/1") ? 45 : 0);
    if (number === reported && !video.paused && number > (pressed.at(-1) ?? -1) + 4) {{
      tap("p", "KeyP");
      pressed.push(number);
    }}
    return number >= last ? resolve(pressed) : look();
  }}));
  look();
  tap(" ", "Space");
}})"""


@pytest.fixture(scope="module")
def parts(tmp_path_factory):
    folder = tmp_path_factory.mktemp("video")
    first = write_video(folder / "1.mp4", range(45), sound=45 / FPS + 0.2)
    return [str(first), str(write_video(folder / "2.mp4", range(45, 400)))]


@pytest.fixture
def sheet(folder, parts):
    entry = f'[[sheets]]\nfiles = "north.csv"\nvideo = {parts!r}\n'
    header = "time,class,lane,movement,position,queued,arrival_time,rear_time,press\n"
    return write(folder.raw, {"north.csv": header, "survey.toml": entry}) / "north.csv"


def sit_down(page, address):
    page.goto(address.replace("/?", "/coding/desk?sheet=north.csv&"))
    page.locator('#desk[aria-busy="false"]').wait_for()


def keys(page, names):
    for name in names.split():
        page.keyboard.press(name)


def saved(page, sheet, rows):
    """The sheet, with frame numbers for times, once the page says that this many rows are saved."""
    expect(page.locator("#saved")).to_contain_text(f"Saved · {rows} row")
    table = pd.read_csv(sheet, dtype={"lane": "str"})
    return table.assign(**{name: (table[name] * FPS).round() for name in ("time", "arrival_time", "rear_time")})


@pytest.mark.parametrize(("faster", "speed"), [("", 1), ("Equal Equal", 2)])
def test_presses_get_the_times_of_their_frames_at_any_speed_and_in_any_part(
    page, address, folder, parts, faster, speed
):
    write(folder.raw, {"survey.toml": f'[[sheets]]\nfiles = "other.csv"\nvideo = {parts!r}\n'})
    page.goto(address.replace("/?", "/coding?"))
    for box in page.locator('[name="video"]').all():
        box.check()
    page.fill('[name="start"]', "0:10:00")
    page.fill('[name="name"]', "north")
    keys(page, "Enter")
    page.locator('#desk[aria-busy="false"]').wait_for()
    keys(page, faster)
    frames = page.evaluate(PRESS_ON_FRAMES, 90)
    keys(page, "Space")
    frames.append(shown(page))
    keys(page, "p")
    assert page.evaluate("document.querySelector('video').playbackRate") == speed
    assert len(frames) > 1
    saved(page, folder.raw / "north.csv", len(frames))
    assert list(pd.read_csv(folder.raw / "north.csv")["time"]) == approx([600 + n / FPS for n in frames], abs=0.0006)


def test_every_kind_of_press_by_keyboard_alone_with_undo_and_edits(page, address, sheet):
    sit_down(page, address)
    keys(page, "d ArrowRight g q 2 . x m ArrowRight ArrowRight 1 l a b z . d")  # 3 s on is 89 frames on
    page.keyboard.down("u")
    keys(page, "ArrowRight ArrowRight ArrowRight")
    page.wait_for_timeout(250)  # longer than a tap
    page.keyboard.up("u")
    keys(page, "d . y ArrowLeft t . r")
    columns = ("time", "class", "lane", "movement", "position", "queued", "arrival_time", "rear_time")
    coded = [
        (1, "green", None, None, None, None, None, None),
        (90, "motorcycle", "2", "through", "box", "yes", None, None),
        (181, "bus", "1", "right", None, "yes", 92, 184),
        (272, "yellow", None, None, None, None, None, None),
        (361, "red", None, None, None, None, None, None),
    ]
    assert cells(saved(page, sheet, 5), *columns) == coded
    assert stopline.check(sheet).problems == ()

    keys(page, "ArrowUp ArrowUp Enter")
    page.get_by_label("Class").and_(page.locator("select")).select_option("car")
    page.locator('[name="lane"]').fill("<b>3")
    keys(page, "Enter")
    expect(page.locator('#rows [aria-current="true"]')).to_contain_text("Carlane <b>3")
    assert shown(page) == 181
    box = page.locator("#timeline").bounding_box()  # the green lies 6 s back, in the top track
    page.mouse.click(box["x"] + 58 + (box["width"] - 58) * 24 / 40, box["y"] + 13)
    assert shown(page) == 1
    keys(page, "Delete")
    assert cells(saved(page, sheet, 4), "class", "lane")[:2] == [("motorcycle", "2"), ("car", "<b>3")]
    keys(page, "z Control+z")
    assert sorted(cells(saved(page, sheet, 5), *columns)) == coded

    page.get_by_role("button", name="Keys").press("Enter")
    keys(page, "v Escape")  # the first box is the car's
    expect(page.locator('[data-do="class:car"] kbd')).to_have_text("V")
    keys(page, "c v")
    assert saved(page, sheet, 6)["class"].iloc[-1] == "car"

    keys(page, ". . . . 2 j h")
    saved(page, sheet, 7)
    sit_down(page, address)  # the lane and movement are taken up again
    keys(page, "ArrowRight v")
    assert cells(saved(page, sheet, 8), "lane", "movement")[-1] == ("2", "left")


def test_a_killed_server_loses_no_press_that_was_shown_as_saved_and_writes_none_twice(page, start, sheet):
    server, address = start()
    sit_down(page, address)
    keys(page, "p ArrowRight p ArrowRight")
    saved(page, sheet, 2)

    def kill_before_the_answer(route):
        route.fetch()
        server.kill()
        server.wait()
        route.abort()

    is_a_press = re.compile(r"/coding/rows\?(?!.*known=)")  # and not the page's regular look for others' changes
    page.route(is_a_press, kill_before_the_answer, times=1)
    keys(page, "p b m")
    expect(page.locator("#saved")).to_have_text("3 not saved")
    expect(page.locator("#trouble")).to_contain_text(
        f"stopline open {sheet.parents[2]} --port {urlsplit(address).port}"
    )
    marked = [row.get_attribute("data-press") for row in page.locator('#rows [data-saved="true"]').all()]
    on_disk = list(pd.read_csv(sheet)["press"])
    assert (len(marked), len(on_disk), on_disk[:2]) == (2, 3, marked)

    page.on("dialog", lambda dialog: dialog.accept())  # it warns of leaving
    page.goto("about:blank")
    sit_down(page, start("--port", urlsplit(address).port)[1])
    assert cells(saved(page, sheet, 5), "time", "class")[1:] == [
        (1, "pedestrian"),
        (2, "pedestrian"),
        (2, "bicycle"),
        (2, "motorcycle"),
    ]


def test_the_page_follows_other_programs_and_offers_back_what_they_saved_over(page, address, sheet):
    sit_down(page, address)
    as_opened = sheet.read_text()
    keys(page, "g . c")
    saved(page, sheet, 2)
    cycles = "".join(
        f"{start},green\n" + "".join(f"{start + h * n},car,1\n" for n in range(1, 9))
        for start, h in ((100, 1.9), (200, 2.0), (300, 2.1))
    )
    sheet.write_text(as_opened + cycles)
    page.get_by_role("button", name="Put them back").click()
    assert cells(saved(page, sheet, 29), "time", "class")[-2:] == [(0, "green"), (89, "car")]
    # t(2) = 4.303 times 0.1 / sqrt(3) is 12.4% of 2.0 s; with 7 cycles it would be 4.6%.
    expect(page.locator("#progress")).to_have_text("3 usable cycles, saturation flow within 13%; about 4 more for 5%")
