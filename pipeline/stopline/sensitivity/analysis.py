"""Level means, analysis of variance, and a linear approximation (Abe, section 3)."""

from collections.abc import Iterable, Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from stopline.common.errors import DataError, UsageError, suggest
from stopline.common.messages import Message
from stopline.common.records import Linear, Sensitivity
from stopline.common.regression import INTERCEPT, fit_regression

_NOTHING = 1e-12  # of the total sum of squares: rounding, not an effect


def analyse_runs(
    runs: pd.DataFrame,
    response: str,
    *,
    factors: Iterable[str] | None = None,
    linear: Iterable[str] | None = None,
    alpha: float = 0.05,
) -> Sensitivity:
    """Analyse a table of runs, whose factors must be orthogonal. They default to every column but the response.

    Factors with p above `alpha` are pooled into the error. The linear approximation is on `linear`, or else on the
    factors that were not pooled.
    """
    factors = [name for name in runs if name != response] if factors is None else list(dict.fromkeys(factors))
    for name in (response, *factors):
        if name not in runs:
            raise UsageError(f'The runs have no column "{name}". {suggest(name, map(str, runs))}')
    if not factors or response in factors or not 0 < alpha <= 1:
        raise UsageError("It needs at least one factor besides the response, and an alpha above 0 and up to 1.")
    runs = runs[[*factors, response]].reset_index(drop=True)
    y = pd.to_numeric(runs[response], errors="coerce").to_numpy(float)
    if len(bad := np.flatnonzero(~np.isfinite(y) | runs.isna().any(axis=1))):
        raise DataError(f"Run {bad[0] + 1} has a blank, or a {response} that is not a number. Fill in every run.")
    coded = {name: pd.factorize(runs[name], sort=True) for name in factors}
    _check_orthogonal({name: codes for name, (codes, _) in coded.items()})
    if np.ptp(y) <= _NOTHING * np.abs(y).max():
        raise DataError(f"The {response} is the same in every run, so none of these factors drives it.")

    means = {name: np.bincount(codes, y) / np.bincount(codes) for name, (codes, _) in coded.items()}
    squares = {name: float(np.bincount(coded[name][0]) @ (means[name] - y.mean()) ** 2) for name in factors}
    total = float(((y - y.mean()) ** 2).sum())
    squares = {name: own * (own > _NOTHING * total) for name, own in squares.items()}
    anova, error = _anova(squares, {name: len(means[name]) - 1 for name in factors}, total, len(y), alpha)
    warnings = []
    if not error["df"]:
        warnings.append(
            Message.warning(
                "design-full", "The factors fill the design, so none is left to test them against. Use a larger design."
            )
        )
    if linear is None:
        kept = anova.loc[~anova["pooled"], "factor"].tolist()
        linear = [name for name in kept if runs[name].dtype.kind in "iuf"]
    level_means = [
        (name, level, mean) for name in factors for level, mean in zip(coded[name][1], means[name], strict=True)
    ]
    fit = linear_approximation(runs, y, list(dict.fromkeys(linear)), factors)
    table = pd.DataFrame(level_means, columns=["factor", "level", "mean"])
    return Sensitivity(
        "table", response, "", runs.assign(**{response: y}), table, anova, error, fit, warnings=(*warnings,)
    )


def linear_approximation(
    runs: pd.DataFrame, y: np.ndarray, chosen: Sequence[str], factors: Sequence[str]
) -> Linear | None:
    """The first orthogonal polynomial of each factor. Orthogonality keeps each slope whatever else is chosen.

    The polynomial is made from the levels themselves, so they need not be equally spaced.
    """
    for name in chosen:
        if name not in factors:
            raise UsageError(f'"{name}" is not one of the factors. {suggest(name, factors)}')
        if runs[name].dtype.kind not in "iuf":
            raise UsageError(f'The levels of "{name}" are not numbers, so it has no slope.')
    if not chosen:
        return None
    centres = {name: float(runs[name].mean()) for name in chosen}
    spreads = {name: float(runs[name].std(ddof=0)) for name in chosen}
    # In standard units, because the factors' own may differ by many orders of magnitude.
    standard = {f"{name} level": (runs[name].to_numpy(float) - centres[name]) / spreads[name] for name in chosen}
    fit = fit_regression(y, {**INTERCEPT, **standard})
    effects = zip(chosen, fit.params[1:].tolist(), strict=True)
    slopes = {name: effect / spreads[name] if effect**2 > _NOTHING * y.var() else 0.0 for name, effect in effects}
    return Linear(
        float(y.mean()), slopes, centres, float(fit.rsquared), float(fit.scale**0.5) if fit.df_resid else None
    )


def _anova(
    squares: dict[str, float], dfs: dict[str, int], total: float, runs: int, alpha: float
) -> tuple[pd.DataFrame, dict[str, float]]:
    table = pd.DataFrame({"factor": list(squares), "sum_of_squares": squares.values(), "df": dfs.values()})
    explained, df = table["sum_of_squares"].to_numpy(), table["df"].to_numpy()
    error, error_df = (
        total - explained.sum() if total - explained.sum() > _NOTHING * total else 0.0,
        runs - 1 - int(df.sum()),
    )

    def test(error: float, error_df: int) -> tuple[np.ndarray, np.ndarray]:
        if not error_df:
            return np.full(len(explained), np.nan), np.full(len(explained), np.nan)
        if error < _NOTHING * total:  # an exactly additive model: F is infinite for whatever has any effect
            return np.full(len(explained), np.nan), (explained < _NOTHING * total).astype(float)
        f = explained / df / (error / error_df)
        return f, fdtrc(df, error_df, f)

    first_f, first_p = test(error, error_df)
    pooled = first_p > alpha
    pool, pool_df = error + explained[pooled].sum(), error_df + int(df[pooled].sum())
    f, p = test(pool, pool_df)
    contribution = np.where(pooled, np.nan, (explained - df * (pool / pool_df if pool_df else 0)) / total)
    table = table.assign(
        f=np.where(pooled, first_f, f), p=np.where(pooled, first_p, p), contribution=contribution, pooled=pooled
    )
    rest = {"contribution": float(1 - np.nansum(contribution)), "total_sum_of_squares": total}
    return table, {"sum_of_squares": float(error), "df": error_df, **rest}


def _check_orthogonal(coded: dict[str, np.ndarray]) -> None:
    for name, codes in coded.items():
        if codes.max(initial=0) < 1 or len(set(np.bincount(codes))) > 1:
            raise DataError(
                f'"{name}" needs two or more levels, each in equally many runs. Check the table, or name the factors.'
            )
    for (first, one), (second, other) in combinations(coded.items(), 2):
        cells = (one.max() + 1) * (other.max() + 1)
        if len(one) % cells or np.ptp(np.bincount(one * (other.max() + 1) + other, minlength=cells)):
            raise DataError(
                f'"{first}" and "{second}" are not orthogonal: their levels do not meet equally often, so their '
                "effects would be mixed. Check the table, or name the factors."
            )
