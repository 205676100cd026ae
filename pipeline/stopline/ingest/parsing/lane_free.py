"""A lane-free site is one stream, whatever lanes its coder noted."""

import numpy as np

from stopline.common.categories import holds
from stopline.ingest.discovery.sheets import Sheet
from stopline.ingest.parsing.rows import Part
from stopline.ingest.values.frames import fill
from stopline_schemas.vocabulary import MOTOR_VEHICLES, SIGNALS

_WHOLE_ROAD = "1"  # as in a sheet that names no lane


def join_lanes(parts: list[Part], sheet: Sheet) -> None:
    """Its bicycles join the stream too. Lanes stay apart where they have their own signals, or a conflict names one."""
    logs = [part.rows for part in parts if part.is_log]
    for site in sheet.lane_free:
        conflicts = sheet.survey.sites[site].conflicts
        at_site = [holds(rows["site"], site) for rows in logs]
        signals = (holds(rows["class"], *SIGNALS) & rows["lane"].notna().to_numpy() for rows in logs)
        if any(each.lanes or each.priority_lanes for each in conflicts) or any(
            map(np.any, map(np.logical_and, at_site, signals))
        ):
            continue
        for rows, here in zip(logs, at_site, strict=True):
            stream = here & holds(rows["class"], *MOTOR_VEHICLES, *["bicycle"] * (not conflicts))
            rows["lane"] = fill(rows["lane"].mask(stream).array, _WHOLE_ROAD, stream)
