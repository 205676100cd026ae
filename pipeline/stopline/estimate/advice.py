"""Warnings that any estimate may need. Each gives a cause and a remedy."""

from collections.abc import Iterator
from math import ceil, inf, sqrt

import numpy as np

from stopline.common.messages import Message, phrase, remedy
from stopline.common.records import Estimate
from stopline.common.wording import undetermined
from stopline.estimate.inference import Rows, Unestimable, counted_clusters, t_quantile
from stopline.estimate.remedies import EXPLAIN, more_of
from stopline_schemas.parameters import DESCRIPTIVE
from stopline_schemas.settings import Settings

# No percentage suits these.
_NEAR_ZERO = ("_lost_time", "_delay", "_difference", "_gain", "sneakers", "_slope", "move_up_time")
_HEADLINES = ("saturation_headway", "saturation_flow", "critical_gap")  # warned of whenever they miss the precision
_POSSIBLE = {"critical_gap": (0.5, 30), "follow_up_gap": (0.5, 20)}  # seconds
_FEWEST_FOR_INFLUENCE = 10
_ANYONE_TAKES = 15.0  # s; a lower `max_gap` is a choice about the crossing curves, and says nothing of drivers


def sample_warnings(rows: Rows, measure: str, settings: Settings) -> Iterator[Message]:
    if "queue_inferred" in rows and rows["queue_inferred"].any():
        inferred = (
            phrase("The queue was inferred from the headways.")
            if rows["queue_inferred"].all()
            else phrase("The queue was inferred from the headways, in part of the survey.")
        )
        yield Message.warning(
            "queue-inferred", inferred, remedy=remedy(phrase("Code `queued` to be sure of it."), key="queued")
        )
    if "position_inferred" in rows and rows["position_inferred"].any():
        yield (
            Message.warning(
                "positions-inferred",
                "Motorcycles without a position were inferred: within_lane, or box if they passed ahead of the first "
                "four-wheeler in a lane that may have one.",
            )
        )
    long_gap = max(settings.max_gap, _ANYONE_TAKES)
    if "arrival_inferred" in rows and (absent := _not_yet_there(rows, long_gap)):
        yield (
            Message.warning(
                "queued-not-yet-there",
                "Some turners marked `queued` were not yet there, or were held by something that is not coded: "
                "{absent:.0%} of those with no `arrival_time` let over {long_gap:g} s go by. That counts as rejecting "
                "it, so the critical gap reads high. Code `arrival_time`, each red, and all whom they give way to.",
                absent=absent,
                long_gap=long_gap,
            )
        )
    elif "arrival_inferred" in rows and rows["arrival_inferred"].any():
        yield (
            Message.warning(
                "arrivals-inferred",
                "Without `arrival_time`, a queued turner is taken to wait from green or from the departure ahead. If "
                "`queued` also marks those who came later and stopped, the critical gap reads high.",
            )
        )
    if measure and (step := _step(rows[measure], settings.coarse_time)):
        yield (
            Message.warning(
                "coarse-durations",
                "The measured durations all come in steps of {step:g} s, too coarse to show any one of them well. If "
                "times were rounded, code to a tenth of a second or a frame.",
                step=step,
            )
        )


def _not_yet_there(rows: Rows, long_gap: float) -> float:
    """Of the turners with no `arrival_time`, the share who seem to reject a gap that anyone takes; 0 if under 3%."""
    inferred = rows["arrival_inferred"]
    absent = np.unique(rows["driver"][inferred & ~rows["accepted"] & (rows["gap"] > long_gap)])
    share = len(absent) / max(len(np.unique(rows["driver"][inferred])), 1)
    return share if share >= 0.03 and len(absent) > 1 else 0.0


def check_possible(estimate: Estimate) -> None:
    low, high = _POSSIBLE.get(estimate.name, (-inf, inf))
    if not low <= estimate.value <= high:
        raise Unestimable(
            Message.warning(
                "impossible-value",
                "the fit gives a {name} of {value:.4g} s, outside {low:g} to {high:g} s. Check the times' unit, "
                "time_format and fps.",
                name=phrase(estimate.name),
                value=estimate.value,
                low=low,
                high=high,
            )
        )


def estimate_warnings(estimate: Estimate, settings: Settings) -> Iterator[Message]:
    if why := undetermined(vars(estimate)):
        yield Message.warning("not-determined", "It is not determined: {why}. Check the times, and code more.", why=why)
        return
    if estimate.name in DESCRIPTIVE:
        return
    target, aim = _target(estimate, settings)
    few = estimate.clusters < _fewest(estimate.cluster, settings)
    imprecise = (estimate.ci_high - estimate.ci_low) / 2 > target
    if few or (imprecise and estimate.name in _HEADLINES):
        yield _small_sample(estimate, few, imprecise, target, aim)
    if estimate.cluster == "cycle" and estimate.influence is not None and estimate.clusters >= _FEWEST_FOR_INFLUENCE:
        cycle = 1 + int(np.abs(estimate.influence[1:]).argmax())  # the place 0 holds the error of assumed values
        part = (estimate.influence[cycle] / estimate.std_error) ** 2 if estimate.std_error > 1e-9 else 0
        if part > settings.influence:
            yield (
                Message.warning(
                    "influential-cycle",
                    "Cycle {cycle} is influential: it gives {part:.0%} of the variance. Find its rows with {explain}, "
                    "check the video, and fill in `exclude` if something disturbed it.",
                    cycle=cycle,
                    part=part,
                    explain=EXPLAIN,
                )
            )


def _small_sample(estimate: Estimate, few: bool, imprecise: bool, target: float, aim: str) -> Message:
    """For an estimate that has few clusters, or whose interval is wider than `target`."""
    if not imprecise:
        words = phrase("So few may not be typical: code more.")
    elif more := more_needed(estimate, target):
        words = phrase("About {more:,} more would bring it within {aim}.", more=more, aim=aim)
    else:
        words = phrase("More like these would not bring it within {aim}, because part of it is assumed.", aim=aim)
    clusters, to_do = counted_clusters(estimate.clusters, estimate.cluster), more_of(estimate.cluster, words)
    if few:
        return Message.advice("thin-sample", "It rests on {clusters}, which is thin.", clusters=clusters, remedy=to_do)
    return Message.advice("wide-interval", "It rests on {clusters}.", clusters=clusters, remedy=to_do)


def more_needed(estimate: Estimate, target: float) -> int | None:
    """Further clusters, like those seen, for a half-width of `target`; None if an assumed value's error is over it."""
    # Where all observations agree, the interval is wider than the standard error makes it.
    error = max(estimate.std_error, (estimate.ci_high - estimate.ci_low) / 2 / t_quantile(estimate.df))
    assumed = abs(estimate.influence[0]) if estimate.cluster == "cycle" and estimate.influence is not None else 0.0
    if t_quantile(inf) * assumed >= target:
        return None
    have = total = estimate.clusters
    sampled = max(error**2 - assumed**2, 0)
    while t_quantile((estimate.df + 1) * total / have - 1) * sqrt(assumed**2 + sampled * have / total) > target:
        total = ceil(total * 1.05)
    return max(total - have, 1)


def _fewest(cluster: str, settings: Settings) -> int:
    return {"cycle": settings.thin_cycles, "period": 0}.get(cluster, settings.thin_drivers)


def _target(estimate: Estimate, settings: Settings) -> tuple[float, str]:
    if estimate.unit == "fraction":
        return settings.precision, f"{settings.precision:g}"
    if estimate.name.endswith(_NEAR_ZERO) or abs(estimate.value) < 0.01:
        return settings.delay_precision, f"{settings.delay_precision:g} {estimate.unit}"
    return settings.precision * abs(estimate.value), f"{settings.precision * 100:g}%"


def _step(seconds: np.ndarray, coarse: float) -> float:
    """The longest step that all are multiples of, if it is coarse. Durations that are all the same show none."""
    if 0 < _common_divisor(seconds[:50]) < coarse or seconds.min() == seconds.max():  # a few rule most surveys out
        return 0.0
    return step if (step := _common_divisor(seconds)) >= coarse else 0.0


def _common_divisor(seconds: np.ndarray) -> float:
    return int(np.gcd.reduce(np.rint(seconds * 1000).astype(np.int64))) / 1000
