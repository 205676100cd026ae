"""The statsmodels results behind a calibration's estimates, with their terms named and their errors as stored."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.base.data import handle_data

from stopline.estimate.follow_up import fit_entries
from stopline.estimate.gap_curves import driver_clusters, fit_acceptance, half_accepted
from stopline.estimate.gap_likelihood import fit_drivers
from stopline.estimate.green_regression import fit_greens, greens_of
from stopline.estimate.inference import Regression
from stopline.estimate.motorcycle_delay import DELAYS, fit_delays
from stopline.estimate.motorcycle_discharge import fit_box
from stopline.estimate.saturation import fit_headways
from stopline.estimate.tracing import Evidence, Row
from stopline_schemas.parameters import AHEAD, BY_GREENS

# The methods that fit a model to one movement and stream.
FITTED_METHODS = ("free_intercept", "regression", AHEAD, "mle", "siegloch", "logit")


def fits_behind(evidence: Evidence, row: Row) -> Iterator[tuple[str, Any]]:
    """The models that an estimate comes from, each with its name. The estimators' own functions fit them."""
    sample, method = evidence.sample(row), row["method"]

    def as_stored(fit: Regression, response: str, names: Mapping[str, str], by: str = method) -> Any:
        """`names` has the parameter that each term is."""
        stored = {term: evidence.beside({**row, "vehicle_type": None}, name, by) for term, name in names.items()}
        errors = {term: each["std_error"] for term, each in stored.items() if each}
        growth = [_growth(errors.get(term), each.std_error) for term, each in fit.coefficients.items()]
        return _published(fit, response, np.array(growth))

    if method == "mle":
        yield method, fit_drivers(sample)[0]
    elif method == "logit":
        fit = fit_acceptance(sample, driver_clusters(sample, evidence.settings)[0])
        yield method, _published(fit, "accepted", np.full(2, _growth(row["std_error"], half_accepted(fit).std_error)))
    elif method == "siegloch":
        yield method, as_stored(fit_entries(sample), "gap", {"entered": "follow_up_gap"})
    elif method == "free_intercept":
        yield from ((name, as_stored(fit, "headway", DELAYS, name)) for name, fit in fit_delays(sample).items())
    elif method in ("regression", AHEAD):
        names = {"intercept": "box_startup", "motorcycles": "box_delay"}
        yield "box", as_stored(fit_box(sample), "first_passage", names)
    elif method == BY_GREENS:
        greens = greens_of(sample, evidence.settings)
        names = {greens.terms[greens.car]: "saturation_headway"}
        yield method, as_stored(fit_greens(greens, evidence.settings), "seconds", names)
    else:
        yield row["name"], as_stored(fit_headways(sample), "headway", {"intercept": row["name"]})


def _growth(stored: float | None, fitted: float) -> float:
    """A stored error may have been widened, for recordings that differ or for doubtful headways."""
    return stored / fitted if stored and fitted > 1e-12 else 1.0


def _published(fit: Regression, response: str, growth: np.ndarray) -> Any:
    """Label the result, and give it our covariance in the attributes where statsmodels keeps a robust one."""
    model, result = fit.result.model, fit.result._results
    design = pd.DataFrame(model.exog, columns=list(fit.coefficients))
    model.data = handle_data(pd.Series(model.endog, name=response), design, "none", bool(model.k_constant))
    result.cov_params_default = fit.covariance * np.outer(growth, growth)
    result.cov_type, result.cov_kwds = "cluster", {"description": "Standard errors are those that Stopline stored."}
    result.use_t, result.df_resid_inference = True, min(each.df for each in fit.coefficients.values())
    return fit.result
