"""Choose the faults that the model of a site's queues includes. Each must raise the log-likelihood enough."""

from typing import NamedTuple

import numpy as np

from stopline.derive.screening import mixture

FEWEST = 40  # headways
# The first is the 5% test, since a miss that is overlooked costs more than one that is imagined. Where vehicles pass
# abreast, the headways of four-wheelers vary so much that chance runs of long ones are common.
_MISSED, _BROKEN_OFF, _BROKEN_OFF_ABREAST = 1.35, 5.0, 10.0
_FOR_SKEW = 3.0  # more for a miss, for each unit of skewness over 1: the longer the tail, the better it mimics one
_MANY, _FOR_MANY = 0.08, 100.0  # and for the share of misses beyond this, which few coders reach
_LONG_TAIL = 0.5  # by how much slow drivers must explain the long headways better, to overrule a miss
_POSSIBLE, _SOME_BELIEF = 0.3, 0.25  # a gain that leaves misses possible, and how far they are then believed in


class Model(NamedTuple):
    values: dict[str, float]
    belief: float  # in its missed vehicles, from 0 to 1


def choose_model(sample: mixture.Sample, inferred: bool, lane_free: bool) -> Model:
    ranges = mixture.QUEUE if inferred else mixture.CODED_QUEUE
    with_breaks = {**ranges, **(mixture.ENDED if inferred else mixture.BLOCKED)}
    needed = _BROKEN_OFF_ABREAST if lane_free and not inferred else _BROKEN_OFF
    plain, broken = (mixture.fit(sample, each, {}) for each in (ranges, with_breaks))
    if lane_free or np.count_nonzero(sample.kinds == mixture.PLAIN) < FEWEST:
        return Model((broken if _gain(broken, plain) > needed else plain).values, 0)

    # Misses can look like breaks, so the breaks must gain as much beside them as they do alone.
    missed = mixture.fit(sample, {**ranges, **mixture.MISSED}, {})
    if _gain(broken, plain) > needed and (inferred or _order_matters(sample, with_breaks, broken)):
        both = mixture.fit(sample, {**with_breaks, **mixture.MISSED}, _faults_of(broken))
        if max(_gain(both, missed), _gain(broken, missed) + _MISSED) > needed:
            ranges, plain, missed = with_breaks, broken, both
    return _with_or_without_misses(sample, ranges, plain, missed)


def _order_matters(sample: mixture.Sample, ranges: mixture.Ranges, broken: mixture.Fit) -> bool:
    """Two gammas fit skewed headways better than one does. A real break also puts the long ones together, and last."""
    return _gain(broken, mixture.fit(sample.shuffled(), ranges, broken.values)) > _BROKEN_OFF


def _with_or_without_misses(
    sample: mixture.Sample, ranges: mixture.Ranges, without: mixture.Fit, with_: mixture.Fit
) -> Model:
    gain, spread = _gain(with_, without), with_.values["spread"]
    if gain < _POSSIBLE:
        return Model(without.values, 0)
    skewness = 2 * spread / max(with_.values["loose"], spread)
    if gain < _MISSED + _FOR_SKEW * max(skewness - 1, 0) + _FOR_MANY * max(with_.values["missed"] - _MANY, 0):
        return Model(with_.values, _SOME_BELIEF)
    overruled = _gain(mixture.fit(sample, ranges, with_.values, long_tail=True), with_) > _LONG_TAIL
    return Model(with_.values, _SOME_BELIEF if overruled else 1)


def _gain(fit: mixture.Fit, over: mixture.Fit) -> float:
    return fit.log_likelihood - over.log_likelihood


def _faults_of(fit: mixture.Fit) -> dict[str, float]:
    """A simpler model's spread has swallowed what it lacks, so the next fit starts afresh but for these."""
    return {name: value for name, value in fit.values.items() if name not in mixture.CODED_QUEUE}
