"""Whether the store outlives aimed kills and a full disk. It needs POSIX.

Usage: python benchmarks/kills.py [SMALL_DISK]

SMALL_DISK is an empty folder on a file system of about 40 MB, such as a tmpfs, which is filled to many levels.
Without it, a limit on the size of files stands in for the disk.
"""

import os
import random
import shutil
import sys
import tempfile
from collections import Counter
from itertools import cycle
from pathlib import Path

from markdown_tables import print_table

import stopline
from stopline.simulate import Approach, simulate_approach

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from store_faults import AIMS, FINISHED, KILLED, trials

KILLS, ROOMS = 100, 40


def state(out: Path) -> list:
    """The current parameters and the pins, from the store's one file without anything that lies beside it."""
    with tempfile.TemporaryDirectory() as alone:
        shutil.copy(out / "stopline.duckdb", alone)
        pinned = stopline.history(out=alone).query("pinned")["calibration"].tolist()
        return [pinned, stopline.params(out=alone)["value"].round(9).astype(str).tolist()]


def main(folder: Path, small_disk: Path | None) -> bool:
    raw, first = folder / "raw", folder / "first"
    raw.mkdir()
    simulate_approach(Approach(), 30, seed=1).to_csv(raw / "north.csv", index=False)
    stopline.run(raw, out=first)
    stopline.pin(1, out=first)
    simulate_approach(Approach(), 300, seed=2).to_csv(raw / "north.csv", index=False)
    outcomes: dict[str, Counter] = {"aimed kills": Counter(), "too little room": Counter()}
    with trials(raw) as attempt:
        attempt(whole := shutil.copytree(first, folder / "whole"))
        old, new, size = state(first), state(whole), (whole / "stopline.duckdb").stat().st_size

        def judge(out: Path, ending: int) -> str:
            try:
                found = state(out)
            except stopline.StoreError:
                return "lost"
            mended = attempt(out) == FINISHED and state(out) == new and not any(out.glob(".stopline-draft*"))
            return "new" if found == new and mended else "old" if found == old and mended and ending else "lost"

        chance, aims = random.Random(1), cycle(AIMS)
        while outcomes["aimed kills"].total() < KILLS:
            out = shutil.copytree(first, folder / "trial")
            ending = attempt(out, aim=next(aims), change=chance.randint(1, 2), seconds=chance.choice([0, 0, 0.002]))
            if ending == KILLED:
                outcomes["aimed kills"][judge(out, ending)] += 1
            shutil.rmtree(out)
        for room in (2 * size * step // ROOMS for step in range(ROOMS)):
            out = shutil.copytree(first, (small_disk or folder) / "trial")
            if small_disk:
                (out / "filler").write_bytes(os.urandom(max(shutil.disk_usage(out).free - room, 0)))
            ending = attempt(out, room=-1 if small_disk else room)
            (out / "filler").unlink(missing_ok=True)
            outcomes["too little room"][judge(out, ending)] += 1
            shutil.rmtree(out)
    rows = [[fault, own.total(), own["old"], own["new"], own["lost"]] for fault, own in outcomes.items()]
    print_table(["fault", "trials", "old calibration", "new calibration", "anything lost"], rows)
    return not any(own["lost"] for own in outcomes.values())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        met = main(Path(scratch), Path(sys.argv[1]) if sys.argv[1:] else None)
    sys.exit(0 if met else "Something was lost.")
