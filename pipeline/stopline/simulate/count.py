"""A simulated turning count of a crossroads, laid out as count firms deliver one."""

import numpy as np

# Vehicles an hour to the left, ahead and to the right, at the top of the morning's peak.
_PEAK = {"North": (90, 1050, 130), "East": (40, 300, 40), "South": (150, 900, 20), "West": (30, 330, 40)}
_CLASSES = {"Cars": 0.92, "Trucks": 0.08}
_QUARTERS = np.arange(7 * 60, 19 * 60, 15)  # minutes of the day


def simulate_count(seed: int = 0) -> str:
    """The text of a CSV: twelve hours in quarters, with a morning and an evening peak."""
    rng, hours = np.random.default_rng(seed), _QUARTERS / 60
    profile = 0.55 + 0.45 * np.exp(-((hours - 8.1) ** 2)) + 0.38 * np.exp(-(((hours - 17.2) / 1.2) ** 2))
    columns = [
        (f"From {arm}", movement, name, rng.poisson(flow * share * profile / 4))
        for arm, flows in _PEAK.items()
        for movement, flow in zip(("Left", "Through", "Right"), flows, strict=True)
        for name, share in _CLASSES.items()
    ]
    rows = [[title, *(column[at] for column in columns)] for at, title in enumerate(("", "", "Start"))]
    rows += [
        [f"{start // 60:02}:{start % 60:02}", *(column[3][at] for column in columns)]
        for at, start in enumerate(_QUARTERS)
    ]
    return "A simulated count: no road was observed\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)
