"""SUMO's instant induction loops, each a lane, and its signal states."""

import pandas as pd

from stopline.common.errors import DataError
from stopline.ingest.layouts.tab import Tab
from stopline.ingest.table import Table, cells_of

_LOOPS = ("id", "time", "state", "vehid", "type")
_STATES = ("time", "id", "programid", "state")
_COLOURS = {"G": "green", "g": "green", "y": "yellow", "Y": "yellow"}  # any other state stops the lane


def tables(tab: Tab, header: int) -> list[Table] | None:
    names = tab.headers[header]
    if set(_STATES) == set(names):
        return [_signals(tab, tab.frame(header, names), tab.grid.tab, [])]
    if set(_LOOPS) != set(names):
        return None
    events = tab.frame(header, names).reset_index(names="row")
    events["visit"] = events.groupby(["id", "vehid", "state"]).cumcount()
    fronts, rears = events[events["state"] == "enter"], events[events["state"] == "leave"]
    keys = ["id", "vehid", "visit"]
    log = fronts.merge(rears[[*keys, "time"]].rename(columns={"time": "rear_time"}), how="left", on=keys)
    log = log.set_index("row").rename(columns={"id": "lane", "type": "class"})[["time", "class", "lane", "rear_time"]]
    log["class"] = log["class"].replace({"DEFAULT_VEHTYPE": "car", "DEFAULT_BIKETYPE": "bicycle"})
    found = [Table(tab.grid.tab, cells_of(log), {}, tracked=True)]
    if tab.companion:
        found.append(_signals(tab, tab.companion_frame(_STATES), tab.companion.name, sorted(set(log["lane"]))))
    return found


def _signals(tab: Tab, states: pd.DataFrame, name: str | None, loops: list[str]) -> Table:
    if states["id"].nunique() > 1:
        raise DataError("has the states of several junctions. Have SUMO write one file for each.")
    links = tab.rule.links
    differ = any(len({_COLOURS.get(link, "red") for link in state}) > 1 for state in states["state"])
    if (differ and not links) or (links and set(loops) - set(links)):
        example = ", ".join(f'"{loop}" = {index}' for index, loop in enumerate(loops or ["loop"]))
        raise DataError(
            f"needs each loop's signal link. Set links = {{ {example} }} in survey.toml, with your indexes."
        )
    lanes = []
    for lane, index in (links or {"": 0}).items():
        if (states["state"].str.len() <= index).any():
            raise DataError(f"has no signal link {index}. Check links in survey.toml; they count from 0.")
        colours = states["state"].map(lambda state, index=index: _COLOURS.get(state[index], "red"))
        changes = pd.DataFrame({"time": states["time"], "class": colours, "lane": lane})
        lanes.append(changes[colours != colours.shift()])
    return Table(name, cells_of(pd.concat(lanes)), {}, tracked=True)
