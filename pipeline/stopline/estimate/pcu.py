"""Each type's PCU; and where cars seldom follow cars, how the queue discharges, from the same regression."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from stopline.common.categories import holds
from stopline.common.messages import Message, joined, phrase
from stopline.common.records import Estimate
from stopline.common.wording import undetermined
from stopline.estimate.family import Context, Estimator, Family, arrays, no_screen
from stopline.estimate.green_regression import Greens, fit_greens, greens_of
from stopline.estimate.inference import (
    Rows,
    Statistic,
    Unestimable,
    combine,
    estimate,
    mean,
    ratio_of_sums,
    require,
    widened,
)
from stopline.estimate.saturation import flow_of
from stopline_schemas.derived import SCREENED
from stopline_schemas.parameters import BY_GREENS
from stopline_schemas.settings import Settings
from stopline_schemas.vocabulary import FOUR_WHEELERS

_UNSEEN = 0.05  # the share of the traffic that may be of classes that no saturated stretch has
_MATTERS = 0.01  # a change in the saturation flow
_ANY_PART = ("start-up", "not saturated", *SCREENED)
_NO_STRETCH = Message.advice(
    "no-stretches", "no queue was still discharging after its start-up. Code longer queues, and `queued`."
)


def pcu(rows: Rows, context: Context) -> list[Estimate]:
    """The time that a vehicle of each type takes in a saturated queue, over a car's."""
    greens = greens_of(rows, context.settings)
    if len(greens.counts) == 1:
        return []
    times, found = _times(greens, context.settings), []
    for name, term in greens.term_of.items():
        group = [other for other, its_term in greens.term_of.items() if its_term == term]
        if sum(greens.counts[each] for each in group) >= context.settings.min_observations:
            ratio = _over(times[term], times[greens.car])
            notes = [*_shared(name, group, greens, context.settings), *_taken_for_a_car(name, ratio, greens, context)]
            of_type = estimate("pcu", BY_GREENS, ratio, greens.cycle, warnings=notes)
            found.append(replace(of_type, vehicle_type=name))
    return found


def _shared(name: str, group: list[str], greens: Greens, settings: Settings) -> Iterator[Message]:
    if len(group) > 1 and greens.counts[name] < settings.min_of_a_type:
        others = joined((phrase(each) for each in group if each != name), " and ")
        yield Message.warning(
            "pcu-shared",
            "Only {number} passed in saturated queues, so it shares the PCU of {others}. Code more.",
            number=greens.counts[name],
            others=others,
        )


def _taken_for_a_car(name: str, ratio: Statistic, greens: Greens, context: Context) -> Iterator[Message]:
    """A mean headway is of the class car, and a PCU is measured against the type."""
    if greens.class_of[name] != "car" or "saturation_headway" not in context.earlier:
        return
    share = greens.counts[name] / sum(n for each, n in greens.counts.items() if greens.class_of[each] == "car")
    if abs(ratio.value - 1) > 2 * ratio.std_error and abs(change := share * (ratio.value - 1)) > _MATTERS:
        yield (
            Message.warning(
                "type-taken-for-car",
                "The saturation flow by `mean` or `screened` takes each {vehicle_type} for a car. For cars alone, "
                "against which PCUs are measured, it is {factor:.2f} times as high. The capacity as surveyed holds.",
                vehicle_type=phrase(name),
                factor=1 + change,
            )
        )


def saturation(rows: Rows, context: Context) -> list[Estimate]:
    """t_s (s) is the car's coefficient. A class's PCE is its types' PCUs, weighted by their numbers."""
    greens = greens_of(rows, context.settings)
    times, unclassified = _times(greens, context.settings), greens.terms[greens.car] == "vehicle"
    t_s = estimate("saturation_headway", BY_GREENS, times[greens.car], greens.cycle, "log", unit="s/veh" * unclassified)
    t_s = _against_the_mean(t_s, context.earlier.get("saturation_headway"))
    found = [t_s, flow_of(t_s)]
    for class_ in ("heavy", "motorcycle"):
        of_class = {name: count for name, count in greens.counts.items() if greens.class_of[name] == class_}
        if (seen := sum(of_class.values())) >= context.settings.min_observations:
            time = _sum([(count / seen, times[greens.term_of[name]]) for name, count in of_class.items()])
            found.append(estimate(f"pce_{class_}", BY_GREENS, _over(time, times[greens.car]), greens.cycle))
    return found


def _against_the_mean(t_s: Estimate, mean: Estimate | None) -> Estimate:
    """Either may be the one that is wrong, so where they disagree the interval reaches both."""
    if mean is None or undetermined(vars(mean)) or t_s.ci_low <= mean.value <= t_s.ci_high:
        return t_s
    note = Message.warning(
        "regression-differs-from-mean",
        "Cars that follow cars directly give a flow of {by_mean:.0f}, and the regression {by_regression:.0f}. Each "
        "motorcycle may take less time where there are more, and then the first is right; or such pairs may not be "
        "typical. The interval covers both. The capacity as surveyed holds either way.",
        by_mean=3600 / mean.value,
        by_regression=3600 / t_s.value,
    )
    return replace(widened(t_s, ((mean.value - t_s.value) / 2) ** 2), warnings=(note,))


def startup(rows: Rows, context: Context) -> list[Estimate]:
    """l_1 (s): the time from green to the end of the start-up, less what its vehicles would take once saturated."""
    return [_lost_time("startup_lost_time", rows, _times_by_type(rows, context.settings), context.settings)]


def at_the_mix(rows: Rows, context: Context) -> list[Estimate]:
    """h (s): the time that all the traffic takes, for each four-wheeler among it; and the lost time."""
    times, cycles = _times_by_type(rows, context.settings), rows["cycle"]
    four_wheelers = np.bincount(cycles, rows["count"] * np.isin(rows["class"], FOUR_WHEELERS))
    mix = ratio_of_sums(np.bincount(cycles, _expected(rows, times)), four_wheelers)
    slopes = [(count / four_wheelers.sum(), times[name]) for name, count in _totals(rows).items()]
    headway = estimate("mixed_headway", BY_GREENS, combine(mix.value, [(1, mix), *slopes]), np.unique(cycles), "log")
    return [headway, _lost_time("mixed_lost_time", rows, times, context.settings)]


def _lost_time(name: str, rows: Rows, times: dict[str, Statistic], settings: Settings) -> Estimate:
    rows = _only(rows, rows["starting"])
    first, stretch = np.unique(rows["stretch"], return_index=True, return_inverse=True)[1:]
    cycles = rows["cycle"][first]
    require(cycles, settings, phrase("start-ups"))
    lost = mean(rows["seconds"][first] - np.bincount(stretch, _expected(rows, times)), cycles)
    slopes = [(-count / len(first), times[each]) for each, count in _totals(rows).items()]
    return estimate(name, BY_GREENS, combine(lost.value, [(1, lost), *slopes]), cycles)


def _times(greens: Greens, settings: Settings) -> list[Statistic]:
    times = list(fit_greens(greens, settings).coefficients.values())
    if not times[greens.car].std_error < times[greens.car].value:
        raise Unestimable(
            Message.advice("car-time-unknown", "the greens do not show how long a car takes. Code more of them.")
        )
    return times


def _times_by_type(rows: Rows, settings: Settings) -> dict[str, Statistic]:
    """For every type in `rows`. One that no saturated stretch has goes with its class, or else with the car."""
    if not rows["saturated"].any():
        raise Unestimable(_NO_STRETCH)
    greens = greens_of(_only(rows, rows["saturated"]), settings)
    times = _times(greens, settings)
    of_class = {
        greens.class_of[name]: greens.term_of[name] for name in sorted(greens.counts, key=greens.counts.__getitem__)
    }
    unseen = ~np.isin(rows["class"], [*of_class, "vehicle"])
    if rows["count"][unseen].sum() > _UNSEEN * rows["count"].sum():
        raise Unestimable(
            Message.advice(
                "class-not-in-queues",
                "no {vehicle_class} passed among the cars, so the time that one takes is unknown.",
                vehicle_class=phrase(rows["class"][unseen][0]),
            )
        )
    classes = dict(zip(rows["vehicle_type"], rows["class"], strict=True))
    return {name: times[greens.term_of.get(name, of_class.get(class_, greens.car))] for name, class_ in classes.items()}


def _expected(rows: Rows, times: dict[str, Statistic]) -> np.ndarray:
    return rows["count"] * np.array([times[name].value for name in rows["vehicle_type"]])


def _totals(rows: Rows) -> dict[str, int]:
    return {
        name: int(rows["count"][rows["vehicle_type"] == name].sum()) for name in dict.fromkeys(rows["vehicle_type"])
    }


def _only(rows: Rows, chosen: np.ndarray) -> Rows:
    return {name: cells[chosen] for name, cells in rows.items()}


def _sum(terms: list[tuple[float, Statistic]]) -> Statistic:
    return combine(sum(weight * each.value for weight, each in terms), terms)


def _over(time: Statistic, car: Statistic) -> Statistic:
    return combine(time.value / car.value, [(1 / car.value, time), (-time.value / car.value**2, car)])


def _columns(table: pd.DataFrame) -> Rows:
    def words(name: str) -> np.ndarray:
        return np.array([*table[name].cat.categories, None], object).take(table[name].array.codes)

    rows = arrays(table, "stretch", "cycle", "seconds", "count", "queue_inferred")
    rows |= {name: words(name) for name in ("class", "vehicle_type", "opening_class", "closing_class")}
    reason = table["left_out_for"]
    return rows | {"saturated": reason.isna().to_numpy(), "starting": holds(reason, "start-up")}


def _family(estimator: Estimator, *names: str) -> Family:
    return Family(
        names,
        ("stretches",),
        no_screen,
        _columns,
        estimator,
        _NO_STRETCH,
        needs=("greens",),
        methods=(BY_GREENS,),
        only_at="many motorcycles",
    )


FAMILIES = [
    replace(_family(pcu, "pcu"), only_at="types", optional=True),
    replace(_family(saturation, "saturation_headway", "saturation_flow"), by_the_way=("pce_heavy", "pce_motorcycle")),
    replace(_family(startup, "startup_lost_time"), tolerates=("start-up",)),
    replace(_family(at_the_mix, "mixed_headway", "mixed_lost_time"), tolerates=_ANY_PART, by=()),
]
