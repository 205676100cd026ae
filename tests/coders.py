"""Simulated coders, whose slips are known."""

import numpy as np
import pandas as pd

from stopline.estimate.coders.pairing import events_of


def coded(log, seed, sd=0.08, missed=0.03, offset=0.0, whole_seconds=False, part=(0, 1), lanes=None):
    """The rows keep the log's index, which says which is which."""
    random = np.random.default_rng(seed)
    rows = log[log["time"].between(*(share * log["time"].max() for share in part))]
    rows = rows[random.random(len(rows)) >= missed].reindex(columns=["time", "class", "lane", "queued"])
    times = rows["time"] + offset + random.normal(0, sd, len(rows))
    labels = rows["lane"].map(lambda lane: (lanes or {}).get(str(lane), str(lane)), na_action="ignore")
    return rows.assign(time=np.floor(times) if whole_seconds else times.round(3), lane=labels).sort_values("time")


def events(rows):
    """From a frame, or from tuples of time, class and lane."""
    rows = pd.DataFrame(rows, columns=["time", "class", "lane"]).sort_values("time", kind="stable")
    return events_of(rows.assign(at=rows["time"].astype(float), line=None))
