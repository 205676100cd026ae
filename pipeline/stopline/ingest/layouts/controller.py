"""A signal controller's event log, in the Indiana enumerations. A site is DEVICE-PHASE; its lanes are detectors."""

from functools import partial

import pandas as pd

from stopline.common.errors import DataError
from stopline.ingest.layouts.detectors import EVENTS, follow_detectors
from stopline.ingest.layouts.tab import Tab, find_columns, letters
from stopline.ingest.table import Table, cells_of
from stopline_schemas.vocabulary import MOVEMENTS, fold, lookup

_SIGNALS = {1: "green", 8: "yellow", 10: "red"}
# The folded names in the atspm package, and in UDOT's ATSPM.
_DEVICE = "deviceid|signalid|locationidentifier|locationid"
_LOG = {
    "time": "timestamp",
    "event": "eventid|eventcode|eventtype",
    "parameter": "parameter|eventparam|eventparameter",
}
_DETECTORS = {
    "device": _DEVICE,
    "phase": "phase|protectedphasenumber",
    "parameter": "parameter|detchannel|detectorchannel|channel|detector",
    "function": "function|detectiontype",
}
_COUNTING = ("stopbarcount", "lanebylanecount")


def tables(tab: Tab, header: int) -> list[Table] | None:
    names = tab.headers[header]
    if len(find_columns(names, _DETECTORS)) == len(_DETECTORS):
        raise DataError('is a detector table. Name it in the log\'s entry in survey.toml: detectors = "...".')
    columns = find_columns(names, _LOG | {"device": _DEVICE})
    if not set(_LOG) <= set(columns):
        return None
    if tab.companion is None:
        raise DataError('is a controller log, which needs its detector table. Set detectors = "..." in survey.toml.')
    detectors = _detectors(tab, tab.companion.name)
    events = _events(tab, header, columns)
    if "device" not in events:
        if detectors["device"].nunique() > 1:
            raise DataError(f"names no device, and {tab.companion.name} lists several. Add a DeviceId column.")
        events["device"] = detectors["device"].iat[0]
    if unlisted := sorted(set(events["device"].unique()) - set(detectors["device"])):
        tab.findings.warn(
            f"has events of device {', '.join(unlisted[:10])}, which are not read: "
            f"{tab.companion.name} lists no stop-bar count detector there.",
            tab.grid.tab,
        )

    sensed = events[events["event"].isin(EVENTS)].merge(detectors, on=["device", "parameter"])
    signals = events[events["event"].isin(_SIGNALS)].rename(columns={"parameter": "phase"})
    signals = signals.merge(detectors[["device", "phase", "site"]].drop_duplicates(), on=["device", "phase"])
    log = pd.concat(
        [
            sensed.assign(lane=sensed["parameter"].astype(str), **{"class": "vehicle"}),
            signals.assign(lane="", movement="", **{"class": signals["event"].map(_SIGNALS)}),
        ]
    )
    if log.empty and len(events):
        raise DataError(f"has no event of any phase or detector in {tab.companion.name}. Check the ids in both.")
    log = log.set_index("row").sort_index(kind="stable")[["time", "class", "site", "lane", "movement"]]
    mend = partial(follow_detectors, tab, events.set_index("row")["event"])
    places = letters({"time": columns["time"]})
    return [Table(tab.grid.tab, cells_of(log), places, tracked=True, blank_is_through=False, mend=mend)]


def _detectors(tab: Tab, file: str) -> pd.DataFrame:
    """The stop-bar count detectors. A phase's number does not tell its movement, so only the table can."""
    detectors = tab.companion_frame(_DETECTORS, {"movement": "movement|movementtype"})
    detectors = detectors[detectors["function"].map(fold).isin(_COUNTING)]
    if detectors.empty:
        raise DataError(f'needs stop-bar count detectors, and {file} lists no "Stopbar Count".')
    try:
        detectors = _numbered(detectors, "phase", "parameter")
    except DataError as error:
        raise DataError(f"needs {file}, which {error}") from None
    movements = lookup(MOVEMENTS)  # a shared lane's "Thru-Right" is none of them
    given = detectors["movement"].map(lambda word: movements.get(fold(word), "")) if "movement" in detectors else ""
    detectors = detectors.assign(movement=given, device=_device(detectors["device"]))
    detectors["site"] = detectors["device"] + "-" + detectors["phase"].astype(str)
    return detectors.drop(columns="function").drop_duplicates(["site", "parameter"])


def _events(tab: Tab, header: int, columns: dict[str, int]) -> pd.DataFrame:
    events = tab.frame(header, columns)
    events = events[(events != "").any(axis=1) & (events["event"] != tab.grid.head[header][columns["event"]].strip())]
    # A database's rule or row count has no time, and a download may stop in the middle of its last line.
    odd = ~events["event"].str.contains(r"\d") & ~events["time"].str.contains(r"\d:\d")
    odd.iloc[-1:] |= (events.iloc[-1:] == "").any(axis=1)
    for row in events.index[odd]:
        tab.findings.add("is not a whole event, and is not read.", tab.grid.tab, int(row), severity="warning")
    events = _numbered(events[~odd], "event", "parameter").reset_index(names="row")
    return events.assign(device=_device(events["device"])) if "device" in events else events


def _device(ids: pd.Series) -> pd.Series:
    return ids.str.replace(r"\.0+$", "", regex=True)


def _numbered(frame: pd.DataFrame, *columns: str) -> pd.DataFrame:
    for column in columns:
        numbers = pd.to_numeric(frame[column], errors="coerce")
        if len(bad := frame.index[~(numbers % 1 == 0)]):
            raise DataError(f'has {column} "{frame[column][bad[0]]}" in row {bad[0]}, not a number. Export it again.')
        frame = frame.assign(**{column: numbers.astype(int)})
    return frame
