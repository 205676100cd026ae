"""Read the parameters."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stopline.common.records import DEFAULT_OUT
from stopline.store import connection, queries
from stopline.workflow.results import PathName

if TYPE_CHECKING:
    import pandas as pd


def params(site: str | None = None, *, calibration: int | None = None, out: PathName = DEFAULT_OUT) -> pd.DataFrame:
    """The rows of the view `current_parameters`; or those of one site, or of one earlier calibration."""
    with connection.reading(Path(out)) as db:
        return queries.parameters(db, queries.chosen_numbers(db, site, calibration))


def listing(
    site: str | None, calibration: int | None, out: Path, summary: Sequence[str], most: int
) -> tuple[list[dict[str, Any]], list[dict[str, Any]], list[str]]:
    """The same without pandas, for the command: parameters, notes, and the sites that await `calibrate`.

    Of more than `most` sites, only the parameters in `summary` are read, if it names any.
    """
    with connection.reading(out) as db:
        numbers = queries.chosen_numbers(db, site, calibration)
        stale = [name for name in queries.stale_sites(db) if calibration is None and site in (None, name)]
        rows = queries.parameter_rows(db, numbers, summary if len(numbers) > most else ())
        return rows, queries.view_rows(db, "notes", numbers), stale
