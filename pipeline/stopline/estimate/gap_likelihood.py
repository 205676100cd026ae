"""The critical gap by maximum likelihood (Troutbeck).

A driver's critical gap is log-normal, and lies between the largest gap that they rejected and the one they took.
"""

from dataclasses import dataclass
from math import exp, log, pi, sqrt

import numpy as np
import pandas as pd
from scipy.special import log_ndtr

from stopline.common.categories import holds
from stopline.common.messages import Message, Phrase, counted, joined, phrase, remedy
from stopline.common.records import Estimate
from stopline.estimate.family import Context, Family, Screen, arrays
from stopline.estimate.inference import Rows, Statistic, Unestimable, estimate
from stopline.estimate.remedies import EXPLAIN
from stopline_schemas.settings import Settings

FEWEST_WITH_LAGS = 10  # drivers
_NOTABLE_SHARE = 0.05  # of the drivers; so many who had to move up would add about 0.1 s
_ANY_GAP = phrase("gap")
_WIDEST = 0.7  # the logarithm of a sigma that no drivers have: a third of them would be sevenfold from the median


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
    if np.isinf(accepted).all():
        raise Unestimable(
            Message.advice(
                "no-accepted-gaps",
                "no driver that it can use took a measured gap. Code the gap that each driver takes.",
            )
        )
    if not rejected.any():
        raise Unestimable(
            Message.advice("no-rejected-gaps", "no driver that it can use rejected a gap. Code a busier time.")
        )
    refuse_separated(rejected, accepted)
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
        settled = np.abs(scores.mean(axis=1)).max() < 1e-5 and np.isfinite(hessian).all()
    if theta[1] >= _WIDEST:
        raise Unestimable(
            Message.warning(
                "drivers-disagree",
                "the drivers disagree too widely for one distribution of critical gaps. Check the longest rejected and "
                "the shortest accepted gaps, and that `accepted` is not reversed.",
            )
        )
    if not settled or np.linalg.eigvalsh(hessian).min() <= 1e-9:
        raise Unestimable(
            Message.warning(
                "likelihood-not-converged",
                "the likelihood did not converge.",
                remedy=remedy(phrase("Check the times, and code more drivers."), key="more-drivers"),
            )
        )
    mu, sigma, n = float(theta[0]), exp(theta[1]), len(rejected)
    slopes = exp(mu + sigma**2 / 2) * np.array([1, sigma**2])
    influence = np.linalg.solve(hessian, slopes) @ scores / sqrt(n * (n - 1))
    return LogNormalFit(mu, sigma, float(likelihood.sum()), influence)


def separation(rejected: np.ndarray, accepted: np.ndarray) -> Phrase | None:
    """Says where the two kinds of gap part, if they do not overlap."""
    longest, shortest = rejected.max(), accepted.min()
    said = phrase(
        "of the gaps that it can use, none over {longest:g} s was rejected and none under {shortest:g} s accepted",
        longest=longest,
        shortest=shortest,
    )
    return said if longest <= shortest else None


def refuse_separated(rejected: np.ndarray, accepted: np.ndarray) -> None:
    if said := separation(rejected, accepted):
        raise Unestimable(
            Message.advice(
                "no-overlap-to-fit",
                "{separation}, and with no overlap no curve can be fitted.",
                separation=said,
                remedy=remedy(phrase("Code more drivers, at a busier time."), key="more-drivers"),
            )
        )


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
    settings, inconsistent, of = context.settings, int((rejected >= accepted).sum()), len(drivers)
    try:
        if (usable := of - inconsistent) < (fewest := max(settings.min_observations, settings.min_clusters)):
            raise Unestimable(
                Message.advice(
                    "too-few-drivers",
                    "too few drivers ({usable}). Code at least {fewest}.",
                    usable=usable,
                    fewest=fewest,
                )
            )
        fit, drivers, _ = fit_drivers(rows)
    except Unestimable as error:
        if inconsistent > of / 2 and of >= fewest:
            reason = Message.warning(
                "most-drivers-inconsistent",
                "{seen}. Check their times, and that accepted and rejected are not swapped.",
                seen=_inconsistent(inconsistent, of),
            )
            raise Unestimable(reason) from None
        if inconsistent:  # then the reason is true only of the rest
            seen = _inconsistent(inconsistent, of)
            reason = error.reason.within("{seen}, so it leaves them out. Then, {message}", seen=seen)
            raise Unestimable(reason) from None
        raise
    influence = np.bincount(drivers, fit.influence)
    warnings = [*left_out(inconsistent, of), *unshifted(rows)]
    statistic = Statistic(fit.mean, influence, influence**2)
    return [estimate("critical_gap", "mle", statistic, drivers, "log", "driver", warnings=warnings)]


def _inconsistent(number: int, drivers: int) -> Phrase:
    return phrase(
        "{some} of {drivers} rejected a gap at least as long as the one they took",
        some=counted(number, "driver"),
        drivers=drivers,
    )


def left_out(inconsistent: int, drivers: int, lags_shifted: bool = False) -> list[Message]:
    """The warning about the drivers who fit no critical gap, if there are any."""
    seen = _inconsistent(inconsistent, drivers)
    warning = Message.warning(
        "inconsistent-drivers",
        "Left out as inconsistent: {seen}. Check their times. "
        "If those are right, drivers vary from gap to gap, and the critical gap tends to read low.",
        seen=phrase("{seen}, once lags are put on the scale of gaps", seen=seen) if lags_shifted else seen,
        inconsistent=inconsistent,
    )
    return [warning] if inconsistent else []


def drivers_with(rows: Rows, offered: np.ndarray) -> int:
    return len(np.unique(rows["driver"][offered]))


def moved_up(rows: Rows) -> int:
    """The drivers with a lag that runs from the leader's departure or from green; 0 if they are too few to matter."""
    number = drivers_with(rows, rows["leader"] | rows["green"])
    return number if number >= min(FEWEST_WITH_LAGS, _NOTABLE_SHARE * len(np.unique(rows["driver"]))) else 0


def unshifted(rows: Rows) -> list[Message]:
    """The warning for a method that takes every lag as it was timed."""
    number = moved_up(rows)
    warning = Message.warning(
        "move-up-counted-as-caution",
        "For {drivers}, a lag runs from the leader's departure or from green. Any time taken to move up counts here "
        "as caution, and raises the critical gap. With ten drivers, mle_move_up allows for it.",
        drivers=counted(number, "driver"),
    )
    return [warning] if number else []


def offers(table: pd.DataFrame) -> Rows:
    rows = arrays(table, "gap", "accepted", "driver", "arrival_inferred")
    return rows | {kind: holds(table["timed_from"], kind) for kind in ("arrival", "leader", "green")}


def judged(table: pd.DataFrame, settings: Settings) -> Screen:
    return {"neither accepted nor rejected": table["accepted"].isna().to_numpy()}


def by_known_drivers(table: pd.DataFrame, settings: Settings) -> Screen:
    return judged(table, settings) | {"driver unknown": table["driver"].isna().to_numpy()}


def no_offers(gap: Phrase = _ANY_GAP, by_driver: bool = False) -> Message:
    """Why a method has no rows. They may be there and left out, so it speaks only of usable ones."""
    return Message.advice(
        "no-judged-gaps",
        "no usable {gap} is marked as {marked}. A gap table needs {columns}, and a passage log `arrival_time` or "
        "`queued` for its turners; {explain} shows any gaps that were left out.",
        gap=gap,
        marked=phrase("accepted or rejected by a known driver") if by_driver else phrase("accepted or rejected"),
        columns=joined(["`accepted`", "`driver`" * by_driver], " and "),
        explain=EXPLAIN,
    )


NO_DRIVERS = no_offers(by_driver=True)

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
