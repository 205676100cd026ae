"""Where an uncoded queue ends among many motorcycles. Four-wheelers are too few to show it, so every vehicle counts."""

import numpy as np

from stopline.derive.arrays import Mask, Numbers, Queues, Times
from stopline.derive.codes import CLASS
from stopline.derive.database import milliseconds
from stopline.derive.greens import Greens
from stopline.derive.line import Line
from stopline.derive.screening import mixture
from stopline.derive.screening.usual_headways import spread_out
from stopline_schemas.settings import Settings

_SURELY_QUEUED = 6000  # ms after the start-up; the usual headways are first taken from these
_FEWEST, _ENDED = 40, 10.0  # headways; and the log-likelihood that an end must gain


def queue_had_ended(line: Line, greens: Greens, settings: Settings) -> Times:
    """For each vehicle of one site, in the greens, the probability that its queue had ended."""
    queues, since_green = Queues.by(line.slot), line.time - greens.green[line.slot]
    headway = line.time - queues.of_leader(line.time, np.nan)
    started = (line.four_wheelers_ahead > 0) & (since_green - headway >= milliseconds(settings.startup_time))
    telling = started & ~(line.time >= np.fmin(greens.yellow, greens.red)[line.slot]) & ~line.excluded
    sure = telling & (since_green - headway < milliseconds(settings.startup_time) + _SURELY_QUEUED)
    if np.count_nonzero(sure) < _FEWEST:
        return np.zeros(len(headway))
    size = line.four_wheeler.astype(int) + (line.class_ == CLASS["heavy"])
    pair, headway = 3 * size + queues.of_leader(size, 0), spread_out(headway, telling)
    for _ in range(2):  # the second time, the usual headways are those of the whole queue
        ratio = headway / _usual(headway, pair, sure)
        sample, places = mixture.sample_of(queues, ratio, telling & ~np.isnan(ratio), pair == 0)
        best = mixture.fit(sample.thinned(), {**mixture.CROWD, **mixture.CROWD_ENDED}, {})
        ended = mixture.posterior(sample, best.values)[0][places] * started
        sure = telling & (ended < 0.5)
    gain = best.log_likelihood - mixture.fit(sample.thinned(), mixture.CROWD, {}).log_likelihood
    return ended * (gain > _ENDED)


def _usual(headway: Times, pair: Numbers, rows: Mask) -> Times:
    """The mean for each pair of leader and follower; blank where too few are known."""
    size, total = (np.bincount(pair[rows], each, 9) for each in (None, headway[rows]))
    return np.where((size >= 5) & (total > 0), total / np.maximum(size, 1), np.nan)[pair]
