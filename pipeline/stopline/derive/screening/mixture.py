"""The likelihood of a site's queues, with and without each fault. Headways are multiples of the usual one.

A queue's headways are shifted gammas, and one that hides a missed vehicle is the sum of two. At some vehicle the
queue may break off, because it ended or was blocked; from there on the headways are those of another gamma.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, gammainc, ndtr

from stopline.derive.arrays import Mask, Numbers, Queues
from stopline.derive.screening.usual_headways import GOLDEN

Values = NDArray[np.float64]
Ranges = Mapping[str, tuple[float, float, float]]  # each free parameter's least, first and greatest value

STALL = 3.0  # usual headways
PLAIN, OTHER, SILENT = range(3)  # car after car; any other pair; and a headway that says nothing, or an empty place
# Short headways share one bin, or their sharp edge would decide the shape of the tail, where the faults are.
_EDGES = np.concatenate([np.arange(0.7, STALL - 0.01, 0.05), np.arange(STALL, 6.1, 0.5)])
_BINS = len(_EDGES) + 1
_STALLS = (np.append(0, _EDGES) >= STALL) / np.count_nonzero(_EDGES >= STALL)
_STEP = 1e-5
_MOST_TO_FIT, _LONGEST_QUEUE = 1500, 300  # headways

# `loose` is the part of the mean that is not the gamma's shift, and `spread` the coefficient of variation. It is
# never taken as less than real drivers', or where headways hardly vary a slightly slow one would pass for a fault.
QUEUE: Ranges = {
    "mean": (0.6, 1.0, 1.6),
    "spread": (0.15, 0.22, 1.2),
    "loose": (0.3, 0.6, 2.0),
    "other_spread": (0.15, 0.22, 1.2),
    "other_loose": (0.3, 0.6, 2.0),
    "other_mean": (0.6, 1.0, 1.6),
    "stalls": (1e-4, 0.003, 0.1),
}
# Other pairs may hide a vehicle too. They are not screened, but they must not pass for a blockage.
CODED_QUEUE: Ranges = {**QUEUE, "other_long": (0.0, 0.01, 0.08)}
MISSED: Ranges = {"missed": (0.0, 0.02, 0.2)}
# The chance of breaking off is logistic in the queue position, with a term of its own for the second vehicle.
# After the break, the share `following` keeps to a queue's headways, as in a platoon.
BLOCKED: Ranges = {
    "at_start": (-9, -5, -1),
    "hazard": (-9, -4.5, -2),
    "later_mean": (1.4, 2.0, 6),
    "later_spread": (0.15, 0.4, 1.0),
    "following": (0, 0.05, 0.3),
}
ENDED: Ranges = {
    "at_start": (-9, -3, 2),
    "hazard": (-9, -2.5, 3),
    "hazard_slope": (0, 0.2, 2),
    "later_mean": (1.25, 1.9, 12),
    "later_spread": (0.15, 0.5, 1.2),
    "later_loose": (0.3, 0.7, 1.5),
    "following": (0, 0.15, 0.75),
}
# Among motorcycles, PLAIN is one behind another. Arrivals lengthen their short headways the most.
CROWD: Ranges = {
    **dict.fromkeys(("mean", "other_mean"), (0.8, 1.0, 1.1)),
    **dict.fromkeys(("spread", "other_spread"), (0.15, 0.5, 1.5)),
    **dict.fromkeys(("loose", "other_loose"), (0.3, 0.9, 2.0)),
    "stalls": (1e-4, 0.003, 0.02),
}
CROWD_ENDED: Ranges = {
    "at_start": (-9, -4, 2),
    "hazard": (-12, -4, 0),
    "hazard_slope": (0, 0.02, 0.5),
    "later_mean": (1.6, 2.5, 20),
    "other_later_mean": (1.25, 1.6, 12),
    **dict.fromkeys(("later_spread", "other_later_spread"), (0.3, 0.7, 1.5)),
    "following": (0, 0.1, 0.5),
}
# These take smaller steps.
_FINE = ("stalls", "missed", "mean", "spread", "other_mean", "other_spread", "other_long", "hazard_slope")
_ABSENT = {"missed": 0.0, "other_long": 0.0, "hazard_slope": 0.0, "later_loose": 0.8}


@dataclass(frozen=True)
class Sample:
    """A row for each green, and a column for each queue position from the second."""

    ratios: Values
    kinds: NDArray[np.intp]

    @cached_property
    def cells(self) -> NDArray[np.intp]:
        """Each headway's place in a table by kind and bin."""
        return self.kinds * _BINS + np.searchsorted(_EDGES, self.ratios, side="right")

    def thinned(self) -> "Sample":
        """Greens from all through a long survey. More would cost time, and make any slight misfit significant."""
        every = -(-np.count_nonzero(self.kinds != SILENT) // _MOST_TO_FIT) or 1
        return Sample(self.ratios[::every], self.kinds[::every])

    def shuffled(self) -> "Sample":
        """The same headways, each moved to the place of another of its kind."""
        ratios = self.ratios.copy()
        for of_kind in (self.kinds == PLAIN, self.kinds == OTHER):
            ratios[of_kind] = ratios[of_kind][np.argsort(np.arange(np.count_nonzero(of_kind)) * GOLDEN % 1)]
        return Sample(ratios, self.kinds)


def sample_of(queues: Queues, ratios: Values, telling: Mask, plain: Mask) -> tuple[Sample, tuple[Numbers, Numbers]]:
    """With each row's cell in it. A queue's first row has no headway, and shares the second's cell."""
    green, place = np.cumsum(queues.is_first) - 1, np.clip(queues.place - 2, 0, _LONGEST_QUEUE)
    at, shape = np.flatnonzero(telling & (place < _LONGEST_QUEUE)), (green[-1] + 1, place.max() + 1)
    sample = Sample(np.zeros(shape), np.full(shape, SILENT))
    sample.ratios[green[at], place[at]] = ratios[at]
    sample.kinds[green[at], place[at]] = np.where(plain[at], PLAIN, OTHER)
    return sample, (green, place)


class Fit(NamedTuple):
    log_likelihood: float
    values: dict[str, float]


class _Chances(NamedTuple):
    """By trial, kind and bin, with the last two run together."""

    in_queue: Values
    missed: Values  # the part of `in_queue` that hides a vehicle
    at_break: Values
    after_break: Values


def fit(sample: Sample, ranges: Ranges, start: Mapping[str, float], long_tail: bool = False) -> Fit:
    """By maximum likelihood. `long_tail` puts a log-normal in the place of the queue's gamma."""
    from scipy.optimize import minimize  # slow to import, and a clean survey needs no fit

    low, first, high = np.array([*ranges.values()], float).T
    first = np.array([start.get(name, default) for name, default in zip(ranges, first, strict=True)])
    scale = np.array([0.01 if name in _FINE else 0.2 for name in ranges])
    nudges = np.vstack([np.zeros(len(ranges)), _STEP * np.eye(len(ranges))])

    def cost(scaled: Values) -> tuple[float, Values]:
        trials = dict(zip(ranges, ((scaled + nudges) * scale).T[..., None], strict=True))
        found = _log_likelihood(sample, trials, long_tail)
        return -found[0], (found[0] - found[1:]) / _STEP

    bounds = np.transpose([low / scale, high / scale])
    # L-BFGS-B stops far short on this surface. The tolerance is in log-likelihood.
    best = minimize(cost, first.clip(low, high) / scale, jac=True, method="SLSQP", bounds=bounds, tol=3e-3)
    return Fit(-float(best.fun), dict(zip(ranges, (best.x * scale).tolist(), strict=True)))


def posterior(sample: Sample, values: Mapping[str, float]) -> tuple[Values, Values]:
    """For each headway, the probability that its queue had broken off; and that it had not, but hides a vehicle."""
    trials = {name: np.array([[value]]) for name, value in values.items()}
    chances, broken = _chances(trials, False), np.zeros(sample.ratios.shape)
    if "hazard" in values:
        (breaks,) = _breaks(sample, trials, chances)
        weights = np.exp(breaks - breaks.max(axis=1, keepdims=True))
        broken = weights.cumsum(axis=1)[:, :-1] / weights.sum(axis=1, keepdims=True)
    return broken, (1 - broken) * (chances.missed / chances.in_queue)[0, sample.cells]


def _log_likelihood(sample: Sample, trials: Mapping[str, Values], long_tail: bool) -> Values:
    chances = _chances(trials, long_tail)
    if "hazard" not in trials:
        return np.log(chances.in_queue) @ np.bincount(sample.cells.ravel(), minlength=3 * _BINS)
    breaks = _breaks(sample, trials, chances)
    top = breaks.max(axis=2, keepdims=True)
    return (np.log(np.exp(breaks - top).sum(axis=2)) + top[..., 0]).sum(axis=1)


def _breaks(sample: Sample, trials: Mapping[str, Values], chances: _Chances) -> Values:
    """By trial and green, the log-probability of its headways and a break at each place. The last is for no break."""
    odds = trials["hazard"] + trials.get("hazard_slope", 0.0) * (np.arange(sample.ratios.shape[1]) - 4)
    odds[:, :1] = trials["at_start"]
    hazard = expit(odds.clip(-30, 3))[:, None]
    in_queue, at_break, after = (np.log(chances[each])[:, sample.cells] for each in (0, 2, 3))
    going_on = in_queue + np.log1p(-hazard)
    through, later = going_on.cumsum(axis=2), after.cumsum(axis=2)
    here = through - going_on + np.log(hazard) + at_break + later[..., -1:] - later
    return np.concatenate([here, through[..., -1:]], axis=2)


def _chances(trials: Mapping[str, Values], long_tail: bool) -> _Chances:
    v: dict[str, Values | float] = {**_ABSENT, **trials}
    single = (_log_normal if long_tail else _gamma)(v["mean"], v["spread"], v["loose"])
    other = _gamma(v["other_mean"], v["other_spread"], v["other_loose"])
    other += v["other_long"] * (_OTHER_LONG - other)
    none, silent = np.zeros(single.shape), np.ones(single.shape)
    hides = v["missed"] * _gamma(2 * v["mean"], v["spread"] / np.sqrt(2), v["loose"]) if "missed" in trials else none
    stall = v["stalls"] * _STALLS + 1e-9
    plain, other = ((1 - v["stalls"]) * each + stall for each in ((1 - v["missed"]) * single + hides, other))
    in_queue, missed = np.hstack([plain, other, silent]), np.hstack([(1 - v["stalls"]) * hides, none, none])
    if "hazard" not in trials:
        return _Chances(in_queue, missed, in_queue, in_queue)
    later = _gamma(v["later_mean"], v["later_spread"], v["later_loose"]) + 1e-9
    shape = (v.get(f"other_later_{name}", v[f"later_{name}"]) for name in ("mean", "spread", "loose"))
    at_break = np.hstack([later, _gamma(*shape) + 1e-9, silent])
    return _Chances(in_queue, missed, at_break, v["following"] * in_queue + (1 - v["following"]) * at_break)


def _gamma(mean: Values | float, spread: Values | float, loose: Values | float) -> Values:
    loose = np.maximum(loose, spread)  # a shape under 1 has a spike at its shift, which makes the likelihood rough
    shape = (loose / spread) ** 2
    return _in_bins(gammainc(shape, np.maximum(_EDGES / mean - 1 + loose, 0) * shape / loose))


def _log_normal(mean: Values | float, spread: Values | float, loose: Values | float) -> Values:
    sigma = np.sqrt(np.log1p((spread / loose) ** 2))
    return _in_bins(ndtr(np.log(np.maximum((_EDGES / mean - 1 + loose) / loose, 1e-9)) / sigma + sigma / 2))


def _in_bins(below: Values) -> Values:
    return np.diff(below, axis=1, prepend=0, append=1).clip(0)


_OTHER_LONG = _gamma(np.array([[1.9]]), 0.25, 1.0)  # one vehicle more, of any class, in a headway of any pair
