"""Read the parameters, and the points behind them. `listing` needs no pandas, which keeps the commands quick."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stopline.common.records import DEFAULT_OUT
from stopline.store import connection, queries
from stopline.store.history import calibrated_sites
from stopline.store.points import Plot, plots_of
from stopline.workflow.results import PathName

if TYPE_CHECKING:
    import pandas as pd


def params(site: str | None = None, *, calibration: int | None = None, out: PathName = DEFAULT_OUT) -> pd.DataFrame:
    """The estimates of each site's latest calibration; or those of one site, or of one earlier calibration.

    Returns a DataFrame like the view `current_parameters`, with a row for each parameter, lane and method: `site`,
    `name`, `value`, `unit`, the 95% interval `ci_low` to `ci_high`, `n` and `warnings`. The rows to quote have
    `preferred` true and a null `lane` and `vehicle_type`. Times are seconds, flows an hour, and shares fractions.
    """
    with connection.reading(Path(out)) as db:
        return queries.parameters(db, queries.chosen_numbers(db, site, calibration))


@dataclass(frozen=True)
class Listing:
    """What the commands print of some calibrations, as plain rows."""

    sites: list[str]
    parameters: list[dict[str, Any]]
    notes: list[dict[str, Any]]
    accounts: list[dict[str, Any]]
    stale: list[str]  # sites that await `calibrate`


def listing(sites: Sequence[str], calibration: int | None, out: Path, summary: Sequence[str], most: int) -> Listing:
    """Of more than `most` sites, only the parameters in `summary` are read, if it names any."""
    with connection.reading(out) as db:
        one = sites[0] if sites else None
        numbers = queries.current_numbers(db, sites) if sites[1:] else queries.chosen_numbers(db, one, calibration)
        stale = [name for name in queries.stale_sites(db) if calibration is None and (not sites or name in sites)]
        names = calibrated_sites(db, numbers)
        if summary and len(numbers) > most:
            return Listing(names, queries.parameter_rows(db, numbers, summary), [], [], stale)
        notes, accounts = (queries.view_rows(db, name, numbers) for name in ("notes", "row_accounts"))
        return Listing(names, queries.parameter_rows(db, numbers), notes, accounts, stale)


def plots(site: str, out: Path) -> dict[str, Plot]:
    """A site's observations as points to plot, by the plot's name."""
    with connection.reading(out) as db:
        return plots_of(db, site)
