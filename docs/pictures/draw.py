"""Take the manual's pictures from the product itself, on the simulated example. It needs Chromium and FFmpeg."""

import io
import shutil
import subprocess
import tempfile
import threading
from pathlib import Path

import numpy as np
import pandas as pd
from PIL import Image, ImageDraw
from playwright.sync_api import Page, sync_playwright

import stopline
from stopline.workbench.server import listening

HERE = Path(__file__).parent
SITE, FPS, SHOWN = "simulated-right-turn", 5, 40.0  # the coding has reached this second
LINE, SPEED = 400, 70  # pixels, and pixels a second


def frame(log: pd.DataFrame, time: float) -> bytes:
    """The lane from above, with each vehicle's front at the line at its time in the log."""
    image = Image.new("RGB", (640, 360), "#7d8b74")
    draw = ImageDraw.Draw(image)
    draw.rectangle((0, 130, 640, 230), "#4a4d52")
    draw.line((LINE, 130, LINE, 230), "white", 5)
    signal = log[log["rear_time"].isna() & (log["time"] <= time)]["class"]
    draw.ellipse(
        (LINE + 15, 85, LINE + 45, 115), signal.iloc[-1].replace("green", "limegreen") if len(signal) else "red"
    )
    for _, row in log[log["rear_time"].notna() & (abs(log["time"] - time) < 8)].iterrows():
        front, heavy = LINE + SPEED * (time - row["time"]), row["class"] == "heavy"
        draw.rounded_rectangle((front - (115 if heavy else 62), 160, front, 200), 7, "#e69f00" if heavy else "#56b4e9")
    draw.text((12, 332), "Simulated video", "white", font_size=18)
    return image.tobytes()


def start_a_coding(raw: Path) -> None:
    log = pd.read_csv(raw / f"{SITE}.csv", dtype={"lane": str})
    frames = b"".join(frame(log, time) for time in np.arange(0, 1.5 * SHOWN, 1 / FPS))
    words = ["-f", "rawvideo", "-pix_fmt", "rgb24", "-s", "640x360", "-r", str(FPS), "-i", "-", "-b:v", "500k"]
    subprocess.run(["ffmpeg", "-v", "error", *words, "-c:v", "libvpx", raw / "north.webm"], input=frames, check=True)
    coded = log[log["time"] <= SHOWN]
    coded.assign(press=[f"k{number:04}" for number in coded.index]).to_csv(raw / "north.csv", index=False)
    with (raw / "survey.toml").open("a") as file:
        file.write('\n[[sheets]]\nfiles = "north.csv"\nvideo = "north.webm"\n')


def take(page: Page, path: Path) -> None:
    page.wait_for_timeout(1500)
    picture = Image.open(io.BytesIO(page.screenshot()))
    picture.convert("RGB").quantize(96, Image.Quantize.FASTOCTREE).save(path, optimize=True)


def main(folder: Path, page: Page) -> None:
    raw = stopline.init(folder)
    page.goto(stopline.run(raw, out=folder / "data/processed").report.as_uri())
    take(page, HERE / "report.png")
    with listening(folder) as (server, address):
        threading.Thread(target=server.serve, daemon=True).start()
        page.goto(address)
        home = address.partition("/?")[0]
        page.goto(f"{home}/results?site={SITE}")
        page.locator("#capacity-value").wait_for()
        take(page, HERE / "results.png")
        start_a_coding(raw)
        page.goto(f"{home}/coding")
        page.get_by_role("link", name="Continue north.csv").click()
        take(page, HERE / "coding.png")
        (raw / "north.csv").write_text((raw / "north.csv").read_text().replace("heavy", "hevy", 1))
        page.goto(f"{home}/sheet?name=north.csv")
        page.locator("mark").wait_for()
        shorten = "(path, parent) => path.textContent = path.textContent.replace(parent, '…')"
        page.locator("code", has_text=str(folder)).evaluate(shorten, str(folder.parent))
        take(page, HERE / "problem.png")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
        )
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(120_000)
        main(Path(name, "my-survey"), page)
