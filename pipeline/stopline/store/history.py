"""List the calibrations that the store holds."""

from collections.abc import Sequence
from typing import Any

from stopline.store.connection import Connection, dicts
from stopline.store.queries import among

_WITH_INPUTS = """
    SELECT calibrations.*, inputs FROM calibrations JOIN (
        SELECT calibration, list({'file': file, 'sha256': sha256, 'rows': rows} ORDER BY file) AS inputs
        FROM calibration_inputs GROUP BY calibration
    ) USING (calibration) ORDER BY calibration
"""


def calibration_rows(db: Connection) -> list[dict[str, Any]]:
    """The view `calibrations`, oldest first, with each one's `inputs`."""
    return dicts(db, _WITH_INPUTS)


def calibrated_sites(db: Connection, numbers: Sequence[int] | None = None) -> list[str]:
    """The sites of these calibrations, or of all, in order."""
    wanted = "true" if numbers is None else among(numbers)
    return sorted(site for (site,) in db.execute(f"SELECT DISTINCT site FROM calibrations WHERE {wanted}").fetchall())
