"""How often `stopline agree` finds two simulated codings' offset, and how often it takes two recordings for one.

Usage: python benchmarks/two_coders.py

Unrelated codings are of the same approach under the same fixed signal, which is the hardest case to tell apart.
"""

from collections import Counter

import numpy as np
import pandas as pd
from markdown_tables import print_table

from stopline.estimate.coders.offset import find_offset
from stopline.estimate.coders.pairing import Events, events_of
from stopline.simulate import Approach, simulate_approach

PAIRS, OFFSET = 200, 37.3  # for each line of the table; seconds
APPROACHES = (
    Approach(),
    Approach(lanes=1, heavy_share=0.15),
    Approach(heavy_share=0.2, within_lane_motorcycles=0.4, between_lane_motorcycles=0.3),
    Approach(lanes=1, queue=5, cycle=60.0, green=25.0),
    Approach(headway_sd=0.15, cycle_sd=0.02),
)
OUTCOMES = ("right offset, no doubt", "doubted", "refused", "wrong, no doubt")


def coded(log: pd.DataFrame, offset: float, random: np.random.Generator) -> Events:
    """Each coder misses up to a tenth of the rows, and scatters by 0.05 to 0.3 s. One in five writes whole seconds."""
    rows = log[random.random(len(log)) >= random.uniform(0, 0.1)]
    times = rows["time"] + offset + random.normal(0, random.uniform(0.05, 0.3), len(rows))
    times = times.round(0 if random.random() < 0.2 else 3)
    rows = rows.assign(time=times, at=times, line=None, lane=rows["lane"].map(str, na_action="ignore"))
    return events_of(rows.sort_values("at"))


def outcome(approach: Approach, cycles: int, same: bool, random: np.random.Generator) -> str:
    first, second = (
        simulate_approach(approach, cycles=cycles, seed=int(seed)) for seed in random.integers(1e9, size=2)
    )
    seconds, verdict = find_offset(coded(first, 0, random), coded(first if same else second, OFFSET, random))
    if verdict == "sure":
        return OUTCOMES[0] if same and abs(seconds - OFFSET) < 0.5 else OUTCOMES[3]
    return OUTCOMES[1] if verdict == "doubtful" else OUTCOMES[2]


def main() -> None:
    random, lines = np.random.default_rng(0), []
    for same in (True, False):
        for cycles in (1, 2, 5, 20):
            seen = Counter(outcome(APPROACHES[n % len(APPROACHES)], cycles, same, random) for n in range(PAIRS))
            lines.append(["one recording" if same else "unrelated", cycles, *(seen[each] for each in OUTCOMES)])
    print_table([f"{PAIRS} pairs of", "cycles", *OUTCOMES], lines)


if __name__ == "__main__":
    main()
