"""A bound model's inputs as the factors of a designed experiment."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from stopline.capacity.binding.model import Binding, quantity
from stopline.common.errors import UsageError, suggest


def most_influential(binding: Binding, response: str, most: int) -> list[str]:
    """The calibrated inputs, each estimate once. Those that cannot move the response are dropped, and of the rest at
    most so many are kept."""
    names = [name for name in _uncertain(binding) if first_with_same_estimate(binding)[name] == name]
    if response not in (results := binding.evaluate({})) or np.asarray(results[response]).dtype.kind == "U":
        return names[:most]
    moves = {
        name: float(np.ptp(binding.evaluate({name: np.array(levels_of(name, None, binding))})[response]))
        for name in names
    }
    kept = sorted((name for name in names if moves[name] > 1e-9), key=lambda name: -moves[name])[:most]
    return [name for name in names if name in kept] or names[:most]


def first_with_same_estimate(binding: Binding) -> dict[str, str]:
    """For each calibrated input, the first that takes the same estimate."""
    first: dict[tuple[int, int], str] = {}
    return {name: first.setdefault((site.calibration, place), name) for name, (site, place) in binding.measured.items()}


def levels_of(name: str, stated: Sequence[Any] | None, binding: Binding) -> list[float]:
    """Those stated; or else the ends and middle of the estimate's interval."""
    known = [each.name for each in binding.inputs]
    if name not in known:
        raise UsageError(f'"{name}" is not an input of this model. {suggest(name, known, most=30)}')
    limits = quantity(name)
    if limits.choices:
        raise UsageError(f"{name} is not a number, so it cannot be a factor.")
    if stated is not None:
        return [float(limits.checked(name, level)) for level in stated]
    if (doubt := binding.uncertain.get(name)) and doubt.low < doubt.high:
        return [doubt.low, (doubt.low + doubt.high) / 2, doubt.high]
    if name not in _uncertain(binding):
        raise UsageError(f"{name} has no calibrated interval here. Give its levels: --vary {name}=a,b,c.")
    site, place = binding.measured[name]
    low, high = max(site.parameters[place].ci_low, limits.low), min(site.parameters[place].ci_high, limits.high)
    return [low, (low + high) / 2, high]


def _uncertain(binding: Binding) -> list[str]:
    return [name for name, (site, place) in binding.measured.items() if site.parameters[place].std_error > 1e-9]
