"""Which observations an estimate used, and why it left the others out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from stopline.common.records import KEYS, Estimate, Group
from stopline.common.regression import INTERCEPT
from stopline.estimate.family import Family
from stopline.estimate.gap_likelihood import driver_intervals, fit_drivers
from stopline.estimate.inference import Rows, regress
from stopline.estimate.lags import SHIFTS, as_judged
from stopline.estimate.occasions import occasions_of
from stopline.estimate.shifted_likelihood import fit_shifted, waits
from stopline.estimate.sites import FAMILIES, estimate_sites
from stopline_schemas.settings import Settings
from stopline_schemas.sites import SiteFacts

Row = Mapping[str, Any]  # of the view `parameters`
_MOST_OCCASIONS = 20


@dataclass(frozen=True)
class Evidence:
    """One calibration's estimates, with the observations that they came from."""

    parameters: Sequence[Row]
    tables: Mapping[str, pd.DataFrame]
    settings: Settings
    facts: SiteFacts

    def by_occasion(self, row: Row) -> dict[str, Row]:
        """The same pooled estimate from each recording or day alone. Empty unless several give one.

        Where there are too many to show, neighbours are taken together.
        """
        found: dict[str, Row] = {
            label: vars(estimate)
            for label, estimates in self._alone.items()
            for group, estimate in estimates
            if estimate.name == row["name"] and estimate.preferred and list(group[1:]) == [row[key] for key in KEYS]
        }
        return found if len(found) > 1 else {}

    @cached_property
    def _alone(self) -> dict[str, list[tuple[Group, Estimate]]]:
        labels = {name: occasions_of(table, self.tables["cycles"]) for name, table in self.tables.items()}
        every, site, found = sorted({*labels["headways"], *labels["gaps"]}), self.parameters[0]["site"], {}
        for group in np.array_split(every, min(len(every), _MOST_OCCASIONS)) if len(every) > 1 else ():
            tables = {name: table[pd.Index(labels[name]).isin(group)] for name, table in self.tables.items()}
            tables = {name: table.reset_index(drop=True) for name, table in tables.items()}
            label = str(group[0]) if len(group) == 1 else f"{group[0]} \u2013 {group[-1]}"
            found[label] = estimate_sites(tables, self.settings, {site: self.facts})[site].estimates
        return found

    def beside(self, row: Row, name: str, method: str | None = None) -> Row | None:
        """Another estimate of the same lanes, movement and stream: the preferred one, unless `method` is given."""
        alike = (each for each in self.parameters if each["name"] == name and all(each[k] == row[k] for k in KEYS))
        return next((each for each in alike if (each["method"] == method if method else each["preferred"])), None)

    def observations(self, row: Row) -> pd.DataFrame:
        """All that bear on an estimate, each with `left_out_for`. A row without a method is one that was not made."""
        family, frames = _family_of(row), []
        for table in (self.tables[name] for name in family.tables):
            table = table.assign(left_out_for=_reasons(family, table, self.settings))
            frames.append(table[_belongs(family, table, row)])
        seen = pd.concat(frames, ignore_index=True)
        if row["name"] == "critical_gap" and (row["method"] or "").startswith("mle"):
            seen["left_out_for"] = _mark_inconsistent(seen, self._shifts(row))
        return seen

    def used(self, row: Row, name: str | None = None, method: str | None = None) -> pd.DataFrame:
        """The observations that an estimate used; or those that `name` by `method` would use for the same group."""
        family = _family_of({**row, "name": name, "method": method} if name else row)
        table = self.tables[family.tables[0]]
        return table[family.used(table, self.settings) & _belongs(family, table, row)]

    def sample(self, row: Row) -> Rows:
        """Its observations as its estimator took them."""
        rows = _family_of(row).columns(self.used(row))
        return rows | {name: rows[name].astype(np.intp) for name in rows.keys() & {"cycle"}}

    def regression(self, row: Row, response: str, *terms: str) -> tuple[np.ndarray, np.ndarray]:
        """The coefficients, intercept first, and their covariance."""
        rows = self.sample(row)
        counts = {term: rows[term] for term in terms if rows[term].any()}
        fit = regress(rows[response], {**INTERCEPT, **counts}, rows["cycle"])
        return fit.result.params, fit.covariance

    def critical_gaps(self, row: Row) -> tuple[float, float]:
        """The mean and deviation of the logarithm of the drivers' critical gaps, for an estimate by likelihood."""
        rows, shifts = self.sample(row), self._shifts(row)
        fit = fit_shifted(rows, list(shifts), shifts) if shifts else fit_drivers(rows)[0]
        return fit.mu, fit.sigma

    def _shifts(self, row: Row) -> dict[str, float]:
        """What a critical gap's method added to each kind of lag."""
        found = {kind: (self.beside(row, name, row["method"]), sign) for kind, (name, sign) in SHIFTS.items()}
        return {kind: sign * each["value"] for kind, (each, sign) in found.items() if each}


def _family_of(row: Row) -> Family:
    """The one that gives the row's name by its method; or by any, where it has none."""
    named = (each for each in FAMILIES if row["name"] in (*each.names, *each.by_the_way))
    fitting = [each for each in named if not (row["method"] and each.methods) or row["method"] in each.methods]
    return min(fitting, key=lambda each: ("vehicle_type" in each.by) != bool(row["vehicle_type"]))


def _belongs(family: Family, table: pd.DataFrame, row: Row) -> np.ndarray:
    """A null lane pools the lanes. Any other null key is a group of its own, unless no estimate was made."""
    belongs = np.ones(len(table), bool)
    for key in (key for key in ("lane", *family.by) if key in table):
        if row[key] is not None:
            belongs &= (table[key] == row[key]).to_numpy(bool)
        elif key != "lane" and row["method"]:
            belongs &= table[key].isna().to_numpy()
    return belongs


def _reasons(family: Family, table: pd.DataFrame, settings: Settings) -> pd.Series:
    """Missing for a row that is used."""
    found = pd.Series(None, table.index, dtype=object)
    for reason, rows in reversed(family.reasons(table, settings).items()):
        found[rows] = reason or table.loc[rows, "left_out_for"].astype(object)
    return found


def _mark_inconsistent(rows: pd.DataFrame, shifts: Mapping[str, float]) -> pd.Series:
    """`left_out_for` of one group's gaps, with the drivers whom the likelihood leaves out."""
    used = rows["left_out_for"].isna()
    drivers, rejected, accepted = driver_intervals(as_judged(waits(rows[used]), shifts))
    inconsistent = used & rows["driver"].isin(drivers[np.flatnonzero(rejected >= accepted)])
    return rows["left_out_for"].mask(inconsistent, "inconsistent driver")
