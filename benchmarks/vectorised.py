"""All 19,683 combinations of Abe's nine factors in one call, against a loop over them."""

import sys
import time
from itertools import product

import numpy as np

from stopline.capacity.binding.model import bind
from stopline.capacity.models.lane import ABE_LEVELS, TWO_LANE_ROAD

evaluate = bind(TWO_LANE_ROAD, {}, None).evaluate
cases = list(product(*ABE_LEVELS.values()))
columns = dict(zip(ABE_LEVELS, np.array(cases).T.copy(), strict=True))

start = time.perf_counter()
together = evaluate(columns)["capacity"]
middle = time.perf_counter()
singly = [evaluate(dict(zip(ABE_LEVELS, case, strict=True)))["capacity"] for case in cases]
end = time.perf_counter()

assert np.allclose(together, singly, rtol=1e-12)
ratio = (end - middle) / (middle - start)
print(f"{len(cases):,} runs: one call {1000 * (middle - start):.1f} ms, a loop {end - middle:.2f} s; ratio {ratio:.0f}")
sys.exit(0 if ratio >= 50 else "A target is missed.")
