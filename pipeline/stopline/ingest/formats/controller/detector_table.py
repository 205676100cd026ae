"""A controller's detector table: which detectors count a lane, and where the table and the log disagree."""

import re
from difflib import get_close_matches

import pandas as pd

from stopline.common.errors import DataError
from stopline.common.messages import Message, joined, phrase
from stopline.ingest.formats.common.shared_messages import first_few, in_other_file
from stopline.ingest.formats.common.tab import Tab
from stopline.ingest.formats.controller.pulses import ON
from stopline_schemas.vocabulary import MOVEMENTS, fold, lookup

# The folded names in the atspm package, and in UDOT's ATSPM.
DEVICE = "deviceid|signalid|locationidentifier|locationid"
DETECTORS = {
    "device": DEVICE,
    "phase": "phase|protectedphasenumber",
    "parameter": "parameter|detchannel|detectorchannel|channel|detector",
    "function": "function|detectiontype",
}
_COUNTING = ("stopbarcount", "lanebylanecount")
_OTHER_USES = re.compile(
    "presence|advance|yellow|speed|queue|ped|bi(ke|cycle)|exit|system|call|exten|basic|ramp|stream"
)


def count_detectors(listed: pd.DataFrame, file: str) -> pd.DataFrame:
    """The stop-bar count detectors. A phase's number does not tell its movement, so only the table can."""
    detectors = listed[listed["function"].map(fold).isin(_COUNTING)]
    if detectors.empty:
        raise DataError(
            Message.error(
                "no-count-detectors", 'needs stop-bar count detectors, and {file} lists no "Stopbar Count".', file=file
            )
        )
    try:
        detectors = numbered(detectors, "phase", "parameter")
    except DataError as error:
        raise in_other_file(file, error) from None
    movements = lookup(MOVEMENTS)  # a shared lane's "Thru-Right" is none of them
    given = detectors["movement"].map(lambda word: movements.get(fold(word), "")) if "movement" in detectors else ""
    detectors = detectors.assign(movement=given, device=device_ids(detectors["device"]))
    detectors["site"] = detectors["device"] + "-" + detectors["phase"].astype(str)
    return detectors.drop(columns="function").drop_duplicates(["site", "parameter"])


def warn_of_unknown_uses(tab: Tab, file: str, listed: pd.DataFrame, unread: pd.DataFrame) -> None:
    """Warn of a detector in the log whose function is blank or unknown, since it may count a lane."""
    heard = unread.loc[unread["event"] == ON, ["device", "parameter"]].drop_duplicates()
    channels = zip(device_ids(listed["device"]), pd.to_numeric(listed["parameter"], errors="coerce"), strict=True)
    known = set(heard.itertuples(index=False, name=None))
    for use, rows in listed.loc[[channel in known for channel in channels]].groupby("function"):
        near = get_close_matches(fold(str(use)), _COUNTING, cutoff=0.8)
        if near or not _OTHER_USES.search(fold(str(use))):
            warning = Message.warning(
                "unknown-detector-function",
                "has events of detector {detectors}, which are not read: row {row} of {file} gives the unknown "
                'function "{use}". If it counts a lane at the stop bar, write "Stopbar Count".',
                detectors=joined(rows["parameter"][:10]),
                row=rows.index[0],
                file=file,
                use=use,
            )
            tab.findings.add(warning, tab.grid.tab)


def warn_of_detectors_without_events(tab: Tab, detectors: pd.DataFrame, sensed: pd.DataFrame) -> None:
    heard = sensed[["site", "parameter"]].drop_duplicates()
    unheard = detectors.merge(heard, "left", indicator=True).query("_merge == 'left_only'")
    if names := [phrase("{number} of {site}", number=row.parameter, site=row.site) for row in unheard.itertuples()]:
        warning = Message.warning(
            "detector-without-events",
            "has no event of detector {detectors}. Unless its lane was empty, it is dead or wrongly numbered, and its "
            "site's volume and capacity lack that lane.",
            detectors=first_few(names, 10),
        )
        tab.findings.add(warning, tab.grid.tab)


def device_ids(ids: pd.Series) -> pd.Series:
    return ids.str.replace(r"\.0+$", "", regex=True)


def numbered(frame: pd.DataFrame, *columns: str) -> pd.DataFrame:
    for column in columns:
        numbers = pd.to_numeric(frame[column], errors="coerce")
        if len(bad := frame.index[~(numbers % 1 == 0)]):
            raise DataError(
                Message.error(
                    "event-not-a-number",
                    'has {column} "{text}" in row {row}, not a number. Export it again.',
                    column=column,
                    text=frame[column][bad[0]],
                    row=bad[0],
                )
            )
        frame = frame.assign(**{column: numbers.astype(int)})
    return frame
