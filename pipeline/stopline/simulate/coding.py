"""The faults that a coder adds to a simulated log."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stopline_schemas.vocabulary import SIGNALS

_SECOND_PRESS = (0.3, 0.75)  # s after the first


@dataclass(frozen=True)
class Coding:
    """How a simulated coder errs. Shares are of the road users."""

    missed: float = 0.0
    keyed_twice: float = 0.0
    whole_seconds: bool = False
    signal_offset: float = 0.0  # s added to the signal's times alone
    codes_queued: bool = True


def simulate_coding(log: pd.DataFrame, coding: Coding, seed: int = 0) -> pd.DataFrame:
    """The log of any of the simulators, as such a coder would have written it."""
    rng, signal = np.random.default_rng([seed, 1]), log["class"].isin(SIGNALS)
    log = log.assign(time=log["time"] + coding.signal_offset * signal)[signal | (rng.random(len(log)) >= coding.missed)]
    times = [name for name in ("time", "rear_time", "arrival_time") if name in log]
    twice = log[~log["class"].isin(SIGNALS) & (rng.random(len(log)) < coding.keyed_twice)].copy()
    twice[times] = twice[times].add(rng.uniform(*_SECOND_PRESS, len(twice)), axis=0)
    log = pd.concat([log, twice]).sort_values([name for name in ("recording", "time") if name in log], kind="stable")
    log[times] = np.floor(log[times]) if coding.whole_seconds else log[times].round(2)
    return log.drop(columns=[] if coding.codes_queued else ["queued"]).reset_index(drop=True)
