"""The speed of a survey of a few thousand rows, run again after each correction, as ratios within one run.

Usage: python benchmarks/everyday.py PLAIN_SCRIPT

PLAIN_SCRIPT is the baseline: it takes a log's path, and validates and stores nothing.
"""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from large_log import APPROACH, COLUMNS
from markdown_tables import print_table

import stopline
from stopline.simulate import simulate_approach

ROUNDS = 5
STOPLINE = Path(sys.executable).with_name("stopline")


def seconds(*command: object) -> float:
    start = time.perf_counter()
    subprocess.run([*map(str, command)], capture_output=True, check=True)
    return time.perf_counter() - start


def correct_one_cell(sheet: Path) -> None:
    """The last car passes a hundredth of a second sooner."""
    lines = sheet.read_text().splitlines()
    last = max(number for number, line in enumerate(lines) if ",car," in line)
    passed, _, rest = lines[last].partition(",")
    lines[last] = f"{float(passed) - 0.01:.2f},{rest}"
    sheet.write_text("\n".join(lines) + "\n")


def one_round(script: Path, folder: Path) -> dict[str, float]:
    raw, out, log = stopline.init(folder), folder / "out", folder / "log.csv"
    run = (STOPLINE, "run", raw, "--out", out)
    found = {"first": seconds(*run), "unchanged": seconds(*run)}
    for sheet in (path for path in sorted(raw.glob("*.csv")) if ",car," in path.read_text()):  # the logs
        correct_one_cell(sheet)
        found[sheet.name] = seconds(*run)
    simulate_approach(APPROACH, 44, seed=1).assign(site="simulated")[COLUMNS][:2500].to_csv(log, index=False)
    shutil.rmtree(out)
    found["ours"] = seconds(STOPLINE, "ingest", log, "--out", out) + seconds(STOPLINE, "calibrate", "--out", out)
    return found | {"plain": seconds(sys.executable, script, log)}


def main(script: Path, folder: Path) -> bool:
    rounds = [one_round(script, folder / str(number)) for number in range(ROUNDS)]
    took = {name: median(each[name] for each in rounds) for name in rounds[0]}
    slowest = max(seconds for name, seconds in took.items() if name.endswith(".csv"))
    ratios = [
        ("`run`, nothing changed", took["unchanged"], "the first run", took["first"], 0.15),
        ("`run`, one cell changed, in the slowest sheet", slowest, "the first run", took["first"], 0.6),
        ("`ingest` and `calibrate`, 2,500 rows", took["ours"], "the plain script", took["plain"], 2.3),
    ]
    rows = [[what, f"{a:.2f}", other, f"{b:.2f}", f"**{a / b:.2f}**", limit] for what, a, other, b, limit in ratios]
    print_table(["what", "s", "against", "s", "ratio", "limit"], rows)
    return all(a / b <= limit for _, a, _, b, limit in ratios)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        met = main(Path(sys.argv[1]), Path(scratch))
    sys.exit(0 if met else "A target is missed.")
