"""Find the offset between two codings' clocks, from the rows alone.

A fixed signal repeats, so a shift by whole cycles also lines up every signal row and much of each queue. Those shifts
show how well two different stretches of such traffic fit. The true offset must fit clearly better than all of them.
"""

from math import sqrt
from typing import Literal, NamedTuple

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft, rfftfreq

from stopline.estimate.coders.pairing import USUAL_SCATTER, Events, overlap, pair, same_lanes, scatter_of
from stopline_schemas.vocabulary import CLASSES

_STEP, _MARGIN = 0.2, 50  # of the cross-correlation: seconds, and steps at either end
_REACH = 200_000.0  # seconds either side of a coding's middle row that go into it, which bounds the memory
_WITHIN = 1.0
_CANDIDATES, _ROWS_TRIED = 10, 1500
# A fit is a log-likelihood for each row. A pair earns `_PAIRED`, less the log of the pairs' scatter in seconds.
_PAIRED, _UNLIKE, _LEAST_SCATTER = 4.0, 3.0, 0.1
_ROW_SD = 3.5  # about twice that of one row's fit, since the rows of a queue fit or fail together
_GOOD_FIT, _FAIR_FIT = 4.2, 3.0  # nine rows in ten paired, or two in three, with a scatter of half a second
_NO_LEAD, _CLEAR_LEAD, _GREAT_LEAD = 0.5, 2.0, 5.0  # over every other offset, in standard errors
_FEWEST_TO_JUDGE = 40  # rows
_GREEN = list(CLASSES).index("green")

Verdict = Literal["sure", "doubtful", "none"]


class Offset(NamedTuple):
    seconds: float
    verdict: Verdict  # `doubtful` if rows are few or another offset fits too; `none` if, besides, the fit is poor


class _Fit(NamedTuple):
    offset: float
    mean: float
    tried: int  # rows behind the mean
    shared: int  # rows in the time that both cover

    @property
    def error(self) -> float:
        return _ROW_SD / sqrt(self.tried)


def find_offset(first: Events, second: Events) -> Offset:
    """The second's clock less the first's."""
    fits = [fit for offset in _candidates(first, second) if (fit := _fit(first, second, offset))]
    if not fits:
        return Offset(0.0, "none")
    best = max(fits, key=lambda fit: fit.mean - 2 * fit.error)
    rivals = [fit.mean - fit.error / 2 for fit in fits if abs(fit.offset - best.offset) > _WITHIN]
    lead = (best.mean - max([0, *rivals])) / best.error
    if (best.mean >= _GOOD_FIT and lead >= _CLEAR_LEAD) or (best.mean >= _FAIR_FIT and lead >= _GREAT_LEAD):
        return Offset(_refined(first, second, best.offset), "sure" if _is_telling(first, second, best) else "doubtful")
    rows = min(len(first.time), len(second.time))
    if lead < _NO_LEAD or rows < _FEWEST_TO_JUDGE:  # no fit is special, so take that which pairs most
        best = max(fits, key=lambda fit: (round(fit.mean * fit.shared, 1), -abs(fit.offset)))
    by_chance = lead < _CLEAR_LEAD and (best.mean < _GOOD_FIT or best.shared < rows / 4)
    verdict: Verdict = "none" if by_chance and rows >= _FEWEST_TO_JUDGE else "doubtful"
    return Offset(_refined(first, second, best.offset), verdict)


def _is_telling(first: Events, second: Events, fit: _Fit) -> bool:
    """Any two queues look alike from their green. Within one cycle, no other cycle shows how alike."""
    shared, _ = overlap(first, second, fit.offset, _WITHIN)
    greens = shared.time[shared.what == _GREEN]
    one_cycle = len(greens) > 0 and np.ptp(greens) <= _WITHIN
    return fit.shared >= _FEWEST_TO_JUDGE and not one_cycle


def _candidates(first: Events, second: Events) -> list[float]:
    """Peaks of the cross-correlation: the highest, and the highest for the number of rows that overlap there."""
    one, other = _middle(first), _middle(second)
    steps = [np.rint((side.time - side.time[0]) / _STEP).astype(int) for side in (one, other)]
    size, zero = next_fast_len(int(steps[0][-1] + steps[1][-1]) + 2 * _MARGIN, real=True), steps[0][-1] + _MARGIN

    def spectrum(*chosen: np.ndarray) -> np.ndarray:
        a, b = (rfft(np.bincount(of_side[rows], minlength=size)) for of_side, rows in zip(steps, chosen, strict=True))
        return a.conj() * b

    def blur(sd: float) -> np.ndarray:
        return np.exp(-2 * (np.pi * sd * rfftfreq(size, _STEP)) ** 2)

    product = spectrum(one.kind == 0, other.kind == 0)
    for what in np.intersect1d(one.what, other.what):
        product += spectrum(one.what == what, other.what == what)
    # The wide blur is what any two platoons share.
    sharp = np.roll(irfft(product * (blur(USUAL_SCATTER) - blur(3.0)), size), zero)
    peaks = 1 + np.flatnonzero((sharp[1:-1] > np.maximum(sharp[:-2], 1e-6)) & (sharp[1:-1] >= sharp[2:]))
    offsets = other.time[0] - one.time[0] + (peaks - zero) * _STEP
    rows = np.searchsorted(one.time, other.time[-1] - offsets) - np.searchsorted(one.time, other.time[0] - offsets)
    highest = [np.argsort(-sharp[peaks] / (rows + 20) ** power)[:_CANDIDATES] for power in (0, 0.5, 1)]
    return list(offsets[np.unique(highest)])


def _middle(events: Events) -> Events:
    middle = events.time[len(events.time) // 2]
    return events.between(middle - _REACH, middle + _REACH)


def _fit(first: Events, second: Events, offset: float) -> _Fit | None:
    """Judged on the side with fewer rows, since the other coder may have coded more lanes or classes."""
    one, other = overlap(first, second, offset, _WITHIN)
    shared = min(len(one.time), len(other.time))
    if len(one.time) > _ROWS_TRIED:
        end = one.time[_ROWS_TRIED]
        one, other = one.between(-np.inf, end), other.between(-np.inf, end + offset)
    if not (tried := min(len(one.time), len(other.time))):
        return None
    pairs = pair(one, other, offset, _WITHIN, same_lanes(one, other, offset, _WITHIN), USUAL_SCATTER)
    if not len(pairs.error):
        return None
    # Rounding to whole seconds has a variance of 1/12, though it may by chance show as none.
    rounding = sum(not (side.time % 1).any() for side in (first, second)) / 12
    scatter = sqrt(max(pairs.error.var(), rounding + _LEAST_SCATTER**2))
    unlike = np.count_nonzero(~pairs.same_class) + np.count_nonzero(~pairs.same_lane)
    total = len(pairs.error) * (_PAIRED - np.log(scatter)) - _UNLIKE * unlike
    return _Fit(offset + _centre(pairs.error), float(total / tried), tried, shared)


def _refined(first: Events, second: Events, offset: float) -> float:
    lanes, scatter = same_lanes(first, second, offset, _WITHIN), USUAL_SCATTER
    for _ in range(3):
        pairs = pair(first, second, offset, _WITHIN, lanes, scatter)
        if len(pairs.error):
            offset, scatter = offset + _centre(pairs.error), scatter_of(pairs)
    return round(float(offset), 3) + 0.0


def _centre(errors: np.ndarray) -> float:
    """The mean without outliers. The median would be up to half a second out where both code whole seconds."""
    apart = np.abs(errors - np.sort(errors)[len(errors) // 2])
    whole_steps = np.abs(apart - np.rint(apart)).max() < 0.002
    return float(errors[(apart <= 6 * np.median(apart) + 0.001) | whole_steps].mean())
