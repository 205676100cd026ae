"""The regressions again as statsmodels results, for those who want their summaries and diagnostics."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.discrete.discrete_model import Logit
from statsmodels.regression.linear_model import OLS

from stopline.estimate.gap_curves import driver_clusters
from stopline.estimate.gap_likelihood import fit_drivers
from stopline.estimate.green_regression import greens_of
from stopline.estimate.inference import Rows
from stopline_schemas.parameters import AHEAD
from stopline_schemas.settings import Settings


def _clustered(model: Any, clusters: np.ndarray, **options: Any) -> Any:
    groups = np.unique(clusters, return_inverse=True)[1]
    return model.fit(cov_type="cluster", cov_kwds={"groups": groups}, use_t=True, **options)


def _line(rows: Rows, response: str, term: str) -> tuple[pd.Series, pd.DataFrame]:
    return pd.Series(rows[response], name=response, dtype=float), pd.DataFrame({"intercept": 1.0, term: rows[term]})


def _delays(rows: Rows) -> dict[str, Any]:
    counts = pd.DataFrame({name: rows[name] for name in ("within_lane", "between_lanes") if rows[name].any()})
    headway, clear = pd.Series(rows["headway"], name="headway"), counts.sum(axis=1) == 0
    fits = {"free_intercept": _clustered(OLS(headway, counts.assign(intercept=1.0)), rows["cycle"])}
    if clear.any():
        fits["fixed_headway"] = _clustered(OLS(headway - headway[clear].mean(), counts), rows["cycle"])
    return fits


def _box(rows: Rows) -> dict[str, Any]:
    return {"box": _clustered(OLS(*_line(rows, "first_passage", "motorcycles")), rows["cycle"])}


def fit_greens(rows: Rows, settings: Settings) -> Any:
    greens = greens_of(rows, settings)
    design = pd.DataFrame(greens.design, columns=greens.terms)
    return _clustered(OLS(pd.Series(greens.seconds, name="seconds"), design), greens.cycle)


def _logit(rows: Rows) -> dict[str, Any]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # very long gaps overflow harmlessly
        clusters = driver_clusters(rows, Settings(min_observations=2))[0]
        return {"logit": _clustered(Logit(*_line(rows, "accepted", "gap")), clusters, disp=False, maxiter=100)}


# By the method whose rows each takes.
FITS: dict[str, Callable[[Rows], dict[str, Any]]] = {
    "free_intercept": _delays,
    **dict.fromkeys(("regression", AHEAD), _box),
    "mle": lambda rows: {"mle": fit_drivers(rows)[0]},
    "siegloch": lambda rows: {"siegloch": OLS(*_line(rows, "gap", "entered")).fit(cov_type="HC1", use_t=True)},
    "logit": _logit,
}
