"""The paper's 30 cases 20 times each, timed, and its Tables 1 to 5 beside ours."""

import sys
import time
from pathlib import Path

import numpy as np
from markdown_tables import print_table

import stopline

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from bicycle_table import count_within_table_1

# Takagishi and Yoshida (1982), by cars and pedestrians an hour. Tables 2 and 3 count 500 m stretches with 0, 1, ...
# shoulder rides and stops; Table 4 has the percentage of episodes over 10, 20 and 30 s, and their mean; Table 5
# counts episodes with 1, 2, ... cars.
TABLES = {
    (100, 100): ([20, 44, 25, 8, 3], [99, 1], (8.3, 0, 0, 5.0), [57, 3]),
    (100, 300): ([14, 43, 34, 8, 1], [92, 7, 1], (34.0, 13.2, 7.5, 10.4), [90, 11, 5]),
    (100, 500): ([28, 37, 26, 9], [84, 13, 3], (60.7, 37.3, 20.4, 20.8), [87, 16, 3, 1]),
    (200, 100): ([2, 18, 26, 31, 16, 6, 1], [90, 8, 1, 1], (9.8, 0, 0, 4.8), [88, 12, 2]),
    (200, 300): ([3, 15, 39, 34, 8, 1], [79, 15, 6], (39.0, 15.2, 5.6, 11.0), [129, 37, 8, 3]),
    (200, 500): ([9, 32, 44, 13, 1, 1], [55, 36, 8, 1], (67.0, 52.1, 35.9, 28.0), [86, 35, 18, 5, 7, 1, 2]),
    (300, 100): ([0, 5, 17, 35, 27, 14, 2], [78, 18, 3, 1], (9.7, 0.8, 0, 5.0), [95, 22, 7]),
    (300, 300): ([1, 8, 28, 40, 19, 2, 2], [63, 18, 10, 4, 3, 2], (43.0, 17.0, 4.7, 11.3), [139, 55, 19, 5, 0, 0, 1]),
    (300, 500): ([3, 13, 50, 26, 7, 1], [33, 33, 20, 9, 3, 2], (66.5, 42.2, 27.6, 23.1), [88, 55, 35, 14, 4, 6, 4]),
}


def beside(paper: list[float], ours: list[float]) -> str:
    return " / ".join(" ".join(f"{value:.0f}" for value in side) for side in (paper, ours))


def grouped(counts: list[int], rows: list[dict[str, float]], first: int, groups: int) -> str:
    """Percentages; the last group holds all the higher counts."""
    paper = np.bincount(np.minimum(np.arange(len(counts)), groups - 1), counts, groups) / sum(counts)
    ours = np.bincount(
        [min(int(row["value"]) - first, groups - 1) for row in rows], [row["share"] for row in rows], groups
    )
    return beside(list(100 * paper), list(100 * ours))


def main() -> bool:
    start = time.perf_counter()
    studies = stopline.bicycle(range(100, 351, 50), range(100, 501, 100))
    seconds = time.perf_counter() - start
    within = count_within_table_1()
    print(f"30 cases, 20 rides each: {seconds:.1f} s. Table 1: {within} of 120 within three standard deviations.\n")

    rows = []
    for study in studies:
        if (flows := (study.inputs[0].value, study.inputs[1].value)) in TABLES:
            (shoulder, stops, (*longer, mean), cars), found = TABLES[flows], study.distributions
            ours = {row["value"]: 100 * row["share"] for row in found["followed_longer_than"]}
            rows.append(
                [
                    f"{flows[0]:.0f}, {flows[1]:.0f}",
                    grouped(shoulder, found["shoulder_per_500m"], 0, 5),
                    grouped(stops, found["stops_per_500m"], 0, 3),
                    beside(longer, [ours.get(mark, 0) for mark in (10, 20, 30)]),
                    f"{mean:.1f} / {study.result('followed_duration').value:.1f}",
                    grouped(cars, found["cars_per_episode"], 1, 3),
                ]
            )
    header = ["Table 2: 0, 1, 2, 3, 4+ shoulder rides", "Table 3: 0, 1, 2+ stops", "Table 4: over 10, 20, 30 s"]
    print_table(["cars, pedestrians", *header, "Table 4: mean (s)", "Table 5: 1, 2, 3+ cars"], rows)
    return seconds < 60 and within >= 114


if __name__ == "__main__":
    sys.exit(0 if main() else "A target is missed.")
