"""OTAnalytics' own event file, which is JSON, as the table that its CSV export holds. Its first event is row 2."""

import json
from pathlib import Path

from stopline.common.errors import DataError
from stopline.common.messages import Message
from stopline.ingest import limits
from stopline.ingest.files.grid import Grid, cell_text, grid_of_rows

_KEYS = [
    "road_user_id",
    "road_user_type",
    "hostname",
    "occurrence",
    "interpolated_occurrence",
    "frame_number",
    "section_id",
    "event_type",
    "video_name",
]


def read_otevents(path: Path) -> Grid:
    if path.stat().st_size > limits.UNPACKED_BYTES:
        raise DataError(
            Message.error(
                "event-list-too-large",
                "unpacks to over {limit:,.0f} MB, the limit. Export the events as CSV.",
                limit=limits.UNPACKED_BYTES / 1000000.0,
            )
        )
    rows = [[*_KEYS, "section_name", "vector_px_x", "vector_px_y"]]
    try:
        content = json.loads(path.read_bytes())
        names = {section["id"]: section.get("name") for section in content.get("sections", [])}
        for event in content["event_list"]:
            section = names.get(event.get("section_id")) or event.get("section_id")
            x, y = event.get("direction_vector") or (None, None)
            rows.append([cell_text(cell) for cell in (*map(event.get, _KEYS), section, x, y)])
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise DataError(
            Message.error("event-list-incomplete", "is not a whole OTAnalytics event list. Export the events again.")
        ) from None
    return grid_of_rows(None, rows)
