"""When in a gap a standing queue's turners pass, and so how many a gap admits."""

import numpy as np
import pandas as pd

from stopline.common.categories import holds
from stopline.common.messages import phrase
from stopline.common.records import Estimate
from stopline.estimate.family import Context, Estimator, Family, Screen, arrays
from stopline.estimate.inference import Rows, combine, enough, estimate, mean, require, statistic_of
from stopline_schemas.settings import Settings


def entry_time(rows: Rows, context: Context) -> list[Estimate]:
    """The mean time (s) from a priority user's passage to that of the turner who waited for it."""
    require(rows["driver"], context.settings, phrase("turners who waited for a gap"), "driver")
    return [estimate("entry_time", "mean", mean(rows["entry_time"], rows["driver"]), rows["driver"], "count", "driver")]


def follower_gain(rows: Rows, context: Context) -> list[Estimate]:
    """By how much (s) a gap may be under t_c + k t_f and still admit a k-th follower.

    Harders' formula takes it to be 0. But the first turner passes `entry_time` into the gap, and each follower
    judges its own lag a little before it passes, against the critical lag rather than the critical gap.
    """
    known, drivers = context.earlier, rows["driver"]
    if "entry_time" not in known:
        return []
    terms = [(-1, statistic_of(known["entry_time"]))]
    if {
        "move_up_time",
        "follow_up_gap",
    } <= known.keys() and rows["arrival"].mean() < 0.5:  # the lag is judged as the leader leaves
        terms += [(-1, statistic_of(known["move_up_time"]))]
        gain = combine(known["follow_up_gap"].value + sum(sign * each.value for sign, each in terms), terms)
    elif enough(arrived := drivers[rows["arrival"]], context.settings):
        terms += [(1, mean(rows["entry_time"][rows["arrival"]], arrived))]
        terms += [(1, statistic_of(known["lag_difference"]))] if "lag_difference" in known else []
        gain = combine(sum(sign * each.value for sign, each in terms), terms)
    else:
        return []
    return [estimate("follower_gain", "mean", gain, drivers, cluster="driver")]


def _family(name: str, estimator: Estimator, *timed_from: str) -> Family:
    def screen(table: pd.DataFrame, settings: Settings) -> Screen:
        taken = ~np.isnan(table["entry_time"].to_numpy())
        return {"not taken": ~taken, "timed from something else": ~holds(table["timed_from"], *timed_from)}

    def columns(table: pd.DataFrame) -> Rows:
        return arrays(table, "entry_time", "driver") | {"arrival": holds(table["timed_from"], "arrival")}

    return Family(
        (), ("gaps",), screen, columns, estimator, None, ("turners",), tolerates=("open-ended",), by_the_way=(name,)
    )


FAMILIES = [_family("entry_time", entry_time, "priority"), _family("follower_gain", follower_gain, "arrival", "leader")]
