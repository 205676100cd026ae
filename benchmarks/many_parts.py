"""Whether cost follows the rows, however they are split into files and recordings, as ratios within one run.

Usage: python benchmarks/many_parts.py [FOLDER]

The simulated surveys are kept in FOLDER.
"""

import shutil
import sys
import tempfile
from pathlib import Path
from statistics import median

import pandas as pd
import xlsxwriter
from large_log import APPROACH, COLUMNS
from markdown_tables import print_table
from scale import STOPLINE, measure

from stopline.simulate import simulate_approach

ROUNDS = 3
PARTS, CYCLES_A_PART = 300, 8
LIMIT = 2


def write_surveys(folder: Path) -> None:
    """One site's rows as one recording, as many recordings in one file, and as many files."""
    log = simulate_approach(APPROACH, PARTS * CYCLES_A_PART, seed=1).assign(site="simulated")[COLUMNS]
    part = ((log["class"] == "green").cumsum() - 1).clip(lower=0) // CYCLES_A_PART
    start = log["time"].groupby(part).transform("min")  # each video's clock starts at zero
    parts = log.assign(time=log["time"] - start, rear_time=log["rear_time"] - start).round(3)
    logs = {"one/log.csv": log, "recordings/log.csv": parts.assign(recording=part.map("video {:03}".format))}
    logs |= {f"files/video {number:03}.csv": rows for number, rows in parts.groupby(part)}
    for name, rows in logs.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        rows.to_csv(folder / name, index=False)
    for name, has_note in (("clean.xlsx", False), ("note.xlsx", True)):
        write_workbook(log[:300], folder / name, has_note)


def write_workbook(log: pd.DataFrame, path: Path, has_note: bool) -> None:
    with xlsxwriter.Workbook(path) as book:
        tab = book.add_worksheet()
        for number, cells in enumerate([log.columns, *log.astype(object).where(log.notna(), None).to_numpy()]):
            tab.write_row(number, 0, cells)
        if has_note:
            tab.write(48_999, 999, "check this")


def run(raw: Path) -> float:
    out = raw.with_name("out")
    shutil.rmtree(out, ignore_errors=True)
    return measure(*STOPLINE, "run", raw, "--out", out)[0]


def main(folder: Path) -> bool:
    write_surveys(folder)
    rounds = [[run(folder / name) for name in ("one", "recordings", "files")] for _ in range(ROUNDS)]
    one, recordings, files = map(median, zip(*rounds, strict=True))
    clean, note = (measure(*STOPLINE, "check", folder / name)[1] for name in ("clean.xlsx", "note.xlsx"))
    ratios = [
        (f"`run`, {PARTS} recordings in one file, s", recordings, "one recording", one),
        (f"`run`, {PARTS} files, s", files, "the same recordings in one file", recordings),
        ("`check`, a note in row 49,000 and column 1,000, GB", note, "the workbook without it", clean),
    ]
    rows = [[what, f"{a:.2f}", other, f"{b:.2f}", f"**{a / b:.2f}**", LIMIT] for what, a, other, b in ratios]
    print_table(["what", "cost", "against", "cost", "ratio", "limit"], rows)
    return all(a / b <= LIMIT for _, a, _, b in ratios)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        met = main(Path(sys.argv[1] if sys.argv[1:] else scratch))
    sys.exit(0 if met else "A target is missed.")
