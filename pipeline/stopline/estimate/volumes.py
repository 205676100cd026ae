"""Volumes, the peak hour factor and priority flows, from the counts in each period."""

from dataclasses import replace
from math import sqrt

import numpy as np
import pandas as pd

from stopline.common.categories import holds
from stopline.common.messages import Message
from stopline.common.records import Estimate
from stopline.estimate.family import Context, Estimator, Family, Screen, Screener, arrays, site_has
from stopline.estimate.inference import Rows, Statistic, Unestimable, combine, count_clusters, estimate, ratio_of_sums
from stopline_schemas.settings import Settings
from stopline_schemas.vocabulary import FOUR_WHEELERS, MOTOR_VEHICLES, ROAD_USERS

_FEWEST_PERIODS = 3
_NO_HOUR = Message.advice("needs-an-hour", "it needs an hour of coding without a break.")
_TOO_SHORT = Message.advice(
    "too-few-periods",
    "too little was coded without a break. Code three cycles in a row, or three minutes with no signal.",
)


def hourly(rows: Rows) -> Statistic:
    """The count over the time counted. Lanes may be coded at different times, so each has its own, and they add up."""
    lanes = []
    for lane in np.unique(rows["lane"]):
        in_lane = rows["lane"] == lane
        hours = np.zeros(rows["period"].max() + 1)
        hours[rows["period"][in_lane]] = rows["seconds"][in_lane] / 3600
        lanes.append(ratio_of_sums(np.bincount(rows["period"][in_lane], rows["count"][in_lane], len(hours)), hours))
    return combine(sum(each.value for each in lanes), [(1, each) for each in lanes])


def _flow(name: str) -> Estimator:
    """An estimator of road users an hour of clock time."""

    def estimator(rows: Rows, context: Context) -> list[Estimate]:
        if count_clusters(rows["period"]) < _FEWEST_PERIODS:
            raise Unestimable(_TOO_SHORT)
        return [estimate(name, "period_count", hourly(rows), rows["period"], "count", "period")]

    return estimator


def _share(name: str) -> Estimator:
    """An estimator of the fraction of the counts that are `marked`. It serves sites with no cycles to count by."""

    def estimator(rows: Rows, context: Context) -> list[Estimate]:
        marked, every = (np.bincount(rows["period"], rows["count"] * each) for each in (rows["marked"], 1))
        if name in context.earlier or np.count_nonzero(every) < _FEWEST_PERIODS:
            return []
        statistic = ratio_of_sums(marked, every)
        found = estimate(name, "period_count", statistic, np.repeat(rows["period"], rows["count"]), "share", "period")
        return [replace(found, n=len(rows["period"]))]

    return estimator


def peak_hour_factor(rows: Rows, context: Context) -> list[Estimate]:
    """The busiest hour's motor vehicles over four times those of its busiest quarter (HCM).

    Its error is that of the quarter's share of the hour, were arrivals random.
    """
    quarters = _quarter_hours(rows)
    hours = np.lib.stride_tricks.sliding_window_view(np.append(quarters, [np.nan] * 4), 4)
    if not np.nanmax(hours.sum(axis=1), initial=0) > 0:
        raise Unestimable(_NO_HOUR)
    hour = hours[np.nanargmax(hours.sum(axis=1))]
    value, peak_share = hour.sum() / (4 * hour.max()), hour.max() / hour.sum()
    error = value * sqrt((1 - peak_share) / hour.max())
    low, high, n = max(value - 1.96 * error, 0.25), min(value + 1.96 * error, 1.0), len(rows["period"])
    found = (value, "fraction", error, low, high, hour.sum())
    return [Estimate("peak_hour_factor", "busiest_hour", *found, n, 4, "quarter hour", None)]


def _quarter_hours(rows: Rows) -> np.ndarray:
    """The count of each by its number, made up to 15 minutes; NaN for a number that has no whole quarter."""
    first = np.unique(rows["period"], return_index=True)[1]
    seconds = np.bincount(rows["quarter"][first], rows["seconds"][first])
    return np.bincount(rows["quarter"], rows["count"]) * 900 / np.where(seconds > 0, seconds, np.nan)


def _of(*classes: str, streams: bool = False) -> Screener:
    def screen(table: pd.DataFrame, settings: Settings) -> Screen:
        in_stream = table["stream"].notna().to_numpy()
        return {
            "counted for another purpose": in_stream != streams,
            "of another class": ~holds(table["vehicle_type"], *classes),
        }

    return screen


def _in_quarters(table: pd.DataFrame, settings: Settings) -> Screen:
    return _of(*MOTOR_VEHICLES)(table, settings) | {"not in a whole quarter hour": table["quarter"].isna().to_numpy()}


def _columns(table: pd.DataFrame) -> Rows:
    return arrays(table, "period", "quarter", "seconds", "count") | {"lane": table["lane"].array.codes}


def _counts(name: str, screen: Screener, estimator: Estimator, *by: str) -> Family:
    needs = ("turners",) * (name == "priority_flow")
    names = () if "vehicle_type" in by else (name,)
    absent = _NO_HOUR if name == "peak_hour_factor" else _TOO_SHORT
    return Family(
        names, ("counts",), screen, _columns, estimator, absent, needs, by_the_way=(name,), optional=True, by=by
    )


def _share_family(name: str, part: str, *whole: str) -> Family:
    def screen(table: pd.DataFrame, settings: Settings) -> Screen:
        return _of(*whole)(table, settings) | {
            "the site has none": site_has(table, holds(table["vehicle_type"], part)) == 0
        }

    def columns(table: pd.DataFrame) -> Rows:
        return _columns(table) | {"marked": holds(table["vehicle_type"], part)}

    return Family(
        (),
        ("counts",),
        screen,
        columns,
        _share(name),
        None,
        ("no greens",),
        ("period_count",),
        by_the_way=(name,),
        by=("movement",),
    )


FAMILIES = [
    _counts("volume", _of(*MOTOR_VEHICLES), _flow("volume"), "movement"),
    _counts("volume", _of(*ROAD_USERS), _flow("volume"), "movement", "vehicle_type"),
    _counts("four_wheeler_volume", _of(*FOUR_WHEELERS), _flow("four_wheeler_volume")),
    _counts("peak_hour_factor", _in_quarters, peak_hour_factor),
    _counts("priority_flow", _of(*ROAD_USERS, streams=True), _flow("priority_flow"), "stream"),
    _counts(
        "priority_flow", _of("pedestrian", "bicycle", streams=True), _flow("priority_flow"), "stream", "vehicle_type"
    ),
    _share_family("heavy_share", "heavy", "car", "heavy"),
    _share_family("motorcycle_share", "motorcycle", *MOTOR_VEHICLES),
]
