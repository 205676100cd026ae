"""How soon the workbench shows the result of a correction that is saved in a sheet, against a first `stopline run`.

Usage: python benchmarks/saved_correction.py

It needs Chromium on the PATH. The clock runs from saving the file until the open page shows the new calibration.
"""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from everyday import STOPLINE, correct_one_cell, seconds
from markdown_tables import print_table
from playwright.sync_api import Page, sync_playwright

import stopline

ROUNDS = 3
LIMIT = 0.3
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
# Resolves once the parameters are of this calibration. Playwright's own waiting looks too seldom to time anything.
SHOWN = """(calibration) => new Promise((shown, late) => {
  const parameters = document.getElementById("parameters");
  const look = () => parameters.textContent.includes(`calibration ${calibration},`) && shown();
  new MutationObserver(look).observe(document.body, { childList: true, subtree: true });
  setTimeout(() => late(new Error("The page did not follow the sheet.")), 60_000);
  look();
})"""


def one_round(page: Page, folder: Path) -> dict[str, float]:
    raw = stopline.init(folder)
    found = {"first": seconds(STOPLINE, "run", raw, "--out", raw.with_name("processed"))}
    sheets = [path for path in sorted(raw.glob("*.csv")) if ",car," in path.read_text()]  # a count has no calibration
    with subprocess.Popen([STOPLINE, "open", folder, "--no-browser"], stdout=subprocess.PIPE, text=True) as server:
        try:
            address = server.stdout.readline().strip()
            for calibration, sheet in enumerate(sheets, len(sheets) + 1):
                page.goto(address.replace("/?", f"/results?site={sheet.stem}&"))
                page.locator(".point").first.wait_for()
                start = time.perf_counter()
                correct_one_cell(sheet)
                page.evaluate(SHOWN, calibration)
                found[sheet.name] = time.perf_counter() - start
            page.goto("about:blank")
        finally:
            server.terminate()
    return found


def main(folder: Path) -> bool:
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET).new_page()
        rounds = [one_round(page, folder / str(number)) for number in range(ROUNDS)]
    took = {name: median(each[name] for each in rounds) for name in rounds[0]}
    first, slowest = took.pop("first"), max(took.values())
    what = "one cell saved, in the slowest sheet, until the page shows its result"
    row = [what, f"{slowest:.2f}", "the first run", f"{first:.2f}", f"**{slowest / first:.2f}**", LIMIT]
    print_table(["what", "s", "against", "s", "ratio", "limit"], [row])
    return slowest / first <= LIMIT


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        met = main(Path(scratch))
    sys.exit(0 if met else "The target is missed.")
