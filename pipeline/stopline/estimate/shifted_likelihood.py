"""Troutbeck's likelihood, where a lag is not judged at the length that was timed.

Each kind of lag gets a shift, which is added to it before it is compared with the driver's critical gap. Every driver
stays in the likelihood, for dropping those who took their lag would leave the cautious ones.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import exp, hypot, inf, log
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from stopline.common.categories import holds
from stopline.estimate.family import arrays
from stopline.estimate.gap_likelihood import FEWEST_WITH_LAGS, drivers_with, offers
from stopline.estimate.inference import Rows

_INCONSISTENT = 0.002  # the likelihood that any driver has, so that one who fits no critical gap cannot steer the fit
_TIMING_ERROR = 0.02  # the least deviation of a logarithm, which keeps the fit finite where drivers all agree
_USUAL_FOLLOW_UP = 3.0  # s
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(5)  # for the mean over a normal spread of move-up times


class Term(NamedTuple):
    """One unknown. A weak normal prior about `usual` settles what a small survey leaves open."""

    usual: float
    doubt: float
    low: float
    high: float
    step: float  # over which slopes are taken: the likelihood has a kink for each driver


@dataclass(frozen=True)
class ShiftedFit:
    mu: float
    sigma: float
    shifts: dict[str, float]  # s
    log_likelihood: float
    influences: dict[str, np.ndarray]  # on "mean" and on each shift: of the priors, and then of each driver

    @property
    def mean(self) -> float:
        return exp(self.mu + self.sigma**2 / 2)


def waits(table: pd.DataFrame) -> Rows:
    """The offers, each with the time to its opening from the leader's departure or green, if its wait began so."""
    rows = offers(table) | arrays(table, "entry_time")
    begins = ~holds(table["timed_from"], "priority")
    first = np.maximum.accumulate(np.where(begins, np.arange(len(table)), 0))
    before = np.nancumsum(rows["gap"]) - np.nan_to_num(rows["gap"])
    since = {f"since_{kind}": np.where(rows[kind][first], before - before[first], inf) for kind in ("leader", "green")}
    return rows | since | {"whole": ~begins}


def usual_move_up(rows: Rows, follow_up: float = _USUAL_FOLLOW_UP) -> float:
    """A follower passes t_f after its leader, and judges its lag as long before that as others pass into a gap."""
    entries = rows["entry_time"][rows["whole"] & rows["accepted"]]
    return max(follow_up - (float(np.median(entries)) if len(entries) else 0), 0)


def fit_shifted(
    rows: Rows, kinds: Sequence[str], held: Mapping[str, float] | None = None, move_up: float = _USUAL_FOLLOW_UP
) -> ShiftedFit:
    """Fits a shift for each of these kinds of lag, but for those in `held`. `move_up` is the time expected."""
    from scipy.optimize import minimize  # slow to import, and most sites have no gaps

    order = np.argsort(rows["driver"], kind="stable")
    rows = {name: column[order] for name, column in rows.items()}
    firsts = np.unique(rows["driver"], return_index=True)[1]
    terms = _terms(rows, kinds, move_up)
    terms |= {kind: terms[kind]._replace(usual=at, low=at, high=at) for kind, at in (held or {}).items()}
    usual, doubt, low, high, steps = np.transpose(list(terms.values()))

    def log_likelihoods(theta: np.ndarray) -> np.ndarray:
        return _log_likelihoods(rows, firsts, dict(zip(terms, theta, strict=True)))

    def loss(theta: np.ndarray) -> float:
        return float((((theta - usual) / doubt) ** 2).sum() / 2 - log_likelihoods(theta).sum())

    start = np.concatenate([usual[:1], [log(0.4)], usual[2:]])  # wide, so that no driver starts out as inconsistent
    theta = minimize(loss, start, method="L-BFGS-B", bounds=np.transpose([low, high]), options={"ftol": 1e-8}).x
    rises = [log_likelihoods(theta + step) - log_likelihoods(theta - step) for step in np.diag(steps)]
    scores = np.vstack([np.diag(1 / doubt), np.transpose(rises) / (2 * steps) * (low < high)])
    found, sigma = dict(zip(terms, theta.tolist(), strict=True)), _deviation(theta[1])
    parts = dict(zip(terms, np.linalg.solve(scores.T @ scores, scores.T), strict=True))
    parts["mean"] = exp(found["mu"] + sigma**2 / 2) * (parts["mu"] + (sigma**2 - _TIMING_ERROR**2) * parts["log_sigma"])
    priors = len(terms)
    influences = {name: np.append(np.linalg.norm(each[:priors]), each[priors:]) for name, each in parts.items()}
    return ShiftedFit(found["mu"], sigma, {kind: found[kind] for kind in kinds}, -loss(theta), influences)


def _terms(rows: Rows, kinds: Sequence[str], move_up: float) -> dict[str, Term]:
    """Moving up brings its spread over drivers. The first in a green has its own time, if followers show theirs."""
    terms = {"mu": Term(log(5), 1, -1, 4, 0.01), "log_sigma": Term(log(0.2), 1, -5, 0.7, 0.01)}
    if "arrival" in kinds:
        terms["arrival"] = Term(0, 10, -10, 10, 0.2)
    if "leader" in kinds:
        terms |= {"leader": Term(-move_up, 2, -10, 10, 0.2), "spread": Term(0.3, 0.5, 0, 2, 0.1)}
        if rows["green"].any() and drivers_with(rows, rows["leader"]) >= FEWEST_WITH_LAGS:
            terms["green"] = Term(-move_up, 3, -15, 10, 0.2)
    return terms


def _log_likelihoods(rows: Rows, firsts: np.ndarray, at: Mapping[str, float]) -> np.ndarray:
    """Each driver's. Moving up may outlast the lag and eat into the next gap."""
    gaps, weights = (rows["gap"] + at.get("arrival", 0) * rows["arrival"])[None], np.ones(1)
    for kind in ("leader", "green") if "leader" in at else ():
        shift, weights = at.get(kind, at["leader"]) + at["spread"] * _NODES[:, None], _WEIGHTS / _WEIGHTS.sum()
        gaps = gaps + np.where(rows[kind], shift, np.minimum(shift + rows[f"since_{kind}"], 0))
    rejected = np.maximum.reduceat(np.where(rows["accepted"], 0, gaps), firsts, axis=1)
    accepted = np.minimum.reduceat(np.where(rows["accepted"], gaps, inf), firsts, axis=1)
    low, high = ndtr((np.log(np.maximum([rejected, accepted], 1e-6)) - at["mu"]) / _deviation(at["log_sigma"]))
    return np.log(weights @ np.maximum(high - low, 0) + _INCONSISTENT)


def _deviation(log_own: float) -> float:
    return hypot(exp(log_own), _TIMING_ERROR)
