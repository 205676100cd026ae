"""The critical gap from the distributions of accepted and rejected gaps: crossing curves, Wu, and logit."""

import warnings
from collections.abc import Callable
from math import sqrt
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.discrete.discrete_model import Logit

from stopline.common.records import Estimate
from stopline.estimate.family import Context, Family, Screen
from stopline.estimate.gap_likelihood import NO_DRIVERS, NO_OFFERS, SEPARATION, by_known_drivers, judged, offers
from stopline.estimate.inference import (
    Rows,
    Statistic,
    Unestimable,
    clustered_fit,
    count_clusters,
    estimate,
    require,
    t_quantile,
)
from stopline_schemas.settings import Settings

# Takes the distinct gaps in order and the accepted and rejected counts at each, a row a resample; gives a gap a row.
Curve = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]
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


def _clusters(rows: Rows, settings: Settings) -> tuple[np.ndarray, str]:
    """By driver; a gap whose driver is unknown is a cluster of its own."""
    drivers, accepted = rows["driver"], rows["accepted"]
    unknown = drivers == 0
    clusters = np.where(unknown, drivers.max() + unknown.cumsum(), drivers)
    cluster = "gap" if unknown.any() else "driver"
    require(clusters[accepted], settings, "accepted gaps", cluster)
    require(clusters[~accepted], settings, "rejected gaps", cluster)
    return clusters, cluster


def _separated(rows: Rows) -> bool:
    return bool(rows["gap"][~rows["accepted"]].max() <= rows["gap"][rows["accepted"]].min())


def _bootstrapped(method: str, curve: Curve) -> Callable[[Rows, Context], list[Estimate]]:
    def estimator(rows: Rows, context: Context) -> list[Estimate]:
        settings = context.settings
        clusters, cluster = _clusters(rows, settings)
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
        notes: tuple[str, ...] = ()
        if _separated(rows):
            between = rows["gap"][~rows["accepted"]].max(), rows["gap"][rows["accepted"]].min()
            low, high = min(low, float(between[0])), max(high, float(between[1]))
            notes = (f"Separation: it lies somewhere from {between[0]:g} to {between[1]:g} s. Code more drivers.",)
        sample = (groups - 1, len(who), groups, cluster)
        return [Estimate("critical_gap", method, value, "s", error, max(low, 0.0), high, *sample, None, True, notes)]

    return estimator


def _logit_model(rows: Rows) -> Logit:
    return Logit(
        pd.Series(rows["accepted"], name="accepted", dtype=float), pd.DataFrame({"intercept": 1.0, "gap": rows["gap"]})
    )


def logit(rows: Rows, context: Context) -> list[Estimate]:
    """The gap that is accepted half of the time."""
    clusters, cluster = _clusters(rows, context.settings)
    if _separated(rows):
        raise Unestimable(SEPARATION)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # very long gaps overflow harmlessly, and convergence is checked below
        model = _logit_model(rows)
        try:
            fit = model.fit(disp=False, maxiter=100)
        except np.linalg.LinAlgError:
            fit = None
        if fit is None or not fit.mle_retvals["converged"] or fit.params["gap"] <= 0:
            raise Unestimable("the logit did not converge on a rising curve. Check that `accepted` is not reversed")
        scores = model.score_obs(fit.params.to_numpy())
    intercept, slope = fit.params
    n, groups = len(clusters), count_clusters(clusters)
    parts = scores @ fit.cov_params().to_numpy() @ [-1 / slope, intercept / slope**2]
    influence = np.bincount(clusters, parts) * sqrt(groups / (groups - 1) * (n - 1) / (n - 2))
    return [
        estimate(
            "critical_gap", "logit", Statistic(-intercept / slope, influence, influence**2), clusters, "log", cluster
        )
    ]


def _logit_fits(rows: Rows) -> dict[str, Any]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        clusters = _clusters(rows, Settings(min_observations=2))[0]
        return {"logit": clustered_fit(_logit_model(rows), clusters, disp=False, maxiter=100)}


def _within_limit(table: pd.DataFrame, settings: Settings) -> Screen:
    return judged(table, settings) | {"longer than max_gap": table["gap"].to_numpy() > settings.max_gap}


def _largest_rejected(table: pd.DataFrame, settings: Settings) -> Screen:
    screen = by_known_drivers(table, settings) | _within_limit(table, settings)
    usable = table["left_out_for"].isna() & ~np.logical_or.reduce(list(screen.values()))
    rejected = table[usable & ~offers(table)["accepted"]]
    rank = rejected.groupby(["site", "stream", "driver"], dropna=False)["gap"].rank(method="first", ascending=False)
    return screen | {"not the driver's largest rejected": table.index.isin(rank.index[rank > 1])}


def _family(method: str, screen: Any, estimator: Any, absent: str = NO_OFFERS, fits: Any = None) -> Family:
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
        fits=fits,
    )


FAMILIES = [
    _family("logit", judged, logit, fits=_logit_fits),
    _family("crossing", _within_limit, _bootstrapped("crossing", crossing)),
    _family("crossing_largest", _largest_rejected, _bootstrapped("crossing_largest", crossing), NO_DRIVERS),
    _family("wu", judged, _bootstrapped("wu", equilibrium)),
]
