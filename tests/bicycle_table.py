"""The simulated bicycle beside Takagishi and Yoshida's Table 1, for the test and the benchmark alike."""

import numpy as np

from published import BICYCLE_COLUMNS, BICYCLE_TABLE_1
from stopline.simulate.bicycle import Road
from stopline.simulate.bicycle_study import per_100m, replicate


def count_within_table_1():
    """How many of the 120 printed values lie within three standard deviations of our mean, plus their rounding."""
    within = 0
    for flows, printed in BICYCLE_TABLE_1.items():
        rides = [per_100m(ride, Road(*flows)) for ride in replicate(Road(*flows), 20, seed=1)]
        for name, value in zip(BICYCLE_COLUMNS, printed, strict=True):
            ours = np.array([ride[name] for ride in rides])
            within += abs(value - ours.mean()) <= 3 * ours.std(ddof=1) + (0.05 if name.endswith("time") else 0.005)
    return within
