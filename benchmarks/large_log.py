"""Write a clean, simulated passage log of about 10,000 rows a site."""

from pathlib import Path

from stopline.simulate import Approach, simulate_approach

APPROACH = Approach(lanes=3, heavy_share=0.12, within_lane_motorcycles=0.25, between_lane_motorcycles=0.2)
CYCLES = 176
COLUMNS = ["site", "time", "class", "lane", "rear_time", "position", "queued"]


def write_log(path: Path, sites: int, first: int = 0) -> int:
    """Returns the number of rows."""
    rows = 0
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", newline="") as file:
        for number in range(first, first + sites):
            log = simulate_approach(APPROACH, CYCLES, seed=number).assign(site=f"simulated-{number:04}")
            log[COLUMNS].to_csv(file, index=False, header=number == first)
            rows += len(log)
    return rows
