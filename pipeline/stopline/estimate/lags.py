"""The critical gap where lags are not judged as gaps are. A standing queue lives on gaps, so capacity needs theirs.

A turner who rolls up to the line may take a lag shorter than any gap that it would take from a standstill. A lag
timed from the leader's departure holds the time to move up. So each kind of lag gets a shift, which is added to it
before it is compared with the driver's critical gap. Every driver stays in the likelihood, for dropping those who
took their lag would leave the cautious ones.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import exp, hypot, log, sqrt

import numpy as np
import pandas as pd
from scipy.special import chdtrc, ndtr

from stopline.common.categories import holds
from stopline.common.records import Estimate
from stopline.estimate.family import Context, Family
from stopline.estimate.gap_likelihood import NO_DRIVERS, by_known_drivers, driver_intervals, left_out, offers
from stopline.estimate.inference import Rows, Statistic, estimate

# By what a lag is timed from: the p below which its shift is kept. Moving up is known to take time, so it needs less.
_KEPT_BELOW = {"leader": 0.05, "arrival": 0.01}
SHIFTS = {"leader": ("move_up_time", -1), "arrival": ("lag_difference", 1)}  # each one's parameter, and its sign
_SMALLEST_SHIFT = 0.3  # s; a smaller one is within a coder's timing
_INCONSISTENT = 0.002  # the likelihood that any driver has, so that one who fits no critical gap cannot steer the fit
_TIMING_ERROR = 0.02  # the least deviation of a logarithm, which keeps the fit finite where drivers all agree
_SHIFT_STEP = 0.2  # s, over which slopes are taken: the likelihood has a kink for each driver
_CLEARLY_WORSE = 2.0  # in log-likelihood
_MOVE_UP_DOUBT = 0.25  # s: the most error that is allowed for in taking the follow-up gap as the move-up time
_LEAST_SPREAD = 0.1  # of the mean; a few drivers who happen to agree must not give an interval of no width
_FEWEST = 10  # drivers with a lag of the kind, and drivers with a gap


@dataclass(frozen=True)
class ShiftedFit:
    mu: float
    sigma: float
    shifts: dict[str, float]  # s
    log_likelihood: float
    influences: np.ndarray  # of each driver: on mu, on the logarithm of the drivers' own deviation, on each shift
    drift: tuple[float, float] = (0.0, 0.0)  # the errors that a held move-up time adds: to the mean, and to itself

    @property
    def mean(self) -> float:
        return exp(self.mu + self.sigma**2 / 2)


def waits(table: pd.DataFrame) -> Rows:
    """The offers, each with the time from the leader's departure to its opening, if its wait began with one."""
    rows = offers(table)
    begins = ~holds(table["timed_from"], "priority")
    first = np.maximum.accumulate(np.where(begins, np.arange(len(table)), 0))
    before = np.nancumsum(rows["gap"]) - np.nan_to_num(rows["gap"])
    return rows | {"since_leader": np.where(rows["leader"][first], before - before[first], np.inf)}


def as_judged(rows: Rows, shifts: Mapping[str, float]) -> Rows:
    """The offers at the lengths that the drivers judged. Moving up may outlast the lag and eat into the next gap."""
    leader = shifts.get("leader", 0)
    moving_up = np.where(rows["leader"], leader, np.minimum(leader + rows["since_leader"], 0))
    return rows | {"gap": rows["gap"] + moving_up + shifts.get("arrival", 0) * rows["arrival"]}


def fit_shifted(rows: Rows, kinds: Sequence[str], held: Mapping[str, float] | None = None) -> ShiftedFit:
    """Troutbeck's likelihood, with a shift for each of these kinds of lag. Those in `held` are not fitted."""
    from scipy.optimize import minimize  # slow to import, and most sites have no gaps

    order = np.argsort(rows["driver"], kind="stable")
    rows = {name: column[order] for name, column in rows.items()}
    firsts = np.unique(rows["driver"], return_index=True)[1]

    def log_likelihoods(theta: np.ndarray) -> np.ndarray:
        gaps = as_judged(rows, dict(zip(kinds, theta[2:], strict=True)))["gap"]
        rejected = np.maximum.reduceat(np.where(rows["accepted"], 0, gaps), firsts)
        accepted = np.minimum.reduceat(np.where(rows["accepted"], gaps, np.inf), firsts)
        low, high = ndtr((np.log(np.maximum([rejected, accepted], 1e-6)) - theta[0]) / _deviation(theta[1]))
        return np.log(np.maximum(high - low, 0) + _INCONSISTENT)

    start = [log(float(np.median(rows["gap"][~rows["accepted"]])) + 2), log(0.4), *[0.0] * len(kinds)]
    bounds = [(-1, 4), (-5, 0.7), *[(held[kind],) * 2 if held and kind in held else (-10, 10) for kind in kinds]]
    theta = minimize(lambda each: -log_likelihoods(each).sum(), start, method="L-BFGS-B", bounds=bounds).x
    steps = np.array([0.01, 0.01, *[_SHIFT_STEP] * len(kinds)])
    rises = [log_likelihoods(theta + step) - log_likelihoods(theta - step) for step in np.diag(steps)]
    scores = np.transpose(rises) / (2 * steps) * [low != high for low, high in bounds]
    influences = scores @ np.linalg.pinv(scores.T @ scores, 1e-12)
    shifts = dict(zip(kinds, theta[2:].tolist(), strict=True))
    return ShiftedFit(float(theta[0]), _deviation(theta[1]), shifts, float(log_likelihoods(theta).sum()), influences)


def _deviation(log_own: float) -> float:
    return hypot(exp(log_own), _TIMING_ERROR)


def shifted_kinds(rows: Rows, follow_up: Estimate | None) -> list[str]:
    """The kinds of lag that the likelihood-ratio test finds to differ from gaps.

    Moving up is expected to take the follow-up gap, so that is kept unless it fits clearly worse than no time at all.
    """
    kept: list[str] = []
    if rows["accepted"].all():
        return kept
    gaps = ~(rows["leader"] | rows["arrival"])
    testable = len(np.unique(rows["driver"][gaps])) >= _FEWEST and rows["accepted"][gaps].any()
    for kind in (kind for kind in _KEPT_BELOW if len(np.unique(rows["driver"][rows[kind]])) >= _FEWEST):
        without = fit_shifted(rows, kept).log_likelihood
        expected = {kind: -follow_up.value} if kind == "leader" and follow_up else None
        if expected and fit_shifted(rows, [kind], expected).log_likelihood > without - _CLEARLY_WORSE:
            kept.append(kind)
        elif testable:
            fit = fit_shifted(rows, [*kept, kind])
            differs = chdtrc(1, 2 * max(fit.log_likelihood - without, 0)) < _KEPT_BELOW[kind]
            kept += [kind] * bool(differs and abs(fit.shifts[kind]) >= _SMALLEST_SHIFT)
    return kept


def _with_move_up(rows: Rows, kinds: Sequence[str], follow_up: Estimate | None) -> ShiftedFit:
    """Moving up takes the follow-up gap, unless the likelihood rejects that. The intervals allow for the doubt."""
    free = fit_shifted(rows, kinds)
    if "leader" not in kinds or not follow_up:
        return free
    held = fit_shifted(rows, kinds, {"leader": -follow_up.value})
    if chdtrc(1, 2 * max(free.log_likelihood - held.log_likelihood, 0)) < 0.01:
        return free
    doubt = min(float(np.linalg.norm(free.influences[:, 2])) or _MOVE_UP_DOUBT, _MOVE_UP_DOUBT)
    moved = fit_shifted(rows, kinds, {"leader": -follow_up.value - doubt})
    return replace(held, drift=(moved.mean - held.mean, doubt))


def critical_gap_for_gaps(rows: Rows, context: Context) -> list[Estimate]:
    """t_c (s) for gaps, with each kind of lag's shift (s); nothing unless some lags differ from gaps."""
    follow_up = context.earlier.get("follow_up_gap")
    if not (kinds := shifted_kinds(rows, follow_up)):
        return []
    fit, drivers = _with_move_up(rows, kinds, follow_up), np.unique(rows["driver"])
    method = "mle_gaps" if "arrival" in kinds else "mle_move_up"

    def statistic(value: float, influence: np.ndarray, other_error: float) -> Statistic:
        influence = np.bincount(drivers, influence) * sqrt(len(drivers) / (len(drivers) - 1))
        weights = influence**2 + other_error**2 / len(drivers) + 1e-30
        influence[0] = other_error  # no driver has the number 0
        return Statistic(value, influence, weights)

    _, rejected, accepted = driver_intervals(as_judged(rows, fit.shifts))
    warnings = left_out(int((rejected >= accepted).sum()), len(drivers))
    if method == "mle_move_up":
        warnings.insert(
            0,
            f"Lags timed from the leader's departure fit better with {-fit.shifts['leader']:.1f} s taken off to move "
            "up, so mle_move_up is preferred. Code `arrival_time` when each turner reaches the line to settle it.",
        )
    influence = fit.influences[:, :2] @ [fit.mean, fit.mean * (fit.sigma**2 - _TIMING_ERROR**2)]
    least = _LEAST_SPREAD * fit.mean / sqrt(max((rejected > 0).sum(), 1))
    t_c = statistic(fit.mean, influence, hypot(fit.drift[0], sqrt(max(least**2 - influence @ influence, 0))))
    found = [estimate("critical_gap", method, t_c, drivers, "log", "driver", warnings=warnings)]
    for kind, influence in zip(kinds, fit.influences[:, 2:].T, strict=True):
        name, sign = SHIFTS[kind]
        shift = statistic(sign * fit.shifts[kind], influence, fit.drift[1] * (kind == "leader"))
        found.append(estimate(name, method, shift, drivers, cluster="driver"))
    return found


FAMILY = Family(
    (),
    ("gaps",),
    by_known_drivers,
    waits,
    critical_gap_for_gaps,
    NO_DRIVERS,
    needs=("turners",),
    methods=("mle_gaps", "mle_move_up"),
    measure="gap",
    by_the_way=("critical_gap", "lag_difference", "move_up_time"),
)
