"""The likelihood against scipy's distributions, summed over every place at which a queue can break off."""

import numpy as np
from pytest import approx
from scipy import stats
from scipy.special import expit

from stopline.derive.screening import mixture

VALUES = {
    **{
        f"{kind}{name}": value
        for kind in ("", "other_")
        for name, value in (("mean", 1), ("spread", 0.2), ("loose", 0.6))
    },
    **{"stalls": 0, "missed": 0.05, "at_start": -3, "hazard": -2, "later_mean": 2, "later_spread": 0.4, "following": 0},
}


def in_bin(ratio, mean, sd, loose):
    gamma = stats.gamma((loose * mean / sd) ** 2, mean * (1 - loose), sd**2 / (loose * mean))
    return gamma.cdf(ratio + 0.025) - gamma.cdf(ratio - 0.025)


def test_the_posterior_is_that_of_every_break_enumerated():
    ratios = np.array([0.925, 1.975, 1.125, 1.525, 2.275])  # the middles of their bins
    two = 0.05 * in_bin(ratios, 2, 0.2 * np.sqrt(2), 0.6)
    queue, later, hazard = (
        0.95 * in_bin(ratios, 1, 0.2, 0.6) + two,
        in_bin(ratios, 2, 0.8, 0.8),
        expit([-3, -2, -2, -2, -2]),
    )
    joint = [
        np.prod(queue[:at] * (1 - hazard[:at])) * np.prod(hazard[at : at + 1]) * np.prod(later[at:]) for at in range(6)
    ]
    broken = np.cumsum(joint)[:5] / np.sum(joint)
    found = mixture.posterior(mixture.Sample(ratios[None], np.full((1, 5), mixture.PLAIN)), VALUES)
    assert found[0][0] == approx(broken, abs=1e-5)
    assert found[1][0] == approx((1 - broken) * two / queue, abs=1e-5)


def test_the_fit_recovers_the_share_that_was_missed():
    rng = np.random.default_rng(0)
    first, second = 0.5 + rng.gamma(6, 0.5 / 6, (2, 400, 10))
    sample = mixture.Sample(first + second * (rng.random(first.shape) < 0.06), np.full(first.shape, mixture.PLAIN))
    values = mixture.fit(sample, {**mixture.QUEUE, **mixture.MISSED}, {}).values
    assert (values["mean"], values["missed"]) == approx((1, 0.06), abs=0.01)
