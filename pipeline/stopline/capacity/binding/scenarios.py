"""Run a bound model: its results, intervals carried from the calibrations, and the published defaults' answer."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from stopline.capacity.binding.model import Binding, Results, quantity
from stopline.capacity.equations.arithmetic import ratio
from stopline.common.records import Result, Scenario

Binder = Callable[[Mapping[str, Any], bool], Binding]  # from the inputs given, and whether to use published values
DRAWS = 4_000


def scenario(binder: Binder, given: Mapping[str, Any]) -> Scenario:
    binding, published = binder(given, False), binder(given, True)
    results = binding.evaluate({})
    drawn = _draws(binding)
    spread = binding.evaluate(drawn) if drawn else {}
    if binding.inputs != published.inputs:
        (capacity, unit), default = results["capacity"], published.evaluate({})["capacity"][0]
        comparison: Results = {"capacity_with_defaults": (default, unit)}
        if default > 0:
            comparison["difference_from_defaults"] = (capacity / default - 1, "fraction")
            if spread:
                # Both answers rest on the same mix of traffic.
                defaults = published.evaluate({name: drawn[name] for name in published.measured})["capacity"][0]
                spread["difference_from_defaults"] = (ratio(spread["capacity"][0], defaults, 1.0) - 1, "")
        results = {"capacity": results["capacity"]} | comparison | results
    found = tuple(
        _result(name, *result, spread.get(name, (0, ""))[0]) for name, result in (results | binding.extras()).items()
    )
    return Scenario(binding.inputs, found, binding.warnings)


def _draws(binding: Binding) -> dict[str, np.ndarray]:
    """Seeded draws of the calibrated inputs. Each alone gives back its own interval; together, their correlation."""
    if not binding.measured:
        return {}
    from scipy.special import stdtrit

    rng, levels = np.random.default_rng(1), (np.arange(DRAWS) + 0.5) / DRAWS
    found = {}
    for site in {site.calibration: site for site, _ in binding.measured.values()}.values():
        own = {
            name: place for name, (other, place) in binding.measured.items() if other.calibration == site.calibration
        }
        places = sorted(set(own.values()))
        sizes, axes = np.linalg.eigh(site.correlation[np.ix_(places, places)])
        normal = rng.standard_normal((DRAWS, len(places))) @ (axes * np.sqrt(np.maximum(sizes, 0))).T
        ranks = normal.argsort(axis=0).argsort(axis=0)
        for name, place in own.items():
            each, limits = site.parameters[place], quantity(name)
            t = (stdtrit(each.df, levels) / stdtrit(each.df, 0.975))[ranks[:, places.index(place)]]
            reach = np.where(t > 0, each.ci_high - each.value, each.value - each.ci_low)
            found[name] = np.clip(each.value + t * reach, limits.low, limits.high)
    return found


def _result(name: str, value: Any, unit: str, spread: Any) -> Result:
    if np.asarray(value).dtype.kind == "U":
        return Result(name, str(value), unit)
    if not np.isfinite(value):
        return Result(name, None, unit)
    if not np.ndim(spread) or np.isnan(spread).any() or np.min(spread) == np.max(spread):
        return Result(name, float(value), unit)
    low, high = np.quantile(spread, [0.025, 0.975], method="nearest")
    ends = (float(end) if np.isfinite(end) else None for end in (min(low, value), max(high, value)))
    return Result(name, float(value), unit, *ends)
