from playwright.sync_api import expect

from numbered_video import FPS, shown, write_video
from slow_scripts import hold_back
from surveys import ODD, write

FRAMES = [10, 45, 110, 135, 220, 290]


def test_each_difference_leads_to_its_frame_though_only_one_coder_has_a_video(page, address, folder):
    write_video(folder.raw / "north.mp4", range(300))
    sheets = {
        name: "time,class\n" + "".join(f"{start + (n + 0.5) / FPS:.3f},car\n" for n in FRAMES if n != missed)
        for name, start, missed in (("a.csv", 60, 110), ("<b>.csv", 500, 220))
    }
    write(folder.raw, sheets | {"survey.toml": '[[sheets]]\nfiles = "a.csv"\nvideo = "north.mp4"\nvideo_offset = 60'})
    hold_back(page, "player.js")
    page.goto(address.replace("/?", "/agreement?"))
    page.get_by_label("First coding").select_option("a.csv")
    page.get_by_label("Second coding").select_option("<b>.csv")
    page.get_by_role("button", name="Compare").press("Enter")
    expect(page.locator(".figures strong")).to_have_text(["4", "1", "1", "none", "0.00 s", "440.00 s"])
    page.locator("#differences a").first.click()
    assert shown(page) == 110
    page.keyboard.press("ArrowDown")
    expect(page.locator("[data-clock]")).to_have_text("0:01:07.341")
    assert shown(page) == 220


def test_a_sheet_that_cannot_be_read_is_named_and_its_text_stays_text(client, folder):
    assert "This needs two sheets" in client.get("/agreement").text
    write(folder.raw, {"a.csv": "time,class\n1,car\n", "b.csv": f"time,class\n1,{ODD}\n"})
    answer = client.get("/agreement?first=a.csv&second=b.csv")
    assert answer.status_code == 422
    assert "b.csv, row 2 (B2)" in answer.text
    assert "<b>" not in answer.text
    assert client.get("/agreement?first=a.csv&second=../../../b.csv").status_code == 422
