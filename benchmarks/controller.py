"""Fit on half of a controller's cycles, and predict the queue discharge in the rest. For docs/validation.md.

Usage: python benchmarks/controller.py FOLDER

FOLDER holds a signal controller's log, its detector table and their survey.toml.
"""

import sys
import tempfile
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
from markdown_tables import print_table

import stopline

FEWEST_QUEUES = 10  # in each half


def first_half(out: Path) -> tuple[pd.DataFrame, pd.Series]:
    """A passage log of each site's earlier cycles, and the time at which its later ones begin."""
    with duckdb.connect(out / "stopline.duckdb", read_only=True) as db:
        log = db.sql("SELECT site, lane, time, class, exclude FROM passages").df()
    middle = log[log["class"] == "green"].groupby("site")["time"].quantile(0.5, interpolation="higher")
    return log[log["time"] < log["site"].map(middle)], middle


def later_queues(out: Path, middle: pd.Series) -> pd.DataFrame:
    """For each queue of the later half: its vehicles, and the seconds from green to the last of them."""
    seen = stopline.observations(out=out)
    rows = seen.headways.assign(sound=lambda t: t["left_out_for"].isna() | (t["left_out_for"] == "start-up"))
    rows = rows.merge(seen.cycles[["site", "lane", "cycle", "green", "queue_length"]].astype({"site": str}))
    rows = rows[
        (rows["queue_position"] <= rows["queue_length"]) & (rows["green"] >= rows["site"].map(middle).astype(float))
    ]
    queues = rows.groupby(["site", "lane", "cycle"], observed=True).agg(
        vehicles=("headway", "size"), seconds=("headway", "sum"), sound=("sound", "all")
    )
    return queues[queues["sound"]].reset_index()


def predicted(site: str, lane: str, seconds: pd.Series, out: Path) -> np.ndarray:
    """Vehicles that pass in so many seconds from green: by the site's model, and with the manual's defaults."""
    what_if = {"cycle": 900, "displayed_green": seconds.tolist(), f"{lane}.end_gain": 0}
    found = stopline.capacity("site", site=site, lane=lane, out=out, **what_if)
    # The defaults have an end gain of 2 s, which is taken off their green.
    usual = stopline.capacity("site", site=site, lane=lane, out=out, cycle=900, displayed_green=(seconds - 2).tolist())
    pairs = [
        (a.result("capacity").value, b.result("capacity_with_defaults").value)
        for a, b in zip(found, usual, strict=True)
    ]
    return np.array(pairs).T * 900 / 3600


def main(folder: Path, scratch: Path) -> None:
    whole, half = scratch / "whole", scratch / "half"
    assert stopline.ingest(folder, out=whole).ok
    stopline.calibrate(out=whole, settings={"screening": 0})  # so that our judgement does not pick the test's queues
    log, middle = first_half(whole)
    log.assign(time=log["time"] - log["time"].min()).to_csv(scratch / "half.csv", index=False)
    assert stopline.ingest(scratch / "half.csv", out=half, skip_bad_rows=True).ok
    stopline.calibrate(out=half)
    fitted = (
        stopline.observations(out=half)
        .headways.query("left_out_for.isna()")
        .groupby(["site", "lane"])["cycle"]
        .nunique()
    )
    rows, errors = [], []
    for (site, lane), own in later_queues(whole, middle).groupby(["site", "lane"], observed=True):
        if min(len(own), fitted.get((site, lane), 0)) >= FEWEST_QUEUES:
            counts = predicted(site, lane, own["seconds"], half)
            totals = counts.sum(axis=1) / own["vehicles"].sum() - 1
            each = np.abs(counts - own["vehicles"].to_numpy()).mean(axis=1)
            errors.append([*np.abs(totals), *each])
            rows.append(
                [site, lane, len(own), *(f"{total:+.1%}" for total in totals), *(f"{miss:.2f}" for miss in each)]
            )
    ours, theirs, *each = np.mean(errors, axis=0)
    rows.append(["mean size", "", "", f"**{ours:.1%}**", f"**{theirs:.1%}**", *(f"**{miss:.2f}**" for miss in each)])
    print_table(["site", "detector", "queues", "our total", "defaults' total", "our miss", "defaults' miss"], rows)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as name:
        main(Path(sys.argv[1]), Path(name))
