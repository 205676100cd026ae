"""Narrow a calibration's observations to the lanes, recordings or period that are to be compared."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from stopline.common.clock import DATED, DAY
from stopline.common.errors import DataError, suggest

Tables = dict[str, pd.DataFrame]


def with_labels(tables: Tables, labels: Mapping[str, str]) -> Tables:
    """The rows that have these labels, by column."""
    for column, wanted in labels.items():
        known = sorted({word for t in tables.values() if column in t for word in t[column].dropna().unique()})
        if wanted not in known:
            raise DataError(f'There is no {column} "{wanted}" on that side. {suggest(wanted, known)}')
        tables = {name: t[t[column] == wanted] if column in t else t for name, t in tables.items()}
    return {name: table.reset_index(drop=True) for name, table in tables.items()}


def between(tables: Tables, start: float, end: float) -> Tables:
    """Seconds on the video's clock, or of the day. A cycle goes whole to the period in which its green began."""
    cycles, kept = tables["cycles"], {}
    onsets = cycles["video_time"].fillna(cycles["green"]).groupby(cycles["cycle"]).first()
    for name, table in tables.items():
        time = (
            table["start"] if name == "counts" else table["cycle"].map(onsets).astype(float).fillna(table["video_time"])
        )
        if max(start, end if end < np.inf else 0) < DATED / 1000:
            time = time.where(time < DATED / 1000, time % (DAY / 1000))
        kept[name] = table[(time >= start) & (time < end)].reset_index(drop=True)
    return kept


def number_alike(sides: list[Tables]) -> None:
    """Give a cycle or a driver that is on both sides one number, and all others their own."""
    numbers: dict[tuple[Any, ...], int] = {}

    def renumbering(table: pd.DataFrame, column: str, *identity: str) -> dict[int, int]:
        rows = table.dropna(subset=column).drop_duplicates(column)[[column, "site", "recording", *identity]]
        keys = rows.astype(object).where(rows.notna(), None).itertuples(index=False)
        return {old: numbers.setdefault((column, *key), len(numbers) + 1) for old, *key in keys}

    for tables in sides:
        cycles = renumbering(tables["cycles"], "cycle", "green")
        gaps = tables["gaps"]
        drivers = renumbering(
            gaps.assign(row=gaps["row"].where(gaps["video_time"].isna())), "driver", "lane", "video_time", "row"
        )
        gaps["driver"] = gaps["driver"].map(drivers).astype("Int32")
        for name, table in tables.items():
            if name not in ("cycles", "counts"):
                table["cycle"] = table["cycle"].map(cycles).astype("Int32")
