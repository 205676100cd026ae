"""The simulators make what they are asked for, measured here without Stopline's estimators."""

import numpy as np
from pytest import approx

from stopline.simulate import Coding, Stream, simulate_coding, simulate_stream


def saturated(log):
    queued = log.assign(cycle=(log["class"] == "green").cumsum()).query("queued == 'yes'")
    by_cycle = queued.groupby("cycle")
    return queued.assign(headway=by_cycle["time"].diff())[by_cycle.cumcount() >= 8]


def test_each_type_takes_its_pcu_of_the_saturation_headway():
    log = simulate_stream(Stream({"car": (0.5, 1), "bus": (0.2, 2.4), "motorcycle": (0.3, 0.3)}, green=99), 400)
    assert saturated(log).groupby("class")["headway"].mean().to_dict() == approx(
        {"car": 2.1, "bus": 5.04, "motorcycle": 0.63}, rel=0.02
    )


def test_days_differ_and_queues_are_blocked_as_asked():
    days = saturated(simulate_stream(Stream(days=40, day_spread=0.1), 800)).groupby("recording")["headway"].mean()
    assert days.std() / days.mean() == approx(0.1, abs=0.03)
    last = (
        saturated(simulate_stream(Stream(blocked=0.2, green=99, spread=0.05), 500)).groupby("cycle")["headway"].last()
    )
    assert (last > 3).mean() == approx(0.2, abs=0.05)


def test_a_coder_misses_and_repeats_vehicles_but_not_signals():
    log = simulate_stream(Stream(), 300)
    cars = (log["class"] == "car").sum()
    for coding, share in ((Coding(missed=0.1), 0.9), (Coding(keyed_twice=0.1), 1.1)):
        counts = simulate_coding(log, coding)["class"].value_counts()
        assert (counts["car"] / cars, counts["green"]) == (approx(share, abs=0.015), 300)
    coded = simulate_coding(log, Coding(whole_seconds=True, signal_offset=3, codes_queued=False))
    assert (list(coded), coded["time"].iloc[0], np.ptp(coded["time"] % 1)) == (["time", "class"], approx(23, abs=1), 0)
