"""A key press in a two-hour coding of 10,000 rows against one in an empty coding, as a ratio within one run.

Usage: python benchmarks/key_press.py

Each is timed in Chromium, from the key's event until the page shows it as saved. It needs Chromium and FFmpeg.
"""

import shutil
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np
from markdown_tables import print_table
from playwright.sync_api import Page, sync_playwright

from stopline.simulate import Approach, simulate_approach
from stopline.workflow.editing.coding.rows import COLUMNS, PRESS

ROWS, SECONDS, PRESSES = 10_000, 7200, 80
LIMIT = 1.25
BUSY = Approach(lanes=3, cycle=90, green=60, queue=24, within_lane_motorcycles=0.5, between_lane_motorcycles=0.3)
# The milliseconds until the page says "Saved" again.
TIMED = """([type, key]) => new Promise((resolve) => {
  const [badge, start] = [document.getElementById("saved"), performance.now()];
  const watcher = new MutationObserver(() => {
    if (badge.classList.contains("good")) resolve(performance.now() - start, watcher.disconnect());
  });
  watcher.observe(badge, { attributes: true });
  document.body.dispatchEvent(new KeyboardEvent(type, { key, code: `Key${key}`, bubbles: true }));
})"""


def write_survey(folder: Path) -> None:
    source = f"color=gray:size=320x180:rate=1:duration={SECONDS + 600}"
    subprocess.run(["ffmpeg", "-v", "error", "-f", "lavfi", "-i", source, "-g", "10", folder / "day.mp4"], check=True)
    log = simulate_approach(BUSY, cycles=SECONDS // 90, seed=1).sort_values("time")[:ROWS].reindex(columns=COLUMNS)
    assert len(log) == ROWS
    log[PRESS] = [f"k{number:010}" for number in range(ROWS)]
    for name, rows in (("full.csv", log), ("empty.csv", log[:0])):
        rows.to_csv(folder / name, index=False, encoding="utf-8-sig", lineterminator="\r\n")
    (folder / "survey.toml").write_text('[[sheets]]\nvideo = "day.mp4"\n')


def one_vehicle(page: Page, undo: bool) -> dict[str, float]:
    took = {"front": page.evaluate(TIMED, ["keydown", "C"])}
    page.keyboard.press("ArrowRight")
    page.wait_for_timeout(250)
    page.locator('#player[aria-busy="false"]').wait_for()
    took["rear"] = page.evaluate(TIMED, ["keyup", "C"])
    return took | ({"undo": page.evaluate(TIMED, ["keydown", "Z"])} if undo else {})


def main(folder: Path) -> bool:
    write_survey(folder)
    times: dict[tuple[str, str], list[float]] = defaultdict(list)
    words = [sys.executable, "-m", "stopline", "open", folder, "--no-browser"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as server, sync_playwright() as playwright:
        try:
            address = server.stdout.readline().strip()
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            pages = {sheet: browser.new_page() for sheet in ("empty", "full")}
            for sheet, page in pages.items():
                page.goto(address.replace("/?", f"/coding/desk?sheet={sheet}.csv&"))
                page.locator('#desk[aria-busy="false"] #progress', has_text="saturation flow").wait_for()
            for number in range(PRESSES):
                for sheet, page in pages.items():  # in turn, so that other work on the machine slows both alike
                    for what, took in one_vehicle(page, undo=number % 2 == 1).items():
                        times[what, sheet].append(took)
        finally:
            server.terminate()
    names = {"front": "Key down: a new row", "rear": "Key up: its rear", "undo": "Undo"}
    rows = []
    for what, name in names.items():
        (empty, slow_empty), (full, slow_full) = (np.percentile(times[what, s], [50, 95]) for s in ("empty", "full"))
        rows.append([name, f"{empty:.1f}", f"{full:.1f}", full / empty, f"{slow_empty:.0f} and {slow_full:.0f}"])
    header = ["press", "empty, median ms", f"{ROWS:,} rows, median ms", "ratio", "95th percentiles, ms"]
    print_table(header, [[*row[:3], f"**{row[3]:.2f}**", row[4]] for row in rows])
    return all(row[3] <= LIMIT for row in rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        met = main(Path(scratch))
    sys.exit(0 if met else "A target is missed.")
