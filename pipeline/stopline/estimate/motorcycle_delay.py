"""What motorcycles add to a saturated headway (Yoshii et al. 2004, section 4)."""

from math import sqrt

import numpy as np
import pandas as pd

from stopline.common.messages import Message, phrase
from stopline.common.records import Estimate
from stopline.common.regression import INTERCEPT
from stopline.estimate.family import Context, Family, Screen, arrays
from stopline.estimate.inference import (
    Regression,
    Rows,
    Unestimable,
    combine,
    count_clusters,
    enough,
    estimate,
    mean,
    regress,
    require,
    t_quantile,
)
from stopline.estimate.saturation import NO_QUEUES, like_pairs
from stopline_schemas.settings import Settings

DELAYS = {"within_lane": "within_lane_delay", "between_lanes": "between_lane_delay"}
NOT_ABREAST = Message.warning("abreast-not-coded", "`abreast` is not coded, so this is one motorcycle against two.")
_FLAGS = ("queue_inferred", "position_inferred")


def fit_delays(rows: Rows) -> dict[str, Regression]:
    """Eq. 10 has a free intercept. Eq. 11 fixes it at t_s, whose own error is carried into the slopes."""
    headway, cycles = rows["headway"], rows["cycle"]
    counts = {position: rows[position] for position in DELAYS if rows[position].any()}
    fits = {"free_intercept": regress(headway, {**counts, **INTERCEPT}, cycles)}
    if len(clear := np.flatnonzero(sum(counts.values()) == 0)):  # t_s itself may be screened further than these are
        t_s = mean(headway[clear], cycles[clear])
        result, slopes = regress(headway - t_s.value, counts, cycles)
        drifts = zip(slopes.items(), result.model.pinv_wexog.sum(axis=1), strict=True)  # for each second of t_s
        slopes = {term: combine(slope.value, [(1, slope), (-drift, t_s)]) for (term, slope), drift in drifts}
        fits["fixed_headway"] = Regression(result, slopes)
    return fits


def delays(rows: Rows, context: Context) -> list[Estimate]:
    """a_2 and a_1 (s): the headway that one motorcycle adds, within the lane and between lanes (Yoshii et al.)."""
    cycles, settings = rows["cycle"], context.settings
    positions = [position for position in DELAYS if rows[position].any()]
    reported = [position for position in positions if enough(cycles.compress(rows[position] > 0), settings)]
    if not reported:
        require(cycles[rows["within_lane"] > 0], settings, phrase("saturated car-after-car headways with a motorcycle"))
    counts = [rows[position] for position in positions]
    try:
        fits = fit_delays(rows)
    except np.linalg.LinAlgError:
        raise Unestimable(
            Message.advice(
                "motorcycle-counts-collinear",
                "the motorcycle counts are collinear, so their effects cannot be told apart. Code headways with none, "
                "and with each position alone.",
            )
        ) from None
    if "saturation_headway" not in context.earlier:
        fits.pop("fixed_headway", None)
    warnings = []
    if len(positions) == 2 and abs(r := _correlation(*counts)) > settings.collinearity:
        warnings.append(
            Message.warning(
                "motorcycle-counts-correlated",
                "The within-lane and between-lane counts are nearly collinear (r = {r:.2f}), so their effects blur. "
                "Code more headways that hold only one of the two.",
                r=r,
            )
        )
    return [
        estimate(DELAYS[position], method, fit.coefficients[position], cycles, warnings=warnings)
        for method, fit in fits.items()
        for position in reported
    ]


def _correlation(first: np.ndarray, second: np.ndarray) -> float:
    first, second = first - first.mean(), second - second.mean()
    return float(first @ second / sqrt((first @ first) * (second @ second)))


def _grouping(table: pd.DataFrame) -> Rows:
    """Without `abreast`, the paper's grouping: one motorcycle against two."""
    rows = arrays(table, "headway", "cycle", "within_lane", "abreast", *_FLAGS)
    coded = table["abreast"].notna().to_numpy()
    together = np.where(coded, (rows["abreast"] > 0) & (rows["within_lane"] > 1), rows["within_lane"] == 2)
    return rows | {"coded": coded, "together": together}


def _single_or_abreast(table: pd.DataFrame, settings: Settings) -> Screen:
    rows = _grouping(table)
    return like_pairs(table, settings) | {"neither single nor abreast": (rows["within_lane"] > 1) & ~rows["together"]}


def pooled_t(first: tuple[float, float, int], second: tuple[float, float, int]) -> tuple[float, float, int]:
    """The difference of two means, its standard error and its degrees of freedom, from (mean, variance, n)."""
    df = first[2] + second[2] - 2
    variance = ((first[2] - 1) * first[1] + (second[2] - 1) * second[1]) / df
    return first[0] - second[0], sqrt(variance * (1 / first[2] + 1 / second[2])), df


def single_against_abreast(rows: Rows, context: Context) -> list[Estimate]:
    """The headway (s) that a motorcycle adds alone, less what each adds abreast (Yoshii et al., Tables 3 and 4)."""
    headway, cycles, count = rows["headway"], rows["cycle"], rows["within_lane"]
    groups = {
        phrase("saturated headways with no within-lane motorcycle"): np.flatnonzero(count == 0),
        phrase("saturated headways with a single motorcycle"): np.flatnonzero(count == 1),
        phrase("saturated headways with motorcycles abreast"): np.flatnonzero(count > 1),
    }
    for what, member in groups.items():
        require(cycles[member], context.settings, what)
    clear, single, abreast = groups.values()
    base = mean(headway[clear], cycles[clear])
    added = [(headway[member] - base.value) / count[member] for member in (single, abreast)]
    one, several = mean(added[0], cycles[single]), mean(added[1], cycles[abreast])
    slopes = [(1.0, one), (-1.0, several), (float(np.mean(1 / count[abreast])) - 1, base)]
    notes = () if rows["coded"].all() else (NOT_ABREAST,)
    clustered = estimate(
        "abreast_difference", "clustered", combine(one.value - several.value, slopes), cycles, warnings=notes
    )
    value, error, df = pooled_t(*((float(each.mean()), float(each.var(ddof=1)), len(each)) for each in added))
    half = t_quantile(df) * error
    ends = (value - half, value + half, df, len(cycles), count_clusters(cycles))
    return [clustered, Estimate("abreast_difference", "pooled_t", value, "s", error, *ends, "cycle", None, True, notes)]


FAMILIES = [
    Family(
        tuple(DELAYS.values()),
        ("headways",),
        like_pairs,
        lambda table: arrays(table, "headway", "cycle", *DELAYS, *_FLAGS),
        delays,
        NO_QUEUES,
        needs=("greens", "motorcycles"),
        measure="headway",
        tolerates=("missed vehicle",),  # it is found only with no motorcycle, and misses cancel in a difference
        only_at="lanes",
    ),
    Family(
        ("abreast_difference",),
        ("headways",),
        _single_or_abreast,
        _grouping,
        single_against_abreast,
        NO_QUEUES,
        needs=("greens", "motorcycles"),
        measure="headway",
        tolerates=("missed vehicle",),
        only_at="lanes",
    ),
]
