"""OTAnalytics' event list. Each section is a lane, unless survey.toml maps it to another."""

import numpy as np
import pandas as pd

from stopline.common.categories import holds
from stopline.common.messages import Message
from stopline.ingest.formats.common.recrossing import count_at_first_line, count_once
from stopline.ingest.formats.common.tab import Tab, letters
from stopline.ingest.table import Table, cells_of
from stopline_schemas.translatable import translatable
from stopline_schemas.vocabulary import MOTOR_VEHICLES, lookup

# Those of its road user types that are not already words for a class. The HCM counts a trailer as heavy.
TYPES = lookup(
    {
        "heavy": "car with trailer|private van with trailer|delivery van with trailer",
        "bicycle": "bicyclist with trailer|cargobike driver|scooter driver",
    }
)
# Something passed, so no headway may be measured across it. Each is read as an excluded vehicle, for this reason.
_UNKNOWN = {"train": translatable("its type is train"), "other": translatable("its type is other")}


def tables(tab: Tab, header: int) -> list[Table] | None:
    names = tab.header(header)
    section = names.get("sectionname", names.get("sectionid"))
    if not {"eventtype", "roadusertype", "occurrence"} <= set(names) or section is None:
        return None
    columns = {
        "time": names.get("interpolatedoccurrence", names["occurrence"]),
        "class": names["roadusertype"],
        "lane": section,
    }
    if "line" in tab.rule.columns and "roaduserid" in names:
        columns["id"] = names["roaduserid"]
    columns = {name: index for name, index in columns.items() if name not in tab.rule.columns} | tab.mapped(header)
    extras = {"track": "roaduserid", "x": "vectorpxx", "y": "vectorpxy", "event": "eventtype", "at frame": "occurrence"}
    events = tab.frame(header, columns | {name: names[key] for name, key in extras.items() if key in names})
    crossings = events[events["event"].str.lower() == "section-enter"]
    log = crossings[list(columns)].assign(time=crossings["time"].where(crossings["time"] != "", crossings["at frame"]))
    if "class" in log:
        known = tab.translated(log["class"], "class", TYPES | dict.fromkeys(_UNKNOWN, "vehicle"))
        unknown = log["class"].isin(_UNKNOWN) & (known != log["class"])
        log["exclude"] = log["class"].replace(_UNKNOWN).where(unknown, log.get("exclude", ""))
        log["class"] = known

    def mend(rows: pd.DataFrame) -> pd.DataFrame:
        backward = _backward(rows, crossings)
        if "track" in crossings:
            rows = count_once(tab, rows, crossings["track"], backward)
            rows = count_at_first_line(tab, rows, crossings["track"], tab.grid.head[header][section].strip())
        _warn_of_two_ways(tab, rows, backward)
        return rows

    return [Table(tab.grid.tab, cells_of(log), letters(columns), tracked=True, mend=mend)]


def _backward(rows: pd.DataFrame, crossings: pd.DataFrame) -> pd.Series:
    """By row number, whether a motor vehicle crosses against most of those on its line."""
    motors = rows[holds(rows["class"], *MOTOR_VEHICLES)].set_index("row")
    vectors = crossings.reindex(index=motors.index, columns=["x", "y"]).apply(pd.to_numeric, errors="coerce")
    vectors = vectors.astype(float).div(np.hypot(vectors["x"].astype(float), vectors["y"].astype(float)), axis=0)
    usual = vectors.groupby(motors["lane"], observed=True).transform("mean")
    return (vectors * usual).sum(axis=1) < 0


def _warn_of_two_ways(tab: Tab, rows: pd.DataFrame, backward: pd.Series) -> None:
    against = rows[holds(rows["class"], *MOTOR_VEHICLES) & rows["row"].isin(backward.index[backward])]
    against = against[against["exclude"].isna()]
    for lane, in_lane in against.groupby("lane", observed=True):
        warning = Message.warning(
            "against-the-traffic",
            'crosses section "{lane}" against the traffic ({count:,} in all), and is counted in that lane all the '
            "same. Draw each section across one lane only.",
            lane=lane,
            count=len(in_lane),
        )
        tab.findings.add(warning, tab.grid.tab, int(in_lane["row"].iat[0]))
