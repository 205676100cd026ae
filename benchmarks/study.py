"""Do the intervals cover the truth, and are the critical-gap methods biased? Prints the tables of docs/validation.md.

Each simulated survey is one site of a log that goes through ingest and calibrate as any other would.
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import pandas as pd
from markdown_tables import print_table

import stopline
from stopline.simulate import Approach, Crossing, simulate_approach, simulate_crossing

SURVEYS, CYCLES, DRIVERS = 500, 20, 100
METHODS = ["mle", "siegloch", "logit", "crossing", "wu", "crossing_largest"]
MIXED = Approach(within_lane_motorcycles=0.5, between_lane_motorcycles=0.4)
BOX = replace(MIXED, lanes=1, box_motorcycles=5)
HEAVY = Approach(movement="right", heavy_share=0.2)
TURN = Crossing(pedestrians=600)
AHEAD = {"entry_time": 2.0, "look_ahead": 2.0, "follow_up_sd": 0.6}
BOX_NAMES = ("box_delay", "box_startup", "box_reach_share", "motorcycle_lane_headway")
HEAVY_NAMES = ("heavy_share", "pce_heavy", "heavy_spacing", "heavy_occupancy")


def calibrate(truth: Approach | Crossing, without: tuple[str, ...] = ()) -> pd.DataFrame:
    """The pooled estimates of every survey."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        logs = [
            simulate_approach(truth, CYCLES, seed)
            if isinstance(truth, Approach)
            else simulate_crossing(truth, DRIVERS, seed)
            for seed in range(SURVEYS)
        ]
        log = pd.concat([log.assign(site=f"s{seed}") for seed, log in enumerate(logs)]).drop(columns=list(without))
        log.to_csv(folder / "log.csv", index=False)
        (folder / "survey.toml").write_text(
            "".join(f"sites.s{seed}.box_width = {BOX.box_width}\n" for seed in range(SURVEYS))
        )
        assert stopline.ingest(folder, out=folder / "out").ok
        found = stopline.calibrate(out=folder / "out", settings={"resamples": 50}).parameters
    return found[found["lane"].isna()]


def covered(rows: pd.DataFrame, truth: float) -> float:
    return float(((rows["ci_low"] <= truth) & (truth <= rows["ci_high"])).mean())


def coverage() -> bool:
    table, shares = [], []
    for label, truth, names in (
        ("mixed, two lanes", MIXED, MIXED.truth()),
        ("box, one lane", BOX, BOX_NAMES),
        ("20% heavy, two lanes", HEAVY, HEAVY_NAMES),
        ("600 pedestrians an hour", TURN, TURN.truth()),
    ):
        found = calibrate(truth)
        for name in names:
            rows, value = found[(found["name"] == name) & found["preferred"]], truth.truth()[name]
            shares.append(covered(rows, value))
            bias = rows["value"].mean() - value
            table.append([f"`{name}`", label, f"{value:.4g}", f"{bias:+z.3f}", len(rows), f"{shares[-1]:.1%}"])
    print_table(["parameter", "survey", "truth", "bias", "estimated in", "covered"], table)
    return all(0.92 <= share <= 0.98 for share in shares)


def bias() -> bool:
    table, met = [], True
    for label, change, without in (
        ("consistent drivers", {}, ()),
        ("inconsistent drivers", {"inconsistency": 0.15}, ()),
        ("pedestrians in groups", {"group_size": 3}, ()),
        ("signal", {"cycle": 120}, ()),
        ("standing queue", {"turners": 1500}, ()),
        ("standing queue, no `arrival_time`", {"turners": 1500}, ("arrival_time",)),
        ("the same, judging ahead", {"turners": 1500, **AHEAD}, ("arrival_time",)),
    ):
        for flow in (200, 500, 900, 1500) if label == "consistent drivers" else (200, 900, 1500):
            found = calibrate(Crossing(pedestrians=flow, **change), without).query("name == 'critical_gap'")
            errors = (found["value"] - TURN.critical_gap).groupby(found["method"])
            cells = [f"{errors.mean()[m]:+z.2f}" if errors.size().get(m, 0) >= SURVEYS / 2 else "-" for m in METHODS]
            preferred = found[found["preferred"]]
            error = preferred["value"].mean() - TURN.critical_gap
            met &= label != "consistent drivers" or abs(error) <= 0.05
            met &= not without or abs(error) <= 0.1
            table.append([label, flow, f"**{error:+z.2f}**", f"{covered(preferred, TURN.critical_gap):.0%}", *cells])
    print_table(["case", "users an hour", "preferred", "covered", *(f"`{method}`" for method in METHODS)], table)
    return met


if __name__ == "__main__":
    chosen = sys.argv[1:] or ["coverage", "bias"]
    results = [{"coverage": coverage, "bias": bias}[name]() for name in chosen]
    sys.exit(0 if all(results) else "A target is missed.")
