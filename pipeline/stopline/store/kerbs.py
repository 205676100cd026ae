"""Count the pedestrians from each kerb."""

from stopline.store.connection import Connection
from stopline.store.queries import among


def pedestrians_by_kerb(db: Connection, calibration: int) -> dict[str | None, int]:
    """Those in a calibration's sheets, but for any that are excluded. None holds those with no kerb."""
    query = f"""
        SELECT kerb, count(*)
        FROM passages SEMI JOIN (SELECT * FROM calibration_inputs WHERE {among([calibration])}) USING (source, site)
        WHERE class = 'pedestrian' AND line = 'stop' AND exclude IS NULL
        GROUP BY kerb ORDER BY kerb DESC NULLS LAST
    """
    return dict(db.execute(query).fetchall())
