"""Each headway as a multiple of what is usual for its lane, its pair of vehicles and its place in the queue."""

import numpy as np

from stopline.derive.arrays import Mask, Numbers, Times
from stopline.derive.codes import CLASS
from stopline.derive.discharge import Discharge
from stopline_schemas.settings import Settings

_ORDINARY = (0.45, 1.7)  # multiples of the usual headway; those beyond do not help to fix it
_ENOUGH_FOR_A_RECORDING = 40
GOLDEN = (np.sqrt(5) - 1) / 2


def ratios(vehicles: Discharge, labels: Numbers, known: Mask, settings: Settings) -> Times:
    """By least squares on the `known` rows, again and again without the odd ones. Blank where nothing fixes it.

    `labels` has each row's lane by name. A recording with enough rows has a usual headway of its own.
    """
    enough = np.bincount(vehicles.lane[known], minlength=vehicles.lane.max() + 1) >= _ENOUGH_FOR_A_RECORDING
    lane = np.where(enough[vehicles.lane], -1 - vehicles.lane, labels).astype(np.int64)
    stream = np.unique(lane * 16 + vehicles.movement, return_inverse=True)[1]
    terms = np.array(
        [
            *(each == CLASS["heavy"] for each in (vehicles.class_, vehicles.leader_class)),
            *(vehicles.within_lane + vehicles.box, vehicles.between_lanes),
            *(vehicles.queues.place == place for place in range(2, settings.first_saturated_position)),
        ],
        float,
    ).T
    headway = spread_out(vehicles.headway, known)
    ratio = headway / max(float(np.median(headway[known])), 1.0)
    ordinary = known & ((ratio < 2 * _ORDINARY[1]) | (vehicles.motorcycles > 0))
    for _ in range(3):
        usual = _least_squares(headway, stream, terms, ordinary)
        ratio = headway / np.where(usual > 100, usual, np.nan)
        ordinary = known & (ratio < _ORDINARY[1]) & ((ratio > _ORDINARY[0]) | vehicles.lane_free)
    return ratio


def _least_squares(headway: Times, stream: Numbers, terms: Times, rows: Mask) -> Times:
    """An intercept for each stream, and slopes that all share."""
    size = np.bincount(stream[rows], minlength=stream.max() + 1)

    def stream_mean(cells: Times) -> Times:
        return (np.bincount(stream[rows], cells[rows], len(size)) / np.where(size > 0, size, np.nan))[stream]

    level, centred = stream_mean(headway), np.transpose([term - stream_mean(term) for term in terms.T])
    return level + centred @ np.linalg.lstsq(centred[rows], (headway - level)[rows], rcond=1e-9)[0]


def spread_out(headway: Times, known: Mask) -> Times:
    """Times in coarse steps are spread evenly over their step, or the fit would take the steps for faults."""
    step = np.gcd.reduce(np.rint(headway[known]).astype(np.int64))
    coarse = 100 <= step <= 1000 and len(np.unique(headway[known])) > 1
    return headway + coarse * step * (np.arange(len(headway)) * GOLDEN % 1 - 0.5)
