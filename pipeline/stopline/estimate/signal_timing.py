"""The signal as it ran, and how much of the yellow a standing queue uses."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stopline.common.messages import Message, phrase, remedy
from stopline.common.records import Estimate
from stopline.estimate.family import Context, Estimator, Family, Screen, Screener, arrays, site_has
from stopline.estimate.inference import (
    Rows,
    Statistic,
    Unestimable,
    combine,
    count_clusters,
    estimate,
    mean,
    ratio_of_sums,
    require,
    statistic_of,
)
from stopline_schemas.derived import LAST_OF_GREEN
from stopline_schemas.parameters import ASSUMED_END_GAIN
from stopline_schemas.settings import Settings

_FEWEST_BEFORE_YELLOW = 40
_STILL_TIMED = ("excluded", "not coded")  # these spoil a green's vehicles; a time that they spoil is blank
_NO_END = Message.advice("no-yellows", "the end of green is not coded. Code each yellow.")
_NO_STANDING_QUEUE = Message.advice(
    "no-standing-queues", "no queue outlasted its green. Code a busier time, and the vehicles that pass in the yellow."
)


def cycle(rows: Rows, context: Context) -> list[Estimate]:
    """C (s): the mean time from green to green."""
    return [_mean_time("cycle", rows["cycle_length"], rows["cycle"], 2)]


def displayed_green(rows: Rows, context: Context) -> list[Estimate]:
    """G (s): the mean time from green to yellow."""
    found = _mean_time("displayed_green", rows["displayed_green"], rows["cycle"], 3)
    if np.isnan(rows["yellow"]).any():
        note = Message.assumption(
            "yellow-assumed",
            "Where only the red is coded, the yellow is assumed to last {seconds:g} s. Code each yellow, or set "
            "assumed_yellow.",
            seconds=context.settings.assumed_yellow,
        )
        found = replace(found, warnings=(note,))
    return [found]


def _mean_time(name: str, seconds: np.ndarray, cycles: np.ndarray, fewest: int) -> Estimate:
    if count_clusters(cycles) < fewest:
        raise Unestimable(
            Message.advice(
                "needs-three-greens",
                "it needs three greens in a row.",
                remedy=remedy(
                    phrase("Code more, or give it in survey.toml."),
                    page=phrase("Code more, or give {field}."),
                    key=name,
                ),
            )
        )
    return estimate(name, "mean", mean(seconds, cycles), cycles, "count")


def end_gain(rows: Rows, context: Context) -> list[Estimate]:
    """e (s): from yellow to the last vehicle to pass, in greens that a queue outlasted.

    The n-th vehicle passes at l_1 + n h, so this is the HCM's h n + l_1 - G. It is timed rather than worked out from
    h and l_1, or the count could never disagree with the capacity that it is meant to check.
    """
    require(rows["cycle"], context.settings, phrase("greens that a queue outlasted"))
    gain = mean(rows["last_passage"] - rows["displayed_green"], rows["cycle"])
    return [estimate("end_gain", "mean", gain, rows["cycle"])]


def end_gain_from_arrivals(rows: Rows, context: Context) -> list[Estimate]:
    """e (s), where too few queues outlast the green: how far into the yellow traffic still passes, less half a headway.

    Traffic arrives at the same rate before yellow and after it, so the counts on either side give that time.
    """
    before, within = (np.bincount(rows["cycle"], rows[name]) for name in ("before_yellow", "in_yellow"))
    if "end_gain" in context.earlier or "mixed_headway" not in context.earlier:
        return []
    if before.sum() < _FEWEST_BEFORE_YELLOW or within.sum() < 3:  # with none, the coder may have stopped at yellow
        return []
    passing, headway = ratio_of_sums(within, before), statistic_of(context.earlier["mixed_headway"])
    gain = combine(LAST_OF_GREEN * passing.value - headway.value / 2, [(LAST_OF_GREEN, passing), (-0.5, headway)])
    note = Message.warning(
        "end-gain-from-arrivals",
        "Too few queues outlasted the green, so the end gain is from other traffic in the yellow. Code a busier time.",
    )
    return [estimate("end_gain", "arrivals", gain, rows["cycle"], warnings=[note])]


def effective_green(rows: Rows, context: Context) -> list[Estimate]:
    """g = G - l_1 + e (s), with the lost time at the surveyed mix of traffic (HCM)."""
    if not {"displayed_green", "mixed_lost_time"} <= context.earlier.keys():
        raise Unestimable(
            Message.advice("needs-green-and-lost-time", "it needs the displayed green and the lost time.")
        )
    shown, lost = (statistic_of(context.earlier[name]) for name in ("displayed_green", "mixed_lost_time"))
    usual, low, high = ASSUMED_END_GAIN
    measured = context.earlier.get("end_gain")
    # No cycle has the number 0, so an assumed gain's error can stand there.
    gain = statistic_of(measured) if measured else Statistic(usual, np.array([(high - low) / 4]), np.zeros(1))
    green = combine(shown.value - lost.value + gain.value, [(1, shown), (-1, lost), (1, gain)])
    notes = (
        []
        if measured
        else [
            Message.assumption(
                "effective-green-assumed",
                "The end gain is assumed to be {seconds:g} s, as too few queues outlasted the green.",
                seconds=usual,
            )
        ]
    )
    return [
        estimate("effective_green", "sum" if measured else "assumed_end_gain", green, rows["cycle"], warnings=notes)
    ]


def sneakers(rows: Rows, context: Context) -> list[Estimate]:
    """K (vehicles a cycle): those who leave from yellow on, in greens that end with a turner first in line."""
    require(rows["cycle"], context.settings, phrase("greens that ended with a turner waiting"))
    return [estimate("sneakers", "mean", mean(rows["sneakers"].astype(float), rows["cycle"]), rows["cycle"], "count")]


def _timed(column: str, reason: str) -> Screener:
    return lambda table, settings: {reason: table[column].isna().to_numpy()}


def _flowing_to_the_end(table: pd.DataFrame, settings: Settings) -> Screen:
    flags = arrays(table, "queue_stood", "cut_short")
    return {
        "the queue did not outlast it": ~flags["queue_stood"],
        "the signal may have ended it with the queue": flags["cut_short"],
        "a turner was first in line": table["sneakers"].notna().to_numpy(),
    }


def _steady_to_the_end(table: pd.DataFrame, settings: Settings) -> Screen:
    return {
        "too short a green": ~(table["displayed_green"].to_numpy() >= 1.5 * LAST_OF_GREEN),
        "the signal may have ended it with the queue": arrays(table, "cut_short")["cut_short"],
        "the site has turners who wait": site_has(table, table["sneakers"].notna().to_numpy()) > 0,
    }


def _family(
    estimator: Estimator,
    screen: Screener,
    absent: Message | None,
    *needs: str,
    tolerates: tuple[str, ...] = (),
) -> Family:
    columns = (
        "cycle",
        "cycle_length",
        "displayed_green",
        "yellow",
        "last_passage",
        "sneakers",
        "before_yellow",
        "in_yellow",
    )
    return Family(
        (estimator.__name__,),
        ("cycles",),
        screen,
        lambda table: arrays(table, *columns),
        estimator,
        absent,
        ("greens", *needs),
        tolerates=tolerates,
        optional=True,
        by=(),
    )


FAMILIES = [
    _family(
        cycle,
        _timed("cycle_length", "no next green"),
        Message.advice("no-successive-greens", "no green follows another in one recording."),
        tolerates=(*_STILL_TIMED, "signal change missing"),
    ),
    _family(displayed_green, _timed("displayed_green", "no yellow or red"), _NO_END, tolerates=_STILL_TIMED),
    replace(_family(end_gain, _flowing_to_the_end, _NO_STANDING_QUEUE), methods=("mean",)),
    replace(
        _family(end_gain_from_arrivals, _steady_to_the_end, None),
        names=(),
        by_the_way=("end_gain",),
        methods=("arrivals",),
    ),
    _family(effective_green, _timed("displayed_green", "no yellow or red"), _NO_END, tolerates=_STILL_TIMED),
    _family(
        sneakers,
        _timed("sneakers", "no turner was waiting"),
        Message.advice("no-waiting-turners", "no green ended with a turner waiting."),
        "turners",
    ),
]
