"""The critical gap by maximum likelihood (Troutbeck).

A driver's critical gap is log-normal, and lies between the largest gap that they rejected and the one they took.
"""

from dataclasses import dataclass, replace
from math import exp, log, pi, sqrt

import numpy as np
import pandas as pd
from scipy.optimize import minimize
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
_INCONSISTENT = log(0.01)  # the likelihood charged for a driver whom a model cannot explain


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


def driver_intervals(rows: Rows, move_up: float = 0.0) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The drivers, each one's largest rejected gap, and the gap each took. `move_up` comes off lags behind a leader."""
    drivers, who = np.unique(rows["driver"], return_inverse=True)
    gaps = np.maximum(rows["gap"] - move_up * rows["from_leader"], 0.001 * rows["accepted"])
    rejected, accepted = np.zeros(len(drivers)), np.full(len(drivers), np.inf)
    np.maximum.at(rejected, who[~rows["accepted"]], gaps[~rows["accepted"]])
    accepted[who[rows["accepted"]]] = gaps[rows["accepted"]]
    return drivers, rejected, accepted


def fit_drivers(rows: Rows, move_up: float = 0.0) -> tuple[LogNormalFit, np.ndarray, int]:
    """The fit, the drivers in it, and the number left out as inconsistent."""
    drivers, rejected, accepted = driver_intervals(rows, move_up)
    consistent = rejected < accepted
    return fit_intervals(rejected[consistent], accepted[consistent]), drivers[consistent], int((~consistent).sum())


def maximum_likelihood(rows: Rows, context: Context) -> list[Estimate]:
    """t_c (s), the mean of the drivers' log-normal critical gaps (Troutbeck).

    A lag timed from the leader's departure may include the time to move up to the line. Where the drivers are better
    explained with the follow-up gap taken off those lags, that fit is given as well.
    """
    drivers, rejected, accepted = driver_intervals(rows)
    require(drivers[rejected < accepted], context.settings, "consistent drivers", "driver")
    found, plain = _estimate("mle", rows, 0.0)
    t_f = context.earlier.get("follow_up_gap")
    if not (t_f and rows["from_leader"].any()):
        return [found]
    try:
        moved, better = _estimate("mle_move_up", rows, t_f.value)
        drift = fit_drivers(rows, t_f.value + t_f.std_error)[0].mean - moved.value
    except Unestimable:
        return [found]
    if better <= plain:
        return [found]
    note = (
        f"Lags timed from the leader's departure fit better with the follow-up gap ({t_f.value:.1f} s) taken off, "
        "so mle_move_up is preferred. Code `arrival_time` when each turner reaches the line to settle it."
    )
    return [
        replace(each, warnings=(*each.warnings, note))
        for each in (_estimate("mle_move_up", rows, t_f.value, drift)[0], found)
    ]


def _estimate(method: str, rows: Rows, move_up: float, drift: float = 0.0) -> tuple[Estimate, float]:
    """The estimate, and a log-likelihood that counts every driver. `drift` is the error that `move_up` adds."""
    fit, drivers, inconsistent = fit_drivers(rows, move_up)
    influence = np.bincount(drivers, fit.influence)
    influence[0] = drift  # no driver has the number 0
    warnings = []
    if inconsistent:
        warnings.append(
            f"Left out as inconsistent: {counted(inconsistent, 'driver')} of {len(drivers) + inconsistent}, who "
            "rejected a gap as long as the one they took. Check their times; if they are many, compare the logit."
        )
    statistic = Statistic(fit.mean, influence, influence**2)
    found = estimate("critical_gap", method, statistic, drivers, "log", "driver", warnings=warnings)
    return found, fit.log_likelihood + inconsistent * _INCONSISTENT


def offers(table: pd.DataFrame) -> Rows:
    rows = arrays(table, "gap", "accepted", "driver", "arrival_inferred")
    return rows | {"from_leader": holds(table["timed_from"], "leader")}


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
        methods=("mle", "mle_move_up"),
        measure="gap",
    )
]
