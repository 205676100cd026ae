"""How long each cycle and each green lasted."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stopline.derive.arrays import Columns, Mask, Numbers, Times
from stopline.derive.database import milliseconds
from stopline.derive.greens import Greens
from stopline_schemas.settings import Settings
from stopline_schemas.vocabulary import UNSEEN

JITTER = 3000  # ms by which the times of a fixed plan may differ when people code them
_AT_THE_LONGEST = 1000  # ms


@dataclass(frozen=True)
class Timing(Columns):
    """By slot."""

    cycle_length: Times  # to the next green; blank if that is not the next cycle's
    displayed_green: Times  # blank if its end is not coded
    cut_short: Mask  # the signal may have ended it because its queue had gone
    unseen: Mask  # it was already showing when it was first seen, so nothing is timed from it or to it
    odd: Mask  # its cycle holds time that was not coded


def unseen_onsets(greens: Greens, passages: pa.Table) -> Mask:
    return np.isin(greens.passage, passages["passage"].filter(pc.equal(passages["exclude"], UNSEEN)).to_numpy())


def time_greens(greens: Greens, unseen: Mask, odd_cycle: Mask, odd_green: Mask, settings: Settings) -> Timing:
    """What is odd holds time that was not coded."""
    greens = replace(greens, green=np.where(unseen, np.nan, greens.green))
    shown = displayed_green(greens, settings)
    shown[odd_green | (shown > milliseconds(settings.max_silence))] = np.nan
    varies = _spread(shown, greens.lane) > JITTER
    longest = of_lane(shown, greens.lane, "max")
    length = np.where(odd_cycle, np.nan, cycle_length(greens, varies, settings))
    return Timing(length, shown, varies & (shown < longest - _AT_THE_LONGEST), unseen, odd_cycle)


def displayed_green(greens: Greens, settings: Settings) -> Times:
    """From green to yellow. Where only the red is coded, the yellow is assumed."""
    before_red = greens.red - milliseconds(settings.assumed_yellow)
    shown = np.where(np.isnan(greens.yellow), before_red, greens.yellow) - greens.green
    return np.where(shown > 0, shown, np.nan)


def cycle_length(greens: Greens, greens_vary: Mask, settings: Settings) -> Times:
    """From green to green. Each lane's first slot has no green, so no cycle spans two lanes.

    A signal whose greens vary may skip the phase, so its long cycles are real.
    """
    length = np.diff(greens.green, append=np.nan)
    paused = length > milliseconds(settings.max_silence)
    return np.where(paused | ~greens_vary & hides_a_green(length, greens.lane), np.nan, length)


def hides_a_green(length: Times, lanes: Numbers) -> Mask:
    """It lasts 1.5 usual cycles or more; unless it repeats, and is no whole number of them, as under another plan."""
    usual = of_lane(length, lanes, "quantile", 0.5, "lower")
    repeats = (np.abs(length - np.roll(length, 1)) <= JITTER) | (np.abs(length - np.roll(length, -1)) <= JITTER)
    with np.errstate(all="ignore"):
        whole = np.abs(length - np.round(length / usual) * usual) <= JITTER
    return (length >= 1.5 * usual) & (whole | ~repeats)


def _spread(times: Times, lanes: Numbers) -> Times:
    """The range of the middle 80%, so that one slip of the finger does not count."""
    return of_lane(times, lanes, "quantile", 0.9, "lower") - of_lane(times, lanes, "quantile", 0.1, "higher")


def of_lane(times: Times, lanes: Numbers, statistic: str, *arguments: object) -> Times:
    """For each slot, a statistic of its lane's times, by its name in pandas."""
    return pd.Series(times).groupby(lanes).transform(statistic, *arguments).to_numpy()
