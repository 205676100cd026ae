"""Frozen records that pass between the stages."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import numpy as np

DEFAULT_OUT = Path("data/processed")


@dataclass(frozen=True)
class Parameter:
    """One calibrated value. `lane` is None where it is pooled over the lanes of a movement."""

    lane: str | None
    movement: str | None
    stream: str | None
    name: str
    method: str
    value: float
    unit: str
    std_error: float
    ci_low: float
    ci_high: float
    df: float  # of the t distribution behind the interval
    n: int
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class SiteCalibration:
    """What a model may take from a site: its pinned calibration, or else its latest."""

    site: str
    calibration: int
    pinned: bool
    parameters: tuple[Parameter, ...]  # the preferred method of each
    correlation: np.ndarray  # between the errors of `parameters`, in their order
    facts: Mapping[str, Any]  # the site's table in survey.toml
    counts: Mapping[str, int]  # road users seen, by class
    hours: float  # first row to last, summed over recordings
    warnings: tuple[str, ...] = ()  # about the calibration as a whole, such as sheets stored since


@dataclass(frozen=True)
class Input:
    """A model's input and where it came from."""

    name: str
    value: float | str | None
    source: str


@dataclass(frozen=True)
class Result:
    """A model's output, with a 95% interval where there is uncertainty to carry."""

    name: str
    value: float | str | None
    unit: str
    ci_low: float | None = None
    ci_high: float | None = None


@dataclass(frozen=True)
class Scenario:
    """One set of inputs and what a model makes of them."""

    inputs: tuple[Input, ...]
    results: tuple[Result, ...]
    warnings: tuple[str, ...] = ()

    def result(self, name: str) -> Result:
        """The result called `name`."""
        return {result.name: result for result in self.results}[name]
