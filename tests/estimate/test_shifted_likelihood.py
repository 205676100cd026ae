"""Standing queues with no `arrival_time`, stepped here with a known truth, and what is said of them."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import stopline
from surveys import by_code, calibrated, row

T_C, T_F, CYCLE, GREEN, START = 4.6, 3.0, 90, 50, 5.0


def queue(move_up, entry=1.0, drivers=2500, flow=900, signal=False, jitter=0.0, varies=0.0, late=0.0):
    """A follower judges its lag `move_up` after its leader passes; one who waits passes `entry` into its gap.

    The first in a green judges `START` after it. A share `late` of the turners come later, and are marked all the same.
    """
    rng = np.random.default_rng(1)
    walkers = np.cumsum(rng.exponential(3600 / flow, 20 * drivers)).round(2)
    walkers = walkers[walkers % CYCLE < GREEN] if signal else walkers
    times = [0.0]
    for needs in rng.gamma(33, T_C / 33, drivers):
        delay = rng.normal(0, jitter) + rng.exponential(30) * (rng.random() < late)
        judges, goes = times[-1] + move_up + delay, times[-1] + max(T_F + delay, 1)
        while True:
            if signal and goes % CYCLE >= GREEN:
                judges = goes = (goes // CYCLE + 1) * CYCLE + START
            coming = walkers[np.searchsorted(walkers, judges, "right")]
            if coming - judges >= needs * rng.lognormal(-(varies**2) / 2, varies) and coming > goes + 0.01:
                break
            judges, goes = coming, max(goes, coming + entry)
        times.append(round(goes, 2))
    parts = [pd.DataFrame({"time": times[1:], "class": "car", "movement": "left", "queued": "yes"})]
    parts.append(pd.DataFrame({"time": walkers[walkers < times[-1] + 30], "class": "pedestrian"}))
    for name, at in (("green", 0), ("red", GREEN)) if signal else ():
        parts.append(pd.DataFrame({"time": np.arange(0, times[-1], CYCLE) + at, "class": name}))
    return pd.concat(parts).sort_values("time", kind="stable")


SOUND = {
    "as_the_leader_leaves": {"move_up": 0},
    "siegloch": {"move_up": T_F - 2.5, "entry": 2.5},
    "at_the_line": {"move_up": T_F, "entry": 0.1},
    "unevenly": {"move_up": 2, "jitter": 0.8},
    "signal": {"move_up": 2, "signal": True},
}
OTHERS = {
    "quiet": {"move_up": 0, "flow": 250, "drivers": 100},
    "varying": {"move_up": 2, "varies": 0.2, "drivers": 1000},
    "late": {"move_up": 2, "late": 0.4, "flow": 400, "drivers": 600},
    "a_few_late": {"move_up": 2, "late": 0.04, "flow": 400},
}


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    """A low `max_gap` is for the crossing curves, and must not make sound surveys look faulty."""
    folder = tmp_path_factory.mktemp("queues")
    files = {f"{site}.csv": queue(**how).assign(site=site) for site, how in (SOUND | OTHERS).items()}
    return calibrated(folder, files, resamples=50, max_gap=6).parameters, folder / "out"


def critical_gap(found, site, method=None):
    t_c = row(found[0], "critical_gap", method, site=site)
    return t_c, by_code(t_c["warnings"])


@pytest.mark.parametrize("site", SOUND)
def test_the_critical_gap_is_found_whenever_followers_judge_their_lags(found, site):
    t_c, said = critical_gap(found, site)
    assert (t_c["method"], t_c["value"]) == ("mle_move_up", approx(T_C, abs=0.1))
    assert row(found[0], "move_up_time", site=site)["value"] == approx(SOUND[site]["move_up"], abs=0.2)
    assert not {"queued-not-yet-there", "usual-move-up-used"} & said.keys()


def test_a_survey_too_quiet_to_show_the_move_up_time_says_so_and_covers_the_truth(found):
    t_c, said = critical_gap(found, "quiet")
    assert "usual-move-up-used" in said
    assert t_c["ci_low"] < T_C < t_c["ci_high"]


@pytest.mark.parametrize(
    ("site", "method", "code", "sign"),
    [
        ("varying", None, "inconsistent-drivers", -1),
        ("late", None, "queued-not-yet-there", 1),
        ("a_few_late", None, "arrivals-inferred", 1),
        *[("at_the_line", method, "move-up-counted-as-caution", 1) for method in ("mle", "logit", "wu")],
    ],
)
def test_the_error_has_the_direction_that_is_warned_of(found, site, method, code, sign):
    t_c, said = critical_gap(found, site, method)
    assert code in said
    assert ("read low" in said[code]) == (sign < 0)
    assert sign * (t_c["value"] - T_C) > 0


def test_explain_marks_as_many_drivers_as_the_warning_counts(found):
    seen = stopline.explain("critical_gap", site="varying", out=found[1]).observations
    marked = seen.loc[seen["left_out_for"] == "inconsistent driver", "driver"].nunique()
    assert critical_gap(found, "varying")[1]["inconsistent-drivers"].values["inconsistent"] == marked
