"""Run a bound model: its results, intervals carried from the calibrations, and the published defaults' answer."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np

from stopline.capacity.binding.model import Binding, Results, quantity
from stopline.capacity.equations.arithmetic import ratio
from stopline.common.errors import UsageError
from stopline.common.messages import Message, Severity, message, phrase
from stopline.common.quantities import USUAL, option
from stopline.common.records import Input, Result, Scenario

Binder = Callable[[Mapping[str, Any], bool], Binding]  # from the inputs given, and whether to use published values
DRAWS = 4_000
_MATTERS = 0.05  # of the capacity


def scenario(binder: Binder, given: Mapping[str, Any]) -> Scenario:
    binding, published = binder(given, False), binder(given, True)
    results = binding.evaluate({})
    drawn = _draws(binding)
    spread = binding.evaluate(drawn) if drawn else {}
    if binding.inputs != published.inputs:
        usual = published.evaluate({})
        capacity, default = results["capacity"], usual["capacity"]
        comparison: Results = {"capacity_with_defaults": default}
        if default > 0:
            comparison["difference_from_defaults"] = capacity / default - 1
            if spread:
                # Both answers rest on the same mix of traffic.
                defaults = published.evaluate({name: drawn[name] for name in published.measured})["capacity"]
                spread["difference_from_defaults"] = ratio(spread["capacity"], defaults, 1.0) - 1
        parts = {f"{name}_with_defaults": usual[name] for name in usual if name.endswith(".capacity")}
        results = {"capacity": capacity} | comparison | results | parts
    results |= binding.extras()
    found = tuple(_result(name, value, binding.unit(name), spread.get(name, 0)) for name, value in results.items())
    return Scenario(binding.inputs, found, (*binding.warnings, *_defaults_that_matter(binding)))


def _defaults_that_matter(binding: Binding) -> Iterator[Message]:
    """Each default at a surveyed site whose usual range moves the capacity by over 5%. A part has its own capacity."""
    inputs, results = {each.name: each for each in binding.inputs}, binding.evaluate({})
    for name in binding.stand_ins:
        part, dot, key = name.rpartition(".")
        result, moves = f"{part}{dot}capacity", [0.0]
        for value in USUAL[key]:
            with suppress(UsageError):  # this end of the range is impossible beside the other inputs
                binding.check({name: value})
                moves.append(abs(float(ratio(binding.evaluate({name: value})[result], results[result], 1.0)) - 1))
        if max(moves) > _MATTERS:
            yield _not_measured(inputs[name], *USUAL[key], max(moves))


def _not_measured(default: Input, low: float, high: float, change: float) -> Message:
    is_manual = default.value is None
    return message(
        "default-matters",
        Severity.WARNING if is_manual else Severity.ASSUMPTION,
        "{name} was not measured, and {stands}. Values from {low:g} to {high:g} move the capacity by up to "
        "{change:.0%}. Give {input}, or survey it.",
        name=default.name,
        stands=phrase("the manual's value is used")
        if is_manual
        else phrase("{value:g} is assumed", value=default.value),
        low=low,
        high=high,
        change=change,
        input=option(default.name),
    )


def _draws(binding: Binding) -> dict[str, np.ndarray]:
    """Seeded draws of the calibrated inputs. Each alone gives back its own interval; together, their correlation."""
    rng, found = np.random.default_rng(1), {}

    def draw(name: str, steps: np.ndarray, value: float, low: float, high: float) -> None:
        limits = quantity(name)
        found[name] = np.clip(value + steps * np.where(steps > 0, high - value, value - low), limits.low, limits.high)

    for site in {site.calibration: site for site, _ in binding.measured.values()}.values():
        estimates = {
            name: place for name, (other, place) in binding.measured.items() if other.calibration == site.calibration
        }
        places = sorted(set(estimates.values()))
        sizes, axes = np.linalg.eigh(site.correlation[np.ix_(places, places)])
        normal = rng.standard_normal((len(places), DRAWS)).T @ (axes * np.sqrt(np.maximum(sizes, 0))).T
        ranks = normal.argsort(axis=0).argsort(axis=0)
        for name, place in estimates.items():
            each = site.parameters[place]
            steps = _t_steps(float(f"{each.df:.2g}"))[ranks[:, places.index(place)]]
            draw(name, steps, each.value, each.ci_low, each.ci_high)
    shared: dict[object, np.ndarray] = {}  # lanes that make the same assumption are wrong together
    for name, doubt in binding.uncertain.items():
        steps = shared.setdefault((name.rpartition(".")[2], doubt), rng.standard_normal(DRAWS) / 1.96)
        draw(name, steps, doubt.value, doubt.low, doubt.high)
    return found


@cache
def _t_steps(df: float) -> np.ndarray:
    """Evenly spread quantiles of Student's t, in order, scaled so that 95% lie between -1 and 1."""
    from scipy.special import stdtrit

    return stdtrit(df, (np.arange(DRAWS) + 0.5) / DRAWS) / stdtrit(df, 0.975)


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
