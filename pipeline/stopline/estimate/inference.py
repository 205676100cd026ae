"""Standard errors and intervals that allow for clusters.

Each statistic carries its influence: every cluster's share of its error. Sums and functions of statistics combine
their influences (the delta method), which keeps the covariance between them.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from math import exp, inf, isclose, isfinite, log, sqrt
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

from stopline.common.messages import (
    Message,
    Phrase,
    Remedy,
    counted,
    phrase,
)
from stopline.common.records import Estimate
from stopline.common.regression import Terms, fit_regression
from stopline.estimate.remedies import more_of
from stopline_schemas.parameters import PARAMETERS
from stopline_schemas.settings import Settings

Rows = dict[str, np.ndarray]
_CLUSTERS = {
    "cycle": phrase("cycles"),
    "driver": phrase("drivers"),
    "platoon": phrase("platoons"),
    "gap": phrase("gaps"),
}


class Unestimable(Exception):
    """Raised where there is no number. Its `reason` follows a colon, and says why and what to code."""

    def __init__(self, reason: Message) -> None:
        super().__init__(reason)
        self.reason = reason


class Statistic(NamedTuple):
    value: float
    influence: np.ndarray  # by cluster number; its squares sum to the variance
    load: np.ndarray  # what each cluster would add to the variance if observations were independent

    @property
    def std_error(self) -> float:
        return sqrt(self.influence.dot(self.influence))

    @property
    def df(self) -> float:
        """One less than the effective number of clusters, which is lower where a few clusters carry the estimate."""
        return max(float(self.load.sum()) ** 2 / float(self.load.dot(self.load)) - 1, 1.0)


def count_clusters(clusters: np.ndarray) -> int:
    return int(np.count_nonzero(np.bincount(clusters)))


def enough(clusters: np.ndarray, settings: Settings) -> bool:
    return len(clusters) >= settings.min_observations and count_clusters(clusters) >= settings.min_clusters


def require(clusters: np.ndarray, settings: Settings, what: Phrase, cluster: str = "cycle") -> None:
    """Refuse a sample with too few observations or clusters. `what` names its observations."""
    if not enough(clusters, settings):
        raise Unestimable(
            Message.advice(
                "too-few-observations",
                "too few {what} ({number}, from {clusters}).",
                what=what,
                number=len(clusters),
                clusters=counted_clusters(count_clusters(clusters), cluster),
                remedy=code_at_least(settings, cluster),
            )
        )


def code_at_least(settings: Settings, cluster: str) -> Remedy:
    words = phrase(
        "Code at least {observations}, from {fewest} or more {clusters}.",
        observations=settings.min_observations,
        fewest=settings.min_clusters,
        clusters=_CLUSTERS[cluster],
    )
    return more_of(cluster, words)


@lru_cache(maxsize=1024)
def counted_clusters(number: int, cluster: str) -> Phrase:
    return {
        "cycle": counted(number, "cycle"),
        "driver": counted(number, "driver"),
        "platoon": counted(number, "platoon"),
        "gap": counted(number, "gap"),
        "entered gap": counted(number, "entered gap"),
        "period": counted(number, "period"),
    }[cluster]


def mean(values: np.ndarray, clusters: np.ndarray, lone_sd: float = 0.0) -> Statistic:
    """Values that all lie in one cluster cannot show their own error, so they borrow `lone_sd`."""
    n = len(values)
    value = float(values.sum() / n)
    residuals = values - value
    sizes = np.bincount(clusters)
    groups = np.count_nonzero(sizes)
    if groups == 1:
        influence = (sizes > 0) * lone_sd / sqrt(n)
        return Statistic(value, influence, influence**2 + 1e-30)
    influence = np.bincount(clusters, residuals) * (sqrt(groups / (groups - 1)) / n)
    return Statistic(value, influence, sizes * ((float(residuals.dot(residuals)) + 1e-12) / n**3))


def difference(first: Statistic, second: Statistic) -> Statistic:
    return combine(first.value - second.value, [(1, first), (-1, second)])


def one_sided_p(statistic: Statistic) -> float:
    """The chance of a value this far above zero, if the truth is zero."""
    return float(stdtr(statistic.df, -statistic.value / max(statistic.std_error, 1e-9)))


def ratio_of_sums(top: np.ndarray, bottom: np.ndarray) -> Statistic:
    """Each array has a total for each cluster, by its number."""
    clusters, value = int(np.count_nonzero(bottom)), float(top.sum() / bottom.sum())
    return Statistic(value, (top - value * bottom) / bottom.sum() * sqrt(clusters / max(clusters - 1, 1)), bottom)


def combine(value: float, terms: Iterable[tuple[float, Statistic]]) -> Statistic:
    """A function of statistics, from its value and its slope in each."""
    terms = list(terms)
    influences, loads = np.zeros((2, len(terms), max(len(term.influence) for _, term in terms)))
    for row, (_, term) in enumerate(terms):
        influences[row, : len(term.influence)], loads[row, : len(term.load)] = term.influence, term.load
    slopes = np.array([slope for slope, _ in terms])
    return Statistic(float(value), slopes.dot(influences), (slopes * slopes).dot(loads))


def statistic_of(estimate: Estimate) -> Statistic:
    assert estimate.influence is not None
    return Statistic(estimate.value, estimate.influence, estimate.influence**2 + 1e-30)


class Regression(NamedTuple):
    result: Any  # of statsmodels
    coefficients: dict[str, Statistic]  # by term

    @property
    def covariance(self) -> np.ndarray:
        influences = np.array([each.influence for each in self.coefficients.values()])
        return influences @ influences.T


def regress(
    response: np.ndarray, terms: Terms, clusters: np.ndarray, *, binary: bool = False, leverage: bool = False
) -> Regression:
    """Fit a regression, and split each coefficient's error among the clusters. Raises `LinAlgError` if none fits.

    The errors are those of statsmodels' `cov_type="cluster"`; or, with `leverage`, those of HC2 summed by cluster.
    """
    n, k, groups = len(response), len(terms), count_clusters(clusters)
    if n <= k:
        raise np.linalg.LinAlgError
    result = fit_regression(response, terms, binary=binary)
    design, values = result.model.exog, result.params.round(12)  # so that an exact fit leaves no error of rounding
    weights = result.normalized_cov_params @ design.T  # of each observation in each coefficient
    residuals, correction = response - result.model.predict(values), sqrt(groups / (groups - 1) * (n - 1) / (n - k))
    if leverage:
        residuals, correction = residuals / np.sqrt(np.maximum(1 - (design * weights.T).sum(axis=1), 0.01)), 1.0
    variance = (residuals @ residuals + 1e-12) / n
    coefficients = [
        Statistic(value, np.bincount(clusters, row * residuals) * correction, np.bincount(clusters, row**2) * variance)
        for value, row in zip(values.tolist(), weights, strict=True)
    ]
    return Regression(result, dict(zip(terms, coefficients, strict=True)))


def t_quantile(df: float) -> float:
    return float(stdtrit(df, 0.975))


def estimate(
    name: str,
    method: str,
    statistic: Statistic,
    clusters: np.ndarray,
    scale: Literal["linear", "log", "count", "share"] = "linear",
    cluster: str = "cycle",
    unit: str = "",
    warnings: Iterable[Message] = (),
) -> Estimate:
    """`clusters` has one entry for each observation. All scales but the linear keep an interval within what can be."""
    value, error, df, n = statistic.value, statistic.std_error, statistic.df, len(clusters)
    if not (isfinite(value) and isfinite(error)) or (scale == "log" and not error < value):
        raise Unestimable(
            Message.advice("error-too-large", "the data do not pin it down. Code more, and check the times.")
        )
    t = t_quantile(df)
    if scale == "log":
        low, high = value * exp(-t * error / value), value * exp(t * error / value)
    elif scale == "count":
        low, high = max(value - t * error, 0.0), value + t * error
    elif scale == "share":
        low, high = _wilson(value, t**2 * (error**2 / (value * (1 - value)) if error > 1e-12 else 1 / n))
    else:
        low, high = value - t * error, value + t * error
    unit = unit or PARAMETERS[name].unit
    groups = count_clusters(clusters)
    influence = statistic.influence
    return Estimate(name, method, value, unit, error, low, high, df, n, groups, cluster, influence, True, (*warnings,))


def widened(estimate: Estimate, variance: float, df: float = inf) -> Estimate:
    """With a further error that no cluster bears, and at most `df`. The interval keeps its scale."""
    if not (variance > 0 and estimate.std_error > 0):
        return estimate
    value, error, df = estimate.value, sqrt(estimate.std_error**2 + variance), min(df, estimate.df)
    growth, ends = (
        t_quantile(df) * error / (t_quantile(estimate.df) * estimate.std_error),
        (estimate.ci_low, estimate.ci_high),
    )
    if ends[0] > 0 and isclose(ends[0] * ends[1], value**2):
        low, high = (value * exp(min(log(end / value) * growth, 50)) for end in ends)
    else:
        low, high = (value + (end - value) * growth for end in ends)
    return replace(estimate, std_error=error, df=df, ci_low=low, ci_high=high)


def share(name: str, counts: np.ndarray, clusters: np.ndarray, warnings: Iterable[Message] = ()) -> Estimate:
    return estimate(name, "count", mean(counts.astype(float), clusters), clusters, "share", warnings=warnings)


def _wilson(share: float, spread: float) -> tuple[float, float]:
    """Wilson's interval, where `spread` is t squared over the effective sample size."""
    centre, half = share + spread / 2, sqrt(spread * share * (1 - share) + spread**2 / 4)
    return min(max((centre - half) / (1 + spread), 0.0), share), max(min((centre + half) / (1 + spread), 1.0), share)
