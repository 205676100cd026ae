"""The critical gap by maximum likelihood (Troutbeck).

A driver's critical gap is log-normal, and lies between the largest gap that they rejected and the one they took.
"""

from dataclasses import dataclass
from math import exp, log, pi, sqrt

import numpy as np
import pandas as pd
from scipy.special import log_ndtr

from stopline.common.categories import holds
from stopline.common.records import Estimate
from stopline.common.wording import counted
from stopline.estimate.family import Context, Family, Screen, arrays
from stopline.estimate.inference import Rows, Statistic, Unestimable, estimate, require
from stopline_schemas.settings import Settings

SEPARATION = (
    "separation: every accepted gap is longer than every rejected one, so no curve can be fitted. "
    "Code more drivers, at a busier time"
)
_NO_CONVERGENCE = "the likelihood did not converge. Code more drivers who rejected a gap"


@dataclass(frozen=True)
class LogNormalFit:
    """The distribution of the critical gap over drivers: its logarithm has mean `mu` and deviation `sigma`."""

    mu: float
    sigma: float
    log_likelihood: float
    influence: np.ndarray  # of each driver on the mean

    @property
    def mean(self) -> float:
        return exp(self.mu + self.sigma**2 / 2)

    @property
    def sd(self) -> float:
        return self.mean * sqrt(exp(self.sigma**2) - 1)


def fit_intervals(rejected: np.ndarray, accepted: np.ndarray) -> LogNormalFit:
    """`rejected` is 0 for a driver who rejected nothing, and `accepted` infinite for one who took no measured gap."""
    if not rejected.any() or np.isinf(accepted).all():
        raise Unestimable("it needs both accepted and rejected gaps. Code a busier time")
    if rejected.max() <= accepted.min():
        raise Unestimable(SEPARATION)
    from scipy.optimize import minimize  # slow to import, and most sites have no gaps

    with np.errstate(all="ignore"):
        ends = np.log([rejected, accepted])

        def loss(theta: np.ndarray) -> tuple[float, np.ndarray]:
            likelihood, scores = _scores(theta, ends)
            return -likelihood.mean(), -scores.mean(axis=1)

        start = [(ends[0].max() + ends[1].min()) / 2, log(0.3)]
        theta = minimize(loss, start, jac=True, method="BFGS", options={"gtol": 1e-8}).x
        hessian = np.array([loss(theta + step)[1] - loss(theta - step)[1] for step in np.eye(2) * 1e-5]) / 2e-5
        likelihood, scores = _scores(theta, ends)
        settled = np.abs(scores.mean(axis=1)).max() < 1e-5 and theta[1] < 0.7 and np.isfinite(hessian).all()
    if not settled or np.linalg.eigvalsh(hessian).min() <= 1e-9:
        raise Unestimable(_NO_CONVERGENCE)
    mu, sigma, n = float(theta[0]), exp(theta[1]), len(rejected)
    slopes = exp(mu + sigma**2 / 2) * np.array([1, sigma**2])
    influence = np.linalg.solve(hessian, slopes) @ scores / sqrt(n * (n - 1))
    return LogNormalFit(mu, sigma, float(likelihood.sum()), influence)


def _scores(theta: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each driver's log-likelihood, and its slopes in mu and log sigma."""
    sigma = np.exp(theta[1])
    z = (ends - theta[0]) / sigma
    low, high = log_ndtr(np.where(z[0] > 0, -z[::-1], z))  # mirrored in the upper tail, where 1 - 1 loses all digits
    likelihood = high + np.log1p(-np.exp(low - high))
    density = np.exp(-(z**2) / 2 - log(2 * pi) / 2 - likelihood)
    moment = np.where(np.isfinite(z), z, 0) * density
    return likelihood, np.array([(density[0] - density[1]) / sigma, moment[0] - moment[1]])


def driver_intervals(rows: Rows) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The drivers, each one's largest rejected gap, and the gap each took."""
    drivers, who = np.unique(rows["driver"], return_inverse=True)
    gaps = np.maximum(rows["gap"], 0.001 * rows["accepted"])
    rejected, accepted = np.zeros(len(drivers)), np.full(len(drivers), np.inf)
    np.maximum.at(rejected, who[~rows["accepted"]], gaps[~rows["accepted"]])
    accepted[who[rows["accepted"]]] = gaps[rows["accepted"]]
    return drivers, rejected, accepted


def fit_drivers(rows: Rows) -> tuple[LogNormalFit, np.ndarray, int]:
    """The fit, the drivers in it, and the number left out as inconsistent."""
    drivers, rejected, accepted = driver_intervals(rows)
    consistent = rejected < accepted
    return fit_intervals(rejected[consistent], accepted[consistent]), drivers[consistent], int((~consistent).sum())


def maximum_likelihood(rows: Rows, context: Context) -> list[Estimate]:
    """t_c (s), the mean of the drivers' log-normal critical gaps, with lags and gaps taken alike (Troutbeck)."""
    drivers, rejected, accepted = driver_intervals(rows)
    require(drivers[rejected < accepted], context.settings, "consistent drivers", "driver")
    fit, drivers, inconsistent = fit_drivers(rows)
    influence = np.bincount(drivers, fit.influence)
    warnings = left_out(inconsistent, len(drivers) + inconsistent)
    statistic = Statistic(fit.mean, influence, influence**2)
    return [estimate("critical_gap", "mle", statistic, drivers, "log", "driver", warnings=warnings)]


def left_out(inconsistent: int, drivers: int) -> list[str]:
    """The warning about the drivers who fit no critical gap, if there are any."""
    warning = (
        f"Left out as inconsistent: {counted(inconsistent, 'driver')} of {drivers}, who rejected a gap as long as "
        "the one they took. Check their times; if they are many, compare the logit."
    )
    return [warning] if inconsistent else []


def offers(table: pd.DataFrame) -> Rows:
    rows = arrays(table, "gap", "accepted", "driver", "arrival_inferred")
    return rows | {kind: holds(table["timed_from"], kind) for kind in ("arrival", "leader")}


def judged(table: pd.DataFrame, settings: Settings) -> Screen:
    return {"neither accepted nor rejected": table["accepted"].isna().to_numpy()}


def by_known_drivers(table: pd.DataFrame, settings: Settings) -> Screen:
    return judged(table, settings) | {"driver unknown": table["driver"].isna().to_numpy()}


NO_OFFERS = "no gap was accepted or rejected. Code `arrival_time` for turners, or at least `queued`"
NO_DRIVERS = "the drivers are unknown. Add a `driver` column, or code `arrival_time` in a passage log"

FAMILIES = [
    Family(
        ("critical_gap",),
        ("gaps",),
        by_known_drivers,
        offers,
        maximum_likelihood,
        NO_DRIVERS,
        needs=("turners",),
        methods=("mle",),
        measure="gap",
    )
]
