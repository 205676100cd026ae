"""Speed and memory in cutting a million simulated track rows, against pandas reading and sorting the same file.

Usage: python benchmarks/tracks.py [FOLDER]

The file is in the INTERACTION layout, by frame, with eight lanes that queue at a signal; a second file has only the
five columns that are needed, which pandas reads much sooner. Cutting is all that `ingest` does to turn a
file into a checked passage log. Each is timed in a process of its own, after its imports.
"""

import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from markdown_tables import print_table

ROWS, ROUNDS = 1_000_000, 9
MOST_TIMES, MOST_GB = 2.0, 1.0
LANES = [(angle, offset) for angle in np.radians([0, 90, 180, 270]) for offset in (-1.75, -5.25)]
FEWEST_COLUMNS = ["track_id", "timestamp_ms", "agent_type", "x", "y"]
STOP_LINE = -12.0  # m from the middle of the junction
TIMED = """
import resource, sys, time
{imports}
start = time.process_time()
{work}
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(time.process_time() - start, peak / 1e9, rows)
"""
PANDAS = TIMED.format(
    imports="import pandas as pd",
    work="rows = len(pd.read_csv(sys.argv[1]).sort_values(['track_id', 'timestamp_ms']))",
)
STOPLINE = TIMED.format(
    imports="from pathlib import Path\nfrom stopline.ingest.discovery.sheets import find_sheets\n"
    "from stopline.ingest.reader import read_sheets\nimport stopline.ingest.files.text",
    work="((_, reading),) = read_sheets(find_sheets([Path(sys.argv[1])]).sheets)\n"
    "assert reading.usable, reading.problems\nrows = reading.rows",
)


def turned(angle: float, along: np.ndarray | float, across: np.ndarray | float) -> tuple:
    return along * np.cos(angle) - across * np.sin(angle), along * np.sin(angle) + across * np.cos(angle)


def write_tracks(path: Path, narrow: Path) -> int:
    """Returns the number of vehicles. Each drives up at 10 m/s, stands in its place in the queue, and moves off."""
    random, tracks, rows = np.random.default_rng(1), [], 0
    while rows < ROWS:
        cycle, rest = divmod(len(tracks), 8 * len(LANES))
        lane, place = divmod(rest, 8)
        (angle, offset), stands_at = LANES[lane], STOP_LINE - 3.5 - 7 * place
        stops, starts = 90 * cycle + 20 + 3 * place, 90 * cycle + 45 + 1.2 * place + random.uniform(0, 0.3)
        frames = np.arange(int(stops * 10 - (stands_at + 90)), int(starts * 10) + 120)
        time = frames / 10
        along = stands_at + 10 * np.minimum(time - stops, 0) + np.maximum(time - starts, 0) ** 2
        x, y = turned(angle, along, offset) + random.normal(0, 0.05, (2, len(frames)))
        own = {"track_id": len(tracks), "frame_id": frames, "timestamp_ms": frames * 100, "agent_type": "car"}
        own |= {"x": x, "y": y, "vx": np.gradient(x, time), "vy": np.gradient(y, time), "psi_rad": angle}
        tracks.append(pd.DataFrame(own | {"length": 4.5, "width": 1.8}))
        rows += len(frames)
    table = pd.concat(tracks).sort_values("frame_id", kind="stable").round(3)
    table.to_csv(path, index=False)
    table[FEWEST_COLUMNS].to_csv(narrow, index=False)
    lines = ["[[sheets]]"]
    for number, (angle, offset) in enumerate(LANES, 1):
        start, end = (np.round(turned(angle, STOP_LINE, offset + side), 3).tolist() for side in (-1.75, 1.75))
        lines += ["[[sheets.lines]]", f"lane = {number}", f"start = {start}", f"end = {end}"]
    path.with_name("survey.toml").write_text("\n".join(lines))
    return len(tracks)


def measure(script: str, path: Path) -> list[float]:
    done = subprocess.run([sys.executable, "-c", script, path], stdout=subprocess.PIPE, check=True, text=True)
    return [*map(float, done.stdout.split())]


def main(folder: Path) -> bool:
    whole, narrow = folder / "tracks.csv", folder / "narrow.csv"
    with ProcessPoolExecutor(1) as pool:  # a child's peak memory starts at its parent's, so this one must stay small
        vehicles = pool.submit(write_tracks, whole, narrow).result()
    rows, met = [], True
    for name, path in (("INTERACTION's 11", whole), ("only 5", narrow)):
        rounds = np.array([(measure(PANDAS, path), measure(STOPLINE, path)) for _ in range(ROUNDS)])
        (theirs, ours), peak = np.median(rounds[:, :, 0], axis=0), rounds[:, 1, 1].max()
        assert (rounds[:, 1, 2] == vehicles).all(), "a vehicle is missed, or counted twice"
        rows.append([name, f"{theirs:.2f} s", f"{ours:.2f} s", f"{ours / theirs:.1f}", f"{peak:.2f} GB"])
        met &= ours <= MOST_TIMES * theirs and peak < MOST_GB
    print_table(["columns", "pandas reads and sorts", "Stopline reads and cuts", "ratio", "Stopline's peak"], rows)
    print(f"{rounds[0, 0, 2]:,.0f} rows give {vehicles:,} passages. Times are the processor's.")
    return met


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(0 if main(Path(sys.argv[1] if sys.argv[1:] else scratch)) else "A target is missed.")
