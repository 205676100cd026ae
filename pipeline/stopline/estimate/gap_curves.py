"""The critical gap from the distributions of accepted and rejected gaps: crossing curves, Wu, and logit."""

from collections.abc import Callable
from contextlib import suppress
from math import sqrt

import numpy as np
import pandas as pd

from stopline.common.messages import Message, Phrase, phrase, remedy
from stopline.common.records import Estimate
from stopline.common.regression import INTERCEPT
from stopline.estimate.family import Context, Estimator, Family, Screen, Screener
from stopline.estimate.gap_likelihood import (
    by_known_drivers,
    judged,
    no_offers,
    offers,
    refuse_separated,
    separation,
    unshifted,
)
from stopline.estimate.inference import (
    Regression,
    Rows,
    Statistic,
    Unestimable,
    combine,
    estimate,
    regress,
    require,
    t_quantile,
)
from stopline_schemas.settings import Settings

# Takes the distinct gaps in order and the accepted and rejected counts at each, a row a resample; gives a gap a row.
Curve = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]
# Which gaps a method takes.
_ANY, _SHORT, _SHORT_GAP = phrase("gaps"), phrase("gaps of at most max_gap"), phrase("gap of at most max_gap")
_CELLS = 2_000_000  # resamples times gaps, held at once


def crossing(gaps: np.ndarray, accepted: np.ndarray, rejected: np.ndarray) -> np.ndarray:
    """Where the share of accepted gaps below t meets the share of rejected gaps above t (Aoyama et al., fig. 7).

    Gaps equal to t count half to each side, so that rounding the times does not shift the crossing.
    """
    below = [(c.cumsum(axis=1) - c / 2) / c.sum(axis=1, keepdims=True) for c in (accepted, rejected)]
    lead = below[0] + below[1] - 1
    return np.array(
        [np.interp(0, row[seen], gaps[seen]) for row, seen in zip(lead, accepted + rejected > 0, strict=True)]
    )


def equilibrium(gaps: np.ndarray, accepted: np.ndarray, rejected: np.ndarray) -> np.ndarray:
    """The mean of Wu's distribution, F = F_accepted / (F_accepted + 1 - F_rejected)."""
    taken, refused = (c.cumsum(axis=1) / c.sum(axis=1, keepdims=True) for c in (accepted, rejected))
    distribution = np.where(taken > 0, taken / (taken + 1 - refused), taken)
    return np.diff(distribution, prepend=0) @ ((gaps + np.concatenate([gaps[:1], gaps[:-1]])) / 2)


def driver_clusters(rows: Rows, settings: Settings, which: Phrase = _ANY) -> tuple[np.ndarray, str]:
    """By driver; a gap whose driver is unknown is a cluster of its own."""
    drivers, accepted = rows["driver"], rows["accepted"]
    unknown = drivers == 0
    clusters = np.where(unknown, drivers.max() + unknown.cumsum(), drivers)
    cluster = "gap" if unknown.any() else "driver"
    require(clusters[accepted], settings, phrase("usable accepted {gaps}", gaps=which), cluster)
    require(clusters[~accepted], settings, phrase("usable rejected {gaps}", gaps=which), cluster)
    return clusters, cluster


def _rejected_and_accepted(rows: Rows, average: str, which: Phrase = _ANY) -> tuple[np.ndarray, np.ndarray]:
    """Unless the accepted have the longer mean, a logit falls. The curves need only the longer median."""
    rejected, accepted = rows["gap"][~rows["accepted"]], rows["gap"][rows["accepted"]]
    of = np.mean if average == "mean" else np.median
    if of(accepted) <= of(rejected):
        raise Unestimable(
            Message.warning(
                "accepted-no-longer",
                "of the {gaps} that it can use, the accepted have a {average} of {accepted:.1f} s, no more than the "
                "rejected at {rejected:.1f} s. Check that `accepted` is not reversed, and the longest rejected.",
                gaps=which,
                average=phrase("mean") if average == "mean" else phrase("median"),
                accepted=of(accepted),
                rejected=of(rejected),
            )
        )
    return rejected, accepted


def _bootstrapped(method: str, curve: Curve, which: Phrase) -> Estimator:
    """An estimator of t_c (s) from a curve, whose error comes from resampling the drivers."""

    def estimator(rows: Rows, context: Context) -> list[Estimate]:
        settings = context.settings
        clusters, cluster = driver_clusters(rows, settings, which)
        rejected, accepted = _rejected_and_accepted(rows, "median", which)
        order = np.argsort(rows["gap"], kind="stable")
        gaps, starts = np.unique(rows["gap"][order], return_index=True)
        who, taken = np.unique(clusters, return_inverse=True)[1][order], rows["accepted"][order]
        groups = int(who.max()) + 1

        def values(weights: np.ndarray) -> np.ndarray:
            counts = [np.add.reduceat(weights[:, who] * side, starts, axis=1) for side in (taken, ~taken)]
            whole = counts[0].any(axis=1) & counts[1].any(axis=1)
            with np.errstate(invalid="ignore"):
                return curve(gaps, counts[0][whole], counts[1][whole])

        rng, step = np.random.default_rng(settings.seed), max(1, _CELLS // len(who))
        sizes = np.diff([*range(0, settings.resamples, step), settings.resamples])
        draws = np.concatenate([values(rng.multinomial(groups, np.full(groups, 1 / groups), size)) for size in sizes])
        value, error = float(values(np.ones((1, groups)))[0]), float(draws.std(ddof=1) * sqrt(groups / (groups - 1)))
        low, high = value - t_quantile(groups - 1) * error, value + t_quantile(groups - 1) * error
        notes = tuple(unshifted(rows))
        if said := separation(rejected, accepted):
            low, high = min(low, float(rejected.max())), max(high, float(accepted.min()))
            notes += (
                Message.warning(
                    "gaps-do-not-overlap",
                    "Separation: {separation}, so they do not overlap, and place it only roughly.",
                    separation=said,
                    remedy=remedy(phrase("Code more drivers."), key="more-drivers"),
                ),
            )
        sample = (groups - 1, len(who), groups, cluster)
        return [Estimate("critical_gap", method, value, "s", error, max(low, 0.0), high, *sample, None, True, notes)]

    return estimator


def logit(rows: Rows, context: Context) -> list[Estimate]:
    """The critical gap (s) as the gap that a logistic regression has accepted half of the time."""
    clusters, cluster = driver_clusters(rows, context.settings)
    refuse_separated(*_rejected_and_accepted(rows, "mean"))
    t_c = half_accepted(fit_acceptance(rows, clusters))
    return [estimate("critical_gap", "logit", t_c, clusters, "log", cluster, warnings=unshifted(rows))]


def fit_acceptance(rows: Rows, clusters: np.ndarray) -> Regression:
    with suppress(np.linalg.LinAlgError), np.errstate(over="ignore"):
        fit = regress(rows["accepted"], {**INTERCEPT, "gap": rows["gap"]}, clusters, binary=True)
        if fit.coefficients["gap"].value > 0:
            return fit
    raise Unestimable(
        Message.warning(
            "logit-not-converged", "the logit did not converge. Check the longest and shortest gaps, and code more."
        )
    )


def half_accepted(fit: Regression) -> Statistic:
    intercept, slope = fit.coefficients.values()
    gap = -intercept.value / slope.value
    found = combine(gap, [(-1 / slope.value, intercept), (-gap / slope.value, slope)])
    return found._replace(load=found.influence**2)


def _within_limit(table: pd.DataFrame, settings: Settings) -> Screen:
    return judged(table, settings) | {"longer than max_gap": table["gap"].to_numpy() > settings.max_gap}


def _largest_rejected(table: pd.DataFrame, settings: Settings) -> Screen:
    screen = by_known_drivers(table, settings) | _within_limit(table, settings)
    usable = table["left_out_for"].isna() & ~np.logical_or.reduce(list(screen.values()))
    rejected = table[usable & ~offers(table)["accepted"]]
    rank = rejected.groupby(["site", "stream", "driver"], dropna=False)["gap"].rank(method="first", ascending=False)
    return screen | {"not the driver's largest rejected": table.index.isin(rank.index[rank > 1])}


def _family(method: str, screen: Screener, estimator: Estimator, absent: Message) -> Family:
    return Family(
        ("critical_gap",),
        ("gaps",),
        screen,
        offers,
        estimator,
        absent,
        ("turners",),
        (method,),
        measure="gap",
    )


by_crossing = _bootstrapped("crossing", crossing, _SHORT)

FAMILIES = [
    _family("logit", judged, logit, no_offers()),
    _family("crossing", _within_limit, by_crossing, no_offers(_SHORT_GAP)),
    _family(
        "crossing_largest",
        _largest_rejected,
        _bootstrapped("crossing_largest", crossing, _SHORT),
        no_offers(_SHORT_GAP, by_driver=True),
    ),
    _family("wu", judged, _bootstrapped("wu", equilibrium, _ANY), no_offers()),
]
