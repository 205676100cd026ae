"""How files are grouped for reading and writing changes nothing."""

import pandas as pd

import stopline
from readings import traffic
from stopline.workflow.intake import storing
from surveys import numbers, write


def test_batches_and_workers_change_nothing(tmp_path, monkeypatch):
    log = traffic().assign(site="north", recording="one")
    files = {f"day {day}.csv": traffic(day).assign(site="north") for day in (5, 6, 7)}
    files |= {"greens.csv": log[log["class"] == "green"], "reds.csv": log[log["class"] != "green"]}
    files |= {"gaps.csv": pd.DataFrame({"gap": range(1, 31), "accepted": ["no", "yes"] * 15, "site": "turn"})}
    raw = write(tmp_path / "raw", files)
    together = stopline.ingest(raw, out=tmp_path / "together")
    monkeypatch.setattr(storing, "BATCH_ROWS", 1)
    monkeypatch.setattr(storing, "_MANY_FILES", 1)
    assert together.ok and stopline.ingest(raw, out=tmp_path / "singly", workers=2) == together
    first, second = (numbers(stopline.calibrate(out=tmp_path / name).parameters) for name in ("together", "singly"))
    assert first == second
