"""A video with each frame's number drawn on it, as twelve black or white bars that a test can read back."""

import shutil
import subprocess

import numpy as np
import pytest

FPS = 30000 / 1001
# A JavaScript function that gives the number on the picture that the page's video shows.
SHOWN = """() => {
  const canvas = new OffscreenCanvas(192, 108).getContext("2d", { willReadFrequently: true });
  canvas.drawImage(document.querySelector("video"), 0, 0, 192, 108);
  const isWhite = (bit) => canvas.getImageData(16 * bit + 8, 54, 1, 1).data[0] > 127;
  return [...Array(12).keys()].reduce((sum, bit) => sum + isWhite(bit) * 2 ** bit, 0);
}"""


def write_video(path, frames, *options, sound=0.0):
    """`frames` is a range of numbers. `sound` is its length in seconds, which a camera may make a little too long."""
    if not shutil.which("ffmpeg"):
        pytest.skip("ffmpeg is not on the PATH")
    path.parent.mkdir(parents=True, exist_ok=True)
    bars = (np.array(frames)[:, None] >> np.arange(12) & 1).astype(np.uint8) * 255
    pictures = np.repeat(np.repeat(bars, 16, axis=1)[:, None], 108, axis=1)
    words = [
        "ffmpeg",
        "-v",
        "error",
        "-f",
        "rawvideo",
        "-pix_fmt",
        "gray",
        "-s",
        "192x108",
        "-r",
        "30000/1001",
        "-i",
        "-",
    ]
    words += ["-f", "lavfi", "-i", f"sine=duration={sound}"] if sound else []
    subprocess.run([*words, "-pix_fmt", "yuv420p", "-g", "15", *options, path], input=pictures.tobytes(), check=True)
    return path


def shown(page):
    """The frame's number, once the player has done all that was asked of it."""
    page.locator('#player[aria-busy="false"] .cover[hidden]').wait_for(state="attached")
    return page.evaluate(SHOWN)
