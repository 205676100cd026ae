"""The difference between two estimates of one parameter."""

from collections.abc import Iterator
from math import hypot
from typing import Any

from scipy.special import stdtr

from stopline.common.records import Estimate
from stopline.estimate.inference import combine, statistic_of, t_quantile

_PAIRED = ("cycle", "driver")  # the caller gives these the same numbers on both sides


def contrast(first: Estimate, second: Estimate) -> dict[str, Any]:
    """Second less first. Cycles and drivers that both share are paired; otherwise this is Welch's test."""
    difference = second.value - first.value
    error = apart = hypot(first.std_error, second.std_error)
    comparable = first.influence is not None and second.influence is not None
    if comparable and first.cluster == second.cluster and first.cluster in _PAIRED:
        error = combine(difference, [(-1, statistic_of(first)), (1, statistic_of(second))]).std_error
    paired = abs(error - apart) > 1e-9 * apart
    if paired or apart == 0:
        df = min(first.df, second.df)
    else:
        df = apart**4 / (first.std_error**4 / first.df + second.std_error**4 / second.df)
    half = t_quantile(df) * error
    p = float(2 * stdtr(df, -abs(difference) / error)) if error > 1e-12 else float(abs(difference) < 1e-12)
    return {
        "unit": first.unit,
        "first": first.value,
        "second": second.value,
        "difference": difference,
        "std_error": error,
        "ci_low": difference - half,
        "ci_high": difference + half,
        "df": df,
        "p": p,
        "paired": paired,
        "n_first": first.n,
        "n_second": second.n,
        "warnings": list(_warnings(first, second)),
    }


def _warnings(first: Estimate, second: Estimate) -> Iterator[str]:
    if (first.method, first.unit) != (second.method, second.unit):
        yield (
            f"The first is by {first.method} in {first.unit} and the second by {second.method} in {second.unit}, "
            "which may explain some of the difference. Code both sides alike."
        )
    for side, estimate in (("First", first), ("Second", second)):
        # The cycles have been renumbered, so a warning that names one would mislead.
        yield from (f"{side} side: {text}" for text in estimate.warnings if not text.startswith("Cycle "))
