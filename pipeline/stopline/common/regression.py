"""Fit a regression with statsmodels. Every stage that needs one comes here."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

Terms = Mapping[str, np.ndarray | float]
INTERCEPT: Terms = {"intercept": 1.0}


def fit_regression(response: np.ndarray, terms: Terms, *, binary: bool = False) -> Any:
    """The statsmodels result of least squares, or of a logit if the response is `binary`.

    Its arrays are in the order of `terms`. Raises `LinAlgError` if they are collinear, or a logit does not converge.
    """
    # Arrays and these two modules, because DataFrames, formulas and `statsmodels.api` take several times as long.
    from statsmodels.discrete.discrete_model import Logit
    from statsmodels.regression.linear_model import OLS

    design = np.empty((len(response), len(terms)), order="F")
    for column, cells in enumerate(terms.values()):
        design[:, column] = cells
    spread = np.linalg.eigvalsh(design.T @ design)
    if not binary and spread[0] < 1e-9 * spread[-1]:
        raise np.linalg.LinAlgError
    model = (Logit if binary else OLS)(np.asarray(response, float), design, hasconst="intercept" in terms)
    if not binary:
        return model.fit()
    with warnings.catch_warnings(action="ignore"):  # very long gaps overflow harmlessly, and failure is raised below
        result = model.fit(disp=False, maxiter=100, tol=1e-10)
    if not result.mle_retvals["converged"] or result.normalized_cov_params is None:
        raise np.linalg.LinAlgError
    return result
