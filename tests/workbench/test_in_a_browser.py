"""The Survey and Results pages as a technician uses them."""

import tomllib
from functools import cache

import openpyxl
import pandas as pd
from playwright.sync_api import expect

import stopline
from numbered_video import FPS, shown, write_video
from slow_scripts import hold_back, painted
from stopline.simulate import simulate_approach
from surveys import ODD, PLAIN, calibrated, write

DROP = """([name, text]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([text], name));
  document.querySelector(".drop").dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""


def middle(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_from_an_empty_folder_to_a_capacity(page, address, folder, tmp_path):
    clean = simulate_approach(PLAIN, 8, seed=1)[["time", "class", "lane", "queued"]]
    calibrated(tmp_path / "clean", {"north.csv": clean})
    mended = clean.rename(columns={"time": "Zeit"}).replace({"class": {"heavy": "LKW-Zug"}})
    typed = mended.astype({"Zeit": str})
    typed.loc[40, "Zeit"] = "12o.5"

    @cache
    def capacity(**given):
        (scenario,) = stopline.capacity("site", site="north", out=tmp_path / "clean/out", **given)
        return f"{scenario.result('capacity').value:.0f}"

    page.goto(address)
    page.evaluate(DROP, ["north.csv", typed.to_csv(index=False)])
    expect(page.get_by_role("link", name="Mend")).to_be_visible()
    page.evaluate(DROP, ["north.csv", "another file"])
    page.get_by_role("button", name="Keep the old one").click()
    page.get_by_role("link", name="Mend").click()
    expect(page.get_by_label("The meaning of Zeit")).to_have_value("time")
    page.get_by_role("button", name="Save the columns").click()
    page.get_by_label("LKW-Zug").select_option("heavy")
    page.get_by_role("button", name="Save the words").click()
    expect(page.locator("mark")).to_have_text(["12o.5"])
    expect(page.locator(".said")).to_contain_text("Error in A42")

    write(folder.raw, {"north.csv": mended, "~$north.csv": "Excel's lock"})
    hold_back(page, "what-if.js")
    page.get_by_role("link", name="See the results").click()
    expect(page.locator("#capacity-value")).to_have_text(capacity())
    painted(page)
    page.get_by_label("Heavy vehicles").fill("40")
    page.get_by_label("Green", exact=True).fill("30")
    expect(page.locator("#capacity-value")).to_have_text(capacity(heavy_share=0.4, displayed_green=30))
    page.get_by_label("Green", exact=True).fill("900")
    expect(page.locator("#capacity")).to_contain_text("There is no answer for these values")
    page.get_by_role("button", name="Back to the survey").click()
    expect(page.locator("#capacity-value")).to_have_text(capacity())

    with page.expect_download() as report:
        page.get_by_role("link", name="Download the report").click()
    assert f'<td class="number value">{capacity()}</td>' in report.value.path().read_text("utf-8")
    with page.expect_download() as workbook:
        page.get_by_role("link", name="Download the workbook").click()
    with workbook.value.path().open("rb") as file:
        assert "parameters" in openpyxl.load_workbook(file, read_only=True).sheetnames


def test_an_outlier_leads_to_its_row_and_its_frame_and_can_be_excluded(page, address, folder):
    """The sheet's clock is 100 s ahead of the video, which is in two parts, and the store's is 1000 s ahead of that."""
    frames = []
    for green in (30, 930, 1830):
        cars = [green + 60 * place + 50 * (green == 930 and place >= 6) for place in range(1, 9)]
        frames += [(green, "green"), *((frame, "car") for frame in cars), (green + 600, "yellow")]
    log = pd.DataFrame([(round(100 + frame / FPS, 3), what) for frame, what in frames], columns=["time", "class"])
    entry = '[[sheets]]\nvideo = ["1.mp4", "2.mp4"]\nvideo_offset = 100\nclock_offset = 1000\n'
    write(folder.raw, {"north.csv": log.assign(site=ODD), "survey.toml": entry})
    write_video(folder.raw / "1.mp4", range(1300))
    write_video(folder.raw / "2.mp4", range(1300, 1400))
    outlier, row = 930 + 360 + 50, 18

    page.goto(address.replace("/?", "/results?"))
    expect(page.locator("#site h1")).to_have_text(ODD)
    page.mouse.click(*middle(page.locator(f'.point[data-row="{row}"]')))
    expect(page.locator("#row .chosen")).to_contain_text(f"{100 + outlier / FPS:.3f}")
    assert shown(page) == outlier
    page.keyboard.press("ArrowDown")
    expect(page.locator("#row h2")).not_to_contain_text(f"row {row}")
    page.keyboard.press("ArrowUp")
    expect(page.locator("#row h2")).to_contain_text(f"row {row}")

    page.get_by_label("Why it should be left out").fill(ODD)
    page.keyboard.press("Enter")
    expect(page.locator("#row")).to_contain_text(f"Excluded: {ODD}")
    (kept,) = tomllib.loads((folder.raw / "north.csv.exclusions.toml").read_text("utf-8"))["rows"]
    assert (kept["reason"], kept["cells"]["time"]) == (ODD, round(100 + outlier / FPS, 3))
    page.get_by_role("button", name="Take back").click()
    expect(page.get_by_role("button", name="Exclude this row")).to_be_visible()
    assert sorted(path.name for path in folder.raw.iterdir()) == ["1.mp4", "2.mp4", "north.csv", "survey.toml"]


def test_a_line_that_is_drawn_across_a_lane_counts_its_tracks(page, address, folder):
    """Six cars drive east along y = 0, and four along y = 20."""
    rows = [(car, 5 * car + step / 2, 5 * step, 20 * (car >= 6)) for car in range(10) for step in range(21)]
    write(folder.raw, {"drone.csv": pd.DataFrame(rows, columns=["track_id", "time", "x", "y"])})
    page.goto(address.replace("/?", "/sheet?name=drone.csv&"))
    page.get_by_role("link", name="Draw the lines").first.click()
    expect(page.locator(".track")).to_have_count(10)
    x, y = middle(page.locator(".track").last)
    page.mouse.move(x + 20, y - 20)
    page.mouse.down()
    page.mouse.move(x + 20, y + 20, steps=2)
    page.mouse.up()
    expect(page.locator("[data-count]")).to_have_text("4 counted")
    page.get_by_role("button", name="Save the lines").click()
    expect(page.locator("#heading")).to_contain_text("4 rows")
    (line,) = tomllib.loads((folder.raw / "survey.toml").read_text())["sheets"][0]["lines"]
    assert 50 < line["start"][0] == line["end"][0] < 55 and line["start"][1] > 20 > line["end"][1] > 15
