"""Find the table in a grid. A layout is recognised by its column names alone."""

from collections.abc import Callable

from stopline.common.errors import DataError
from stopline.common.messages import Message
from stopline.ingest.formats.boris import events as boris
from stopline.ingest.formats.common import signal_states
from stopline.ingest.formats.common.tab import Tab
from stopline.ingest.formats.controller import events as controller
from stopline.ingest.formats.logs import log, worksheet
from stopline.ingest.formats.otanalytics import events as otanalytics
from stopline.ingest.formats.sumo import loops as sumo
from stopline.ingest.formats.tracks import layout as tracks
from stopline.ingest.table import Table

# Each gives None where the header is not its own. A tool's export comes before the plain log that it may resemble.
_LAYOUTS: list[tuple[str, Callable[[Tab, int], list[Table] | None]]] = [
    ("boris", boris.tables),
    ("otanalytics", otanalytics.tables),
    ("controller", controller.tables),
    ("sumo", sumo.tables),
    ("tracks", tracks.tables),
    ("log", signal_states.tables),
    ("log", log.tables),
    ("log", log.signal_tables),
    ("worksheet", worksheet.tables),
]

__all__: list[str] = []


def find_tables(tab: Tab) -> list[Table] | None:
    """The tables under the first row that a layout knows as its header; None if there is no such row."""
    for header, row in enumerate(tab.grid.head):
        if {"calibration", "site"} <= set(row) and not {"time", "class"} <= set(row):
            raise DataError(
                Message.error(
                    "exported-table", "is a table that Stopline exported. Move it out of the survey's folder."
                )
            )
        if any(row):
            for name, layout in _LAYOUTS:
                if tab.rule.format in ("auto", name) and (tables := layout(tab, header)) is not None:
                    return tables
    return None
