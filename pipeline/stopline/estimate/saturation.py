"""Saturation headway and flow, start-up lost time, and the two parts of a tail time."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from stopline.common.categories import holds
from stopline.common.messages import Message, Phrase, phrase, remedy
from stopline.common.records import Estimate
from stopline.common.regression import INTERCEPT
from stopline.estimate.family import Context, Family, Screen, arrays, site_has
from stopline.estimate.inference import (
    Regression,
    Rows,
    Statistic,
    Unestimable,
    combine,
    difference,
    enough,
    estimate,
    mean,
    one_sided_p,
    regress,
    require,
    statistic_of,
    widened,
)
from stopline.estimate.remedies import EXPLAIN
from stopline_schemas.derived import LIKELY, SCREENED
from stopline_schemas.settings import Settings

_POSSIBLE_HEADWAYS = (0.6, 8.0)  # seconds; beyond these the times are in the wrong unit
_USUAL_HEADWAYS = (1.3, 4.5)
_DOUBT = 2.0  # the doubtful headways that were left out are as uncertain as those that were kept
_MIMICKED = 0.5  # so the interval reaches the mean that keeps them
_MUCH_WIDER = 1.1
_CHECK = remedy(phrase("Check time_format and fps, and that each lane has its own label."))
NO_QUEUES = Message.advice(
    "no-usable-headways",
    "no queue has a usable headway.",
    remedy=remedy(
        phrase("Code `queued`, or longer queues; {explain} shows what was left out.", explain=EXPLAIN), key="queued"
    ),
)


def unclassified_site(table: pd.DataFrame) -> np.ndarray:
    """For each row, whether its site has more unclassified vehicles than cars. Marking the heavies is not enough."""
    unclassified = holds(table["class"], "vehicle")
    if not unclassified.any():
        return unclassified
    return site_has(table, unclassified) > site_has(table, holds(table["class"], "car"))


def like_pairs(table: pd.DataFrame, settings: Settings) -> Screen:
    """Car after car; or, at an unclassified site, any four-wheelers."""
    cars = holds(table["class"], "car") & (
        holds(table["leader_class"], "car") | table["leader_class"].isna().to_numpy()
    )
    return {"not car after car": ~(cars | (unclassified_site(table) & ~holds(table["class"], "motorcycle")))}


def without_motorcycles(table: pd.DataFrame) -> Screen:
    return {"motorcycle in the headway": (table["within_lane"] + table["between_lanes"] + table["box"]).to_numpy() > 0}


def clear_pairs(table: pd.DataFrame, settings: Settings) -> Screen:
    return like_pairs(table, settings) | without_motorcycles(table)


def _headways(table: pd.DataFrame) -> Rows:
    rows = arrays(table, "headway", "cycle", "queue_position", "queue_inferred")
    return rows | {"unclassified": unclassified_site(table)}


def fit_headways(rows: Rows) -> Regression:
    """The mean, as a regression on a constant."""
    return regress(rows["headway"], INTERCEPT, rows["cycle"])


def saturation(rows: Rows, context: Context) -> list[Estimate]:
    """t_s (s), the mean saturated car-after-car headway with no motorcycle in it, and the flow 3600 / t_s (pcu/h).

    Both are per vehicle where the site's vehicles are unclassified. The definition is Yoshii et al.'s and the HCM's.
    """
    cycles = rows["cycle"]
    require(cycles, context.settings, phrase("saturated car-after-car headways"))
    t_s = fit_headways(rows).coefficients["intercept"]
    if not _POSSIBLE_HEADWAYS[0] <= t_s.value <= _POSSIBLE_HEADWAYS[1]:
        raise Unestimable(
            Message.warning("impossible-headway", "the mean headway is {mean:.2f} s.", mean=t_s.value, remedy=_CHECK)
        )
    warnings = list(_still_falling(rows, context.settings))
    if not _USUAL_HEADWAYS[0] <= t_s.value <= _USUAL_HEADWAYS[1]:
        warnings.append(
            Message.warning(
                "unusual-headway", "This is unusual: the mean headway is {mean:.2f} s.", mean=t_s.value, remedy=_CHECK
            )
        )
    limit = context.settings.queue_gap
    if rows["queue_inferred"].any() and t_s.value + 2 * rows["headway"].std() > limit:
        warnings.append(
            Message.warning(
                "headways-near-queue-gap",
                "Headways come near the {limit:g} s that ends an inferred queue, so the flow reads high.",
                limit=limit,
                remedy=remedy(phrase("Code `queued`, or raise queue_gap."), key="queued"),
            )
        )
    unclassified = bool(rows["unclassified"][0])
    headway = estimate("saturation_headway", "mean", t_s, cycles, "log", unit="s/veh" * unclassified, warnings=warnings)
    return [headway, flow_of(headway)]


def screened(rows: Rows, context: Context) -> list[Estimate]:
    """The same without the headways that were screened out, where there are any, or much doubt of those kept."""
    headway = allowing_for_doubt(replace(saturation(rows, context)[0], method="screened"), rows)
    if (plain := context.earlier.get("saturation_headway")) and plain.n == headway.n:
        if headway.std_error <= _MUCH_WIDER * plain.std_error:
            return []
        note = Message.warning(
            "doubtful-headways-kept",
            "Its long headways are kept, but the interval allows that some are faults.",
            remedy=remedy(phrase("`explain` gives their doubt."), page=phrase("The plot of observations marks them.")),
        )
        headway = replace(headway, warnings=(*headway.warnings, note))
    return [headway, flow_of(headway)]


def allowing_for_doubt(headway: Estimate, rows: Rows) -> Estimate:
    """Screening is a judgement. A mean's error grows with what the doubtful headways that it keeps add to it, and with
    what it leaves out as missed vehicles, arrivals or slowing, which slow drivers can mimic."""
    doubtful = np.flatnonzero(rows["doubt"] <= LIKELY)
    added = float(rows["doubt"][doubtful] @ (rows["headway"][doubtful] - headway.value)) / len(rows["doubt"])
    return widened(headway, (_DOUBT * added) ** 2 + (_MIMICKED * rows["judged_out"][0] * headway.value) ** 2)


def doubts(table: pd.DataFrame) -> Rows:
    """Each row's `doubt`; and the fraction by which its site's mean headway would rise with those judged out."""
    out = holds(table["left_out_for"], "missed vehicle", "queue had ended", "slows down")
    judged_out = np.zeros(len(table))
    if out.any():
        kept, site, headway = table["left_out_for"].isna().to_numpy(), table["site"].array.codes, table["headway"]
        without, within = (headway.where(rows).groupby(site).transform("mean") for rows in (kept, kept | out))
        judged_out = (within / without - 1).fillna(0).to_numpy()
    return {"doubt": table["doubt"].to_numpy(), "judged_out": judged_out}


def flow_of(headway: Estimate) -> Estimate:
    """3600 / t_s."""
    slope = 3600 / headway.value**2
    return replace(
        headway,
        name="saturation_flow",
        unit="veh/h" if headway.unit == "s/veh" else "pcu/h",
        value=3600 / headway.value,
        std_error=slope * headway.std_error,
        ci_low=3600 / headway.ci_high,
        ci_high=3600 / headway.ci_low,
        influence=-slope * statistic_of(headway).influence,
    )


def _still_falling(rows: Rows, settings: Settings) -> Iterator[Message]:
    position, headway, cycles = settings.first_saturated_position, rows["headway"], rows["cycle"]
    first, behind = (
        np.flatnonzero(rows["queue_position"] == position),
        np.flatnonzero(rows["queue_position"] > position),
    )
    if enough(cycles[first], settings) and enough(cycles[behind], settings):
        early, late = mean(headway[first], cycles[first]), mean(headway[behind], cycles[behind])
        excess = difference(early, late)
        if one_sided_p(excess) < settings.falling_p:
            yield (
                Message.warning(
                    "headway-still-falling",
                    "The headway is still falling at queue position {position}, {excess:.2f} s above those behind.",
                    position=position,
                    excess=excess.value,
                    remedy=remedy(
                        phrase("Try --set first_saturated_position={next}.", next=position + 1),
                        page=phrase(
                            "Try first_saturated_position = {next} under [settings] in survey.toml.", next=position + 1
                        ),
                    ),
                )
            )


def startup(rows: Rows, context: Context) -> list[Estimate]:
    """l_1 (s), the start-up lost time: the excess over t_s of the headways before saturation, summed (HCM).

    Each position has its own mean, so a heavy vehicle or a motorcycle costs one headway, not the whole cycle.
    """
    if "saturation_headway" not in context.earlier:
        raise Unestimable(Message.advice("needs-saturation-headway", "it needs the saturation headway."))
    first, cycles = context.settings.first_saturated_position, rows["cycle"]
    start = time_to_saturation(
        rows,
        context.settings,
        lambda at: phrase("cars in queue position {at} that follow no heavy vehicle or motorcycle", at=at),
    )
    lost = lost_time(start, first - 1, mean_headway(rows, rows["queue_position"] >= first))
    doubt = [
        Message.warning(
            "negative-lost-time",
            "It is negative.",
            remedy=remedy(
                phrase("Check the green onsets against the video, and the clock's offset."), key="clock_offset"
            ),
        )
    ] * (lost.value < 0)
    return [estimate("startup_lost_time", "mean", lost, cycles, warnings=doubt)]


def time_to_saturation(rows: Rows, settings: Settings, what: Callable[[int], Phrase]) -> Statistic:
    """From green to the last vehicle before saturation: the sum of each position's mean headway."""
    means = []
    for place in range(1, settings.first_saturated_position):
        there = rows["queue_position"] == place
        require(rows["cycle"][there], settings, what(place))
        means.append(mean_headway(rows, there))
    return combine(sum(each.value for each in means), [(1, each) for each in means])


def lost_time(elapsed: Statistic, vehicles: int, headway: Statistic) -> Statistic:
    """What is left of the time in which so many vehicles passed, after a headway for each."""
    return combine(elapsed.value - vehicles * headway.value, [(1, elapsed), (-vehicles, headway)])


def mean_headway(rows: Rows, chosen: np.ndarray) -> Statistic:
    at = np.flatnonzero(chosen)
    return mean(rows["headway"].take(at), rows["cycle"].take(at))


def _tail_parts(follower: str, prefix: str) -> Family:
    """Yatake's split of the tail time, for one class behind a car."""

    def screen(table: pd.DataFrame, settings: Settings) -> Screen:
        pair = holds(table["class"], follower) & holds(table["leader_class"], "car")
        untimed = np.isnan(table["tail_time"].to_numpy())
        return {f"not {follower} after car": ~pair} | without_motorcycles(table) | {"no rear time": untimed}

    def estimator(rows: Rows, context: Context) -> list[Estimate]:
        cycles = rows["cycle"]
        require(cycles, context.settings, phrase("{follower}-after-car tail times", follower=phrase(follower)))
        return [estimate(prefix + part, "mean", mean(rows[part], cycles), cycles) for part in ("spacing", "occupancy")]

    return Family(
        (f"{prefix}spacing", f"{prefix}occupancy"),
        ("headways",),
        screen,
        lambda table: arrays(table, "spacing", "occupancy", "cycle", "queue_inferred"),
        estimator,
        Message.advice("no-pairs-behind-cars", "no saturated {follower} follows a car.", follower=phrase(follower)),
        needs=("greens", "classes", *(["heavies"] if prefix else []), "rear times"),
        measure="occupancy",
        only_at="lanes",
    )


FAMILIES = [
    Family(
        ("saturation_headway", "saturation_flow"),
        ("headways",),
        clear_pairs,
        _headways,
        saturation,
        NO_QUEUES,
        needs=("greens",),
        methods=("mean",),
        tolerates=SCREENED,
        only_at="lanes",
    ),
    Family(
        (),
        ("headways",),
        clear_pairs,
        lambda table: _headways(table) | doubts(table),
        screened,
        NO_QUEUES,
        methods=("screened",),
        by_the_way=("saturation_headway", "saturation_flow"),
        only_at="screened lanes",
    ),
    Family(
        ("startup_lost_time",),
        ("headways",),
        clear_pairs,
        _headways,
        startup,
        NO_QUEUES,
        needs=("greens",),
        methods=("mean",),
        tolerates=("start-up",),
        measure="headway",
        only_at="lanes",
    ),
    _tail_parts("car", ""),
    _tail_parts("heavy", "heavy_"),
]
