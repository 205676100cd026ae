"""When the greens and the vehicles run, in each recording that several files or tabs share."""

from typing import Any

from stopline.store.connection import Connection
from stopline_schemas.vocabulary import MOTOR_VEHICLES


def shared_spans(db: Connection) -> list[tuple[Any, ...]]:
    """Site, recording, file, tab, lane, whether they are greens, and the first and last time."""
    shared = """
        SELECT part, site, recording, file, tab, lane
        FROM stored.parts JOIN stored.sources USING (source) WHERE withdrawn IS NULL
        QUALIFY count(DISTINCT (source, tab)) OVER (PARTITION BY site, recording) > 1
    """
    if not db.execute(f"{shared} LIMIT 1").fetchall():
        return []
    classes = ", ".join(f"'{name}'" for name in ("green", *MOTOR_VEHICLES))  # binding a value would load pandas
    return db.execute(
        f"""
        SELECT site, recording, file, tab, lane, class = 'green' AS greens, min(time), max(time)
        FROM stored.passages JOIN stored.passages_kinds USING (kind) JOIN ({shared}) USING (part)
        WHERE class IN ({classes}) AND time IS NOT NULL AND green_time IS NULL
        GROUP BY ALL ORDER BY ALL
        """
    ).fetchall()
