"""A signal controller's event log, in the Indiana enumerations. A site is DEVICE-PHASE; its lanes are detectors."""

import pandas as pd

from stopline.common.errors import DataError
from stopline.ingest.layouts.tab import Tab, letters
from stopline.ingest.table import Table, cells_of
from stopline_schemas.vocabulary import fold

_SIGNALS = {1: "green", 8: "yellow", 10: "red"}
_DETECTOR_ON = 82  # count detectors pulse, so "off" is not a rear time
_LOG = ("timestamp", "deviceid", "eventid", "parameter")
_DETECTORS = ("deviceid", "phase", "parameter", "function")


def tables(tab: Tab, header: int) -> list[Table] | None:
    names = tab.headers[header]
    if set(_DETECTORS) <= set(names):
        raise DataError('is a detector table. Name it in the log\'s entry in survey.toml: detectors = "...".')
    if not set(_LOG) <= set(names):
        return None
    if tab.companion is None:
        raise DataError('is a controller log, which needs its detector table. Set detectors = "..." in survey.toml.')
    detectors = tab.companion_frame(_DETECTORS)
    detectors = _numbered(detectors[detectors["function"].map(fold) == "stopbarcount"], "phase", "parameter")
    if detectors.empty:
        raise DataError(f'needs stop-bar count detectors, and {tab.companion.name} lists no "Stopbar Count".')
    detectors = detectors.drop(columns="function").drop_duplicates()
    detectors["site"] = detectors["deviceid"] + "-" + detectors["phase"].astype(str)

    events = tab.frame(header, {name: names[name] for name in _LOG})
    events = events[(events != "").any(axis=1) & (events["eventid"].map(fold) != "eventid")]
    events = _numbered(events, "eventid", "parameter").rename(columns={"timestamp": "time"}).reset_index(names="row")
    vehicles = events[events["eventid"] == _DETECTOR_ON].merge(detectors, on=["deviceid", "parameter"])
    signals = events[events["eventid"].isin(_SIGNALS)].rename(columns={"parameter": "phase"})
    signals = signals.merge(detectors[["deviceid", "phase", "site"]].drop_duplicates(), on=["deviceid", "phase"])
    log = pd.concat(
        [
            vehicles.assign(lane=vehicles["parameter"].astype(str), **{"class": "vehicle"}),
            signals.assign(lane="", **{"class": signals["eventid"].map(_SIGNALS)}),
        ]
    )
    log = log.set_index("row").sort_index(kind="stable")[["time", "class", "site", "lane"]]
    return [Table(tab.grid.tab, cells_of(log), letters({"time": names["timestamp"]}), tracked=True)]


def _numbered(frame: pd.DataFrame, *columns: str) -> pd.DataFrame:
    for column in columns:
        numbers = pd.to_numeric(frame[column], errors="coerce")
        if len(bad := frame.index[~(numbers % 1 == 0)]):
            raise DataError(f'has {column} "{frame[column][bad[0]]}" in row {bad[0]}, not a number. Export it again.')
        frame = frame.assign(**{column: numbers.astype(int)})
    return frame
