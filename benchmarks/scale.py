"""Speed and memory on ten million simulated rows, as ratios within one run.

Usage: python benchmarks/scale.py PLAIN_SCRIPT [FOLDER]

PLAIN_SCRIPT is the baseline: it takes a log's path, and validates and stores nothing. The logs are kept in FOLDER.
"""

import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from statistics import median

import psutil
from large_log import write_log
from markdown_tables import print_table

ROUNDS = 3
STOPLINE = [str(Path(sys.executable).with_name("stopline"))]
WITHOUT_START_UP = """
import sys, time, stopline.workflow.intake.ingest, stopline.workflow.calibration.calibrate
import stopline.workflow.intake.storing, statsmodels.regression.linear_model, statsmodels.discrete.discrete_model
import stopline.derive.tables, stopline.estimate.sites, stopline.ingest.reader, stopline.store.calibrations
start = time.perf_counter()
assert stopline.ingest(sys.argv[1], out=sys.argv[2]).ok and len(stopline.calibrate(out=sys.argv[2]).estimated) == 1
print(time.perf_counter() - start)
"""


def measure(*command: object) -> tuple[float, float]:
    """Seconds, and the peak in GB of the process and its workers together."""
    start, peak = time.perf_counter(), 0
    with psutil.Popen([*map(str, command)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children())))
            time.sleep(0.1)
    assert process.returncode == 0, command
    return time.perf_counter() - start, peak / 1e9


def start_up(*commands: list[object]) -> list[float]:
    def once(command: list[object]) -> float:
        start = time.perf_counter()
        subprocess.run([*map(str, command)], capture_output=True, check=True)
        return time.perf_counter() - start

    return [median(times) for times in zip(*([once(command) for command in commands] for _ in range(9)), strict=True)]


def ours(raw: Path, out: Path) -> tuple[float, float]:
    shutil.rmtree(out, ignore_errors=True)
    steps = [measure(*STOPLINE, "ingest", raw, "--out", out), measure(*STOPLINE, "calibrate", "--out", out)]
    print(f"{raw.name}: ingest {steps[0][0]:.1f} s, calibrate {steps[1][0]:.1f} s", file=sys.stderr)
    return sum(seconds for seconds, _ in steps), max(peak for _, peak in steps)


def main(script: Path, folder: Path) -> bool:
    small, large, out = folder / "1m", folder / "10m", folder / "out"
    for raw, sites in ((small, 100), (large, 1000)):
        if not (raw / "log.csv").exists():
            write_log(raw / "log.csv", sites)
    added = large / "added.csv"
    added.unlink(missing_ok=True)
    rounds = [
        (ours(small, out), measure(sys.executable, script, large / "log.csv"), ours(large, out)) for _ in range(ROUNDS)
    ]
    one, plain, ten = (median(seconds for seconds, _ in own) for own in zip(*rounds, strict=True))
    plain_peak, peak = (max(each[place][1] for each in rounds) for place in (1, 2))

    write_log(added, 1, first=1000)
    sheet = float(
        subprocess.run([sys.executable, "-c", WITHOUT_START_UP, large, out], capture_output=True, check=True).stdout
    )
    added.unlink()
    python = [sys.executable, "-c"]
    helped, duckdb = start_up([*STOPLINE, "--help"], [*python, "import duckdb"])
    listed, pandas = start_up([*STOPLINE, "params", "--out", out], [*python, "import pandas, duckdb"])
    ratios = [
        ("`ingest` and `calibrate`, 10 million rows", ten, "the plain script", plain, 1.4),
        ("the same", ten, "1 million rows", one, 11),
        ("adding one sheet, start-up aside", sheet, "the full run", ten, 0.1),
        ("`--help`", helped, "importing DuckDB", duckdb, 1),
        ("`params`, 1,001 sites", listed, "importing pandas and DuckDB", pandas, 1),
    ]
    rows = [[what, f"{a:.2f}", other, f"{b:.2f}", f"**{a / b:.2f}**", limit] for what, a, other, b, limit in ratios]
    print_table(["what", "s", "against", "s", "ratio", "limit"], rows)
    print(f"Peak memory: {peak:.2f} GB, against the plain script's {plain_peak:.2f} GB.")
    return peak < 1.5 and all(a / b <= limit for _, a, _, b, limit in ratios)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        met = main(Path(sys.argv[1]), Path(sys.argv[2] if sys.argv[2:] else scratch))
    sys.exit(0 if met else "A target is missed.")
