"""Run a designed experiment on any function of arrays, and check it against every combination."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from stopline.common.errors import UsageError
from stopline.common.messages import Message, joined
from stopline.common.records import Linear, Sensitivity
from stopline.sensitivity.analysis import analyse_runs
from stopline.sensitivity.designs import FULL, choose_design, design_levels

Respond = Callable[[Mapping[str, np.ndarray]], Any]
_MOST_INTERACTIONS = 5


def experiment(
    respond: Respond,
    levels: Mapping[str, Sequence[float]],
    response: str,
    design: str | None = None,
    linear: Iterable[str] | None = None,
    alpha: float = 0.05,
) -> Sensitivity:
    design = choose_design(design, len(levels))
    for name, values in levels.items():
        if len(values) != 3 or len(set(values)) != 3:
            raise UsageError(f"{name} needs three different levels, as in --vary {name}=a,b,c.")
    found = analyse_runs(_runs(respond, levels, response, design), response, linear=linear, alpha=alpha)
    every = found.runs if design == FULL else _runs(respond, levels, response, FULL)
    uneven = [name for name, values in levels.items() if not np.isclose(np.median(values), np.mean(values), rtol=1e-6)]
    notes = [
        Message.warning(
            "levels-uneven",
            "The levels of {factors} are not equally spaced, so the slopes are fitted to the levels themselves.",
            factors=joined(uneven),
        )
    ]
    check = _against_every_run(every, response, list(levels), found.linear)
    return replace(found, design=design, full_factorial=check, warnings=(*found.warnings, *(notes if uneven else ())))


def _runs(respond: Respond, levels: Mapping[str, Sequence[float]], response: str, design: str) -> pd.DataFrame:
    """All in one call."""
    chosen = design_levels(design, len(levels))
    factors = {name: np.array(values, float)[chosen[:, column]] for column, (name, values) in enumerate(levels.items())}
    return pd.DataFrame({**factors, response: respond(factors)})


def _against_every_run(runs: pd.DataFrame, response: str, factors: list[str], linear: Linear | None) -> dict[str, Any]:
    y = runs[response].to_numpy(float)
    cube, total = (y - y.mean()).reshape([3] * len(factors)), float(y.var() * len(y))

    def effect(*axes: int) -> np.ndarray:
        return cube.mean(axis=tuple(axis for axis in range(len(factors)) if axis not in axes))

    def share(effects: np.ndarray) -> float:
        return float((effects**2).mean() * len(y) / total)

    main = [effect(axis) for axis in range(len(factors))]
    pairs = {(a, b): share(effect(a, b) - main[a][:, None] - main[b]) for a, b in combinations(range(len(factors)), 2)}
    largest = sorted((pair for pair in pairs if pairs[pair] > 1e-12), key=lambda pair: -pairs[pair])[
        :_MOST_INTERACTIONS
    ]
    check: dict[str, Any] = {
        "runs": len(y),
        "contributions": {name: share(values) for name, values in zip(factors, main, strict=True)},
        "interactions": [{"factors": [factors[a], factors[b]], "contribution": pairs[a, b]} for a, b in largest],
    }
    if linear:
        errors = linear.predict(runs).to_numpy() - y
        squares = float(errors @ errors)
        check |= {
            "rms_error": (squares / len(y)) ** 0.5,
            "largest_error": float(np.abs(errors).max()),
            "r_squared": 1 - squares / total,
        }
    return check
