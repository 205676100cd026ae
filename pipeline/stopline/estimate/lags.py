"""The critical gap where lags are not judged as gaps are. A standing queue lives on gaps, so capacity needs theirs.

A turner who rolls up to the line may take a lag shorter than any gap that it would take from a standstill. A lag
timed from the leader's departure, or from green, holds the time to move up. How long that is depends on when a
driver judges the lag, so it is fitted: it may be anything from nothing to the whole follow-up gap.
"""

from collections.abc import Iterator, Mapping
from math import hypot, inf, sqrt

import numpy as np
from scipy.special import chdtrc

from stopline.common.messages import Message, counted
from stopline.common.records import Estimate
from stopline.estimate.family import Context, Family
from stopline.estimate.gap_likelihood import (
    FEWEST_WITH_LAGS,
    NO_DRIVERS,
    by_known_drivers,
    driver_intervals,
    drivers_with,
    left_out,
    moved_up,
)
from stopline.estimate.inference import Rows, Statistic, estimate
from stopline.estimate.shifted_likelihood import ShiftedFit, fit_shifted, usual_move_up, waits

SHIFTS = {"leader": ("move_up_time", -1), "arrival": ("lag_difference", 1)}  # each one's parameter, and its sign
_DIFFERS_BELOW = 0.01  # the p below which the shift of lags from an arrival is kept
_SMALLEST_SHIFT = 0.3  # s; a smaller one is within a coder's timing
_LEAST_SPREAD = 0.1  # of the mean; a few drivers who happen to agree must not give an interval of no width


def as_judged(rows: Rows, shifts: Mapping[str, float]) -> Rows:
    """The offers at the lengths that the drivers judged. One that holds a driver's own move-up time sets no bound."""
    gaps = rows["gap"] + shifts.get("arrival", 0) * rows["arrival"]
    if "leader" in shifts:
        moving_up = np.minimum(rows["since_leader"], rows["since_green"]) <= max(-shifts["leader"], 0)
        gaps = np.where(moving_up, np.where(rows["accepted"], inf, 0), gaps)
    return rows | {"gap": gaps}


def _best_fit(rows: Rows, follow_up: Estimate | None) -> ShiftedFit | None:
    """Moving up is always allowed for, since a survey too small to show it is biased by it all the same.

    Lags from an arrival are shifted only where the likelihood-ratio test finds that they differ from gaps.
    """
    kinds = ["leader"] if moved_up(rows) and len(np.unique(rows["driver"])) >= FEWEST_WITH_LAGS else []
    gaps = rows["whole"]
    testable = min(drivers_with(rows, gaps), drivers_with(rows, rows["arrival"])) >= FEWEST_WITH_LAGS
    testable &= bool(rows["accepted"][gaps].any())
    if rows["accepted"].all() or not rows["accepted"].any() or not (kinds or testable):
        return None
    move_up = usual_move_up(rows, follow_up.value) if follow_up else usual_move_up(rows)
    without = fit_shifted(rows, kinds, move_up=move_up)
    if testable:
        fit = fit_shifted(rows, [*kinds, "arrival"], move_up=move_up)
        differs = chdtrc(1, 2 * max(fit.log_likelihood - without.log_likelihood, 0)) < _DIFFERS_BELOW
        if differs and abs(fit.shifts["arrival"]) >= _SMALLEST_SHIFT:
            return fit
    return without if kinds else None


def _moving_up(rows: Rows, fit: ShiftedFit, rejecters: int) -> Iterator[Message]:
    if "leader" not in fit.shifts:
        return
    if rows["arrival_inferred"][rows["leader"]].any():
        yield (
            Message.warning(
                "move-up-fitted",
                "For {drivers}, a lag runs from the leader's departure or from green, so a move_up_time is fitted and "
                "taken off. Code `arrival_time` when each turner reaches the line, for a narrower interval.",
                drivers=counted(moved_up(rows), "driver"),
            )
        )
    if rejecters < FEWEST_WITH_LAGS:
        yield (
            Message.warning(
                "usual-move-up-used",
                "Once at the line, {drivers} rejected a gap. That is too few to tell caution from moving up, so this "
                "leans on a usual move-up time, and may read high or low. Code a busier time.",
                drivers=counted(rejecters, "driver"),
            )
        )


def critical_gap_for_gaps(rows: Rows, context: Context) -> list[Estimate]:
    """t_c (s) for gaps, with each kind of lag's shift (s); nothing unless some lags may differ from gaps."""
    if not (fit := _best_fit(rows, context.earlier.get("follow_up_gap"))):
        return []
    drivers = np.unique(rows["driver"])
    method = "mle_gaps" if "arrival" in fit.shifts else "mle_move_up"

    def statistic(value: float, parts: np.ndarray, least_error: float = 0.0) -> Statistic:
        influence = np.bincount(drivers, parts[1:]) * sqrt(len(drivers) / (len(drivers) - 1))
        other_error = hypot(parts[0], sqrt(max(least_error**2 - parts @ parts, 0)))
        weights = influence**2 + other_error**2 / len(drivers) + 1e-30
        influence[0] = other_error  # no driver has the number 0
        return Statistic(value, influence, weights)

    _, rejected, accepted = driver_intervals(as_judged(rows, fit.shifts))
    rejecters, inconsistent = int((rejected > 0).sum()), int((rejected >= accepted).sum())
    warnings = [*_moving_up(rows, fit, rejecters), *left_out(inconsistent, len(drivers), "arrival" in fit.shifts)]
    least = _LEAST_SPREAD * fit.mean / sqrt(max(rejecters, 1))
    t_c = statistic(fit.mean, fit.influences["mean"], least)
    found = [estimate("critical_gap", method, t_c, drivers, "log", "driver", warnings=warnings)]
    for kind, shift in fit.shifts.items():
        name, sign = SHIFTS[kind]
        signed = statistic(sign * shift, sign * fit.influences[kind])
        found.append(estimate(name, method, signed, drivers, cluster="driver"))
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
