"""A regression as a paper prints it. statsmodels gives the same, but takes longer to import than a report to write."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from scipy.special import stdtr

from stopline.common.messages import phrase
from stopline.common.wording import undetermined
from stopline.estimate.inference import regress
from stopline.estimate.papers.cells import Cells, warnings_of
from stopline.estimate.tracing import Row


def fit_rows(
    response: pd.Series,
    counts: pd.DataFrame,
    cycles: pd.Series,
    stored: Mapping[str, Row | None],
    intercept: bool = True,
) -> Iterator[Cells]:
    """A row for each term. Its clustered error is that of its parameter in `stored`, and blank where that is None."""
    y, x = response.to_numpy(float), counts.to_numpy(int)
    fitted = regress(y, list(x.T), cycles.to_numpy(int), intercept)
    design = np.column_stack([np.ones(len(y)), x]) if intercept else x.astype(float)
    residuals, df = y - design @ [each.value for each in fitted], len(y) - len(fitted)
    unexplained, total = residuals @ residuals, ((y - y.mean() * intercept) ** 2).sum()
    errors = np.sqrt(np.diag(np.linalg.inv(design.T @ design)) * unexplained / df)
    for term, own, error in zip([*["intercept"] * intercept, *counts], fitted, errors, strict=True):
        cells = {"term": term, "coefficient": own.value, "ols_std_error": error, "ols_p": _p(own.value, error, df)}
        clustered = stored.get(term, {"std_error": own.std_error, "df": own.df, "warnings": ()})
        if (row := stored.get(term)) and (why := undetermined(row)):
            cells["note"] = phrase("This coefficient is not determined, for {why}.", why=why)
        if clustered:
            cells |= {"std_error": clustered["std_error"], "p": _p(own.value, clustered["std_error"], clustered["df"])}
        yield (
            cells
            | warnings_of(clustered)
            | {"r_squared": 1 - unexplained / total if total > 1e-12 else None, "n": len(y)}
        )


def _p(value: float, error: float, df: float) -> float | None:
    """Two-sided. A perfect fit has none."""
    return 2 * stdtr(df, -abs(value) / error) if error > 1e-9 else None
