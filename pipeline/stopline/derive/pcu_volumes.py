"""Counts in passenger car units, where a site's own PCUs have been estimated."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from stopline.common.wording import undetermined
from stopline_schemas.vocabulary import MOTOR_VEHICLES

Pcus = dict[str, dict[str, float]]  # by site and vehicle type


def usable_pcus(rows: Iterable[Mapping[str, Any]]) -> Pcus:
    """The first estimate of each type that is determined. A car is 1 by definition."""
    found: Pcus = {}
    for row in (row for row in rows if not undetermined(row)):
        found.setdefault(row["site"], {"car": 1.0}).setdefault(row["vehicle_type"], row["value"])
    return found


def in_pcus(intervals: pd.DataFrame, pcus: Pcus) -> pd.Series:
    """A type with no PCU of its own takes its class's; and is NaN without either, unless there were none of it."""
    factors = pd.Series(np.nan, intervals.index)
    for site, of_site in pcus.items():
        rows = intervals[(intervals["site"] == site) & intervals["class"].isin(MOTOR_VEHICLES)]
        found = rows["vehicle_type"].map(of_site).astype(float).fillna(rows["class"].map(of_site).astype(float))
        factors[rows.index] = found.mask(rows["count"] == 0, 0.0)
    return intervals["count"] * factors


def hours_in_pcus(hours: pd.DataFrame, intervals: pd.DataFrame, pcus: Pcus) -> list[float]:
    """NaN where any vehicle of the hour has no PCU, for a part of the sum would pass for the whole."""
    motor = intervals[intervals["site"].isin(pcus) & intervals["class"].isin(MOTOR_VEHICLES)]
    clock, found = _seconds(motor), []
    for hour, start in zip(hours.itertuples(), _seconds(hours), strict=True):
        if hour.site in pcus:
            in_hour = (motor["site"] == hour.site) & (motor["kind"] == hour.kind) & clock.between(start, start + 3599)
            in_hour &= (motor["recording"] == hour.recording) | (hour.kind == "count")
        found.append(motor["pcu"][in_hour].sum(skipna=False) if hour.site in pcus else np.nan)
    return found


def _seconds(rows: pd.DataFrame) -> pd.Series:
    days = rows["date"].map({date: date.toordinal() for date in rows["date"].dropna().unique()})
    return days.astype(float).fillna(0) * 86_400 + rows["start"]


def types_without_pcus(intervals: pd.DataFrame, pcus: Pcus) -> Iterator[tuple[str, list[str]]]:
    lacking = intervals["site"].isin(pcus) & intervals["class"].isin(MOTOR_VEHICLES) & intervals["pcu"].isna()
    for site, of_site in intervals[lacking].groupby("site"):
        yield site, sorted(of_site["vehicle_type"].unique())
