"""A signal controller's event log, in the Indiana enumerations. A site is DEVICE-PHASE; its lanes are detectors."""

import pandas as pd

from stopline.common.errors import DataError
from stopline.common.messages import Message, joined
from stopline.ingest.formats.common.tab import Tab, find_columns, letters
from stopline.ingest.formats.controller.detector_table import (
    DETECTORS,
    DEVICE,
    count_detectors,
    device_ids,
    numbered,
    warn_of_detectors_without_events,
    warn_of_unknown_uses,
)
from stopline.ingest.formats.controller.detectors import EVENTS, follow_detectors
from stopline.ingest.formats.controller.log_gaps import cut_at_holes
from stopline.ingest.formats.controller.pulses import ON
from stopline.ingest.table import Table, cells_of

_SIGNALS = {1: "green", 8: "yellow", 10: "red"}
# The folded names in the atspm package, and in UDOT's ATSPM.
_LOG = {
    "time": "timestamp",
    "event": "eventid|eventcode|eventtype",
    "parameter": "parameter|eventparam|eventparameter",
}


def tables(tab: Tab, header: int) -> list[Table] | None:
    names = tab.header(header)
    if len(find_columns(names, DETECTORS)) == len(DETECTORS):
        raise DataError(
            Message.error(
                "detector-table-alone",
                'is a detector table. Name it in the log\'s entry in survey.toml: detectors = "...".',
            )
        )
    columns = find_columns(names, _LOG | {"device": DEVICE})
    if not set(_LOG) <= set(columns):
        return None
    if tab.companion is None:
        raise DataError(
            Message.error(
                "detector-table-needed",
                'is a controller log, which needs its detector table. Set detectors = "..." in survey.toml.',
            )
        )
    listed, file = tab.companion_frame(DETECTORS, {"movement": "movement|movementtype"}), tab.companion.name
    detectors = count_detectors(listed, file)
    events = _events(tab, header, columns)
    if "device" not in events:
        if detectors["device"].nunique() > 1:
            raise DataError(
                Message.error(
                    "device-not-named", "names no device, and {file} lists several. Add a DeviceId column.", file=file
                )
            )
        events["device"] = detectors["device"].iat[0]
    if unlisted := sorted(set(events["device"].unique()) - set(detectors["device"])):
        warning = Message.warning(
            "device-not-listed",
            "has events of device {devices}, which are not read: {file} lists no stop-bar count detector there.",
            devices=joined(unlisted[:10]),
            file=file,
        )
        tab.findings.add(warning, tab.grid.tab)

    sensed = events[events["event"].isin(EVENTS)].merge(detectors, on=["device", "parameter"])
    signals = events[events["event"].isin(_SIGNALS)].rename(columns={"parameter": "phase"})
    signals = signals.merge(detectors[["device", "phase", "site"]].drop_duplicates(), on=["device", "phase"])
    if sensed.empty and signals.empty and len(events):
        raise DataError(
            Message.error(
                "no-listed-events", "has no event of any phase or detector in {file}. Check the ids in both.", file=file
            )
        )
    warn_of_unknown_uses(tab, file, listed, events[~events["row"].isin(sensed["row"])])
    warn_of_detectors_without_events(tab, detectors[detectors["site"].isin(signals["site"])], sensed)
    ticks = _sampled_other_events(events[~events["row"].isin(pd.concat([sensed["row"], signals["row"]]))], signals)
    kinds = (sensed["event"] == ON).map({True: "vehicle", False: "ignore"})
    log = pd.concat(
        [
            sensed.assign(lane=sensed["parameter"].astype(str), **{"class": kinds}),
            ticks.assign(lane="", movement="", **{"class": "ignore"}),
            signals.assign(lane="", movement="", **{"class": signals["event"].map(_SIGNALS)}),
        ]
    )
    log = log.set_index("row").sort_index(kind="stable")[["time", "class", "site", "lane", "movement"]]
    if (events["event"].diff() != 0).mean() < 0.1:  # sorted by code, so the sampled events would seem a clock set back
        log = log.iloc[log.index.isin(ticks["row"]).argsort(kind="stable")]
    by_row = events.set_index("row")[["device", "event"]]

    def mend(rows: pd.DataFrame) -> pd.DataFrame:
        rows = cut_at_holes(tab, by_row["device"], rows)
        return follow_detectors(tab, by_row["event"], rows[~rows["row"].isin(ticks["row"]) | rows["bad"]])

    places = letters({"time": columns["time"]})
    return [Table(tab.grid.tab, cells_of(log), places, tracked=True, blank_is_through=False, mend=mend)]


def _sampled_other_events(unread: pd.DataFrame, signals: pd.DataFrame) -> pd.DataFrame:
    """Keep one unread event in every ten seconds. They tell a quiet phase from a hole in the log."""
    timed = unread[unread["time"].str.contains(r"\d")]
    tens = timed["time"].str.replace(r"\d([.,]\d+)?( ?[AaPp][Mm]|Z|[+-]\d\d:?\d\d)?$", "", regex=True)
    ticks = timed[~timed[["device"]].assign(tens=tens).duplicated()]
    return ticks.merge(signals[["device", "site"]].drop_duplicates("device"))


def _events(tab: Tab, header: int, columns: dict[str, int]) -> pd.DataFrame:
    events = tab.frame(header, columns)
    events = events[(events != "").any(axis=1) & (events["event"] != tab.grid.head[header][columns["event"]].strip())]
    # A database's rule or row count has no time, and a download may stop in the middle of its last line.
    odd = ~events["event"].str.contains(r"\d") & ~events["time"].str.contains(r"\d:\d")
    odd.iloc[-1:] |= (events.iloc[-1:] == "").any(axis=1)
    for row in events.index[odd]:
        tab.findings.add(
            Message.warning("incomplete-event", "is not a whole event, and is not read."), tab.grid.tab, int(row)
        )
    events = numbered(events[~odd], "event", "parameter").reset_index(names="row")
    return events.assign(device=device_ids(events["device"])) if "device" in events else events
