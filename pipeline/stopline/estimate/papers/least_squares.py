"""A regression as a paper prints it: ordinary errors, with the clustered ones beside them."""

from collections.abc import Iterator, Mapping

import pandas as pd
from scipy.special import stdtr

from stopline.common.messages import phrase
from stopline.common.regression import INTERCEPT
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
    terms = {**(INTERCEPT if intercept else {}), **{name: counts[name].to_numpy(int) for name in counts}}
    result, coefficients = regress(response.to_numpy(float), terms, cycles.to_numpy(int))
    varies = (result.centered_tss if intercept else result.uncentered_tss) > 1e-12
    of_the_fit = {"r_squared": result.rsquared if varies else None, "n": len(response)}
    for (term, fitted), error in zip(coefficients.items(), result.bse, strict=True):
        p = _p(fitted.value, error, result.df_resid)
        cells = {"term": term, "coefficient": fitted.value, "ols_std_error": error, "ols_p": p}
        clustered = stored.get(term, {"std_error": fitted.std_error, "df": fitted.df, "warnings": ()})
        if (row := stored.get(term)) and (why := undetermined(row)):
            cells["note"] = phrase("This coefficient is not determined, for {why}.", why=why)
        if clustered:
            p = _p(fitted.value, clustered["std_error"], clustered["df"])
            cells |= {"std_error": clustered["std_error"], "p": p}
        yield cells | warnings_of(clustered) | of_the_fit


def _p(value: float, error: float, df: float) -> float | None:
    """Two-sided. A perfect fit has none."""
    return 2 * stdtr(df, -abs(value) / error) if error > 1e-9 else None
