"""SUMO's instant induction loops, each a lane, and its signal states."""

import pandas as pd

from stopline.common.errors import DataError
from stopline.common.messages import Message, counted
from stopline.ingest.formats.common.tab import Tab
from stopline.ingest.table import Table, cells_of
from stopline_schemas.checks import LONGEST_OCCUPANCY_MS
from stopline_schemas.vocabulary import lookup

_LOOPS = ("id", "time", "state", "vehid", "type")
STATES = ("time", "id", "programid", "state")
COLOURS = {"G": "green", "g": "green", "y": "yellow", "Y": "yellow"}  # any other state stops the lane
# SUMO's default types, its vehicle classes, and the types that its OSM wizard writes.
TYPES = lookup(
    {
        "car": "DEFAULT_VEHTYPE|passenger|private|evehicle|veh_passenger",
        "taxi": "DEFAULT_TAXITYPE",
        "van": "delivery",
        "truck": "trailer|truck_truck",
        "bus": "bus_bus",
        "motorcycle": "moto_motorcycle|motorcycle_motorcycle",
        "bicycle": "DEFAULT_BIKETYPE|bike_bicycle",
        "pedestrian": "DEFAULT_PEDTYPE|ped_pedestrian",
    }
)


def tables(tab: Tab, header: int) -> list[Table] | None:
    names = tab.header(header)
    if set(STATES) == set(names):
        return [_signals(tab, tab.frame(header, names), tab.grid.tab, [])]
    if set(_LOOPS) != set(names):
        return None
    log = _passages(tab, tab.frame(header, names))
    found = [Table(tab.grid.tab, cells_of(log), {}, tracked=True)]
    if tab.companion:
        found.append(
            _signals(
                tab, tab.companion_frame({name: name for name in STATES}), tab.companion.name, sorted(set(log["lane"]))
            )
        )
    return found


def _passages(tab: Tab, events: pd.DataFrame) -> pd.DataFrame:
    """A passage for each "enter". Its rear is the "leave" that comes next for that vehicle on that loop."""
    events = events[events["state"].isin(["enter", "leave"])]
    events = events.assign(seconds=pd.to_numeric(events["time"], errors="coerce")).reset_index(names="row")
    visits = events.groupby(["id", "vehid"])
    entering, paired = events["state"] == "enter", visits["state"].shift(-1) == "leave"
    stray = ~entering & (visits["state"].shift() != "enter")
    jammed = entering & paired & ((visits["seconds"].shift(-1) - events["seconds"]) * 1000 > LONGEST_OCCUPANCY_MS)
    again = entering & events.duplicated(["vehid", "state"]) & ~events.duplicated(["id", "vehid", "state"])
    for odd, fault in (
        (
            stray,
            Message.warning(
                "leave-without-enter",
                'is a "leave" with no "enter" before it, as when a vehicle changes lane, and is not read',
            ),
        ),
        (
            jammed,
            Message.warning(
                "stays-on-loop",
                "is of a vehicle that stays on its loop for over 10 minutes, and its rear time is not read",
            ),
        ),
        (
            again,
            Message.warning(
                "crosses-two-loops",
                "is of a vehicle that has crossed another loop. Each loop is read as a lane, so it counts in both",
            ),
        ),
    ):
        if odd.any():
            warning = fault.within("{message} ({times} in all).", times=counted(int(odd.sum()), "time"))
            tab.findings.add(warning, tab.grid.tab, int(events["row"][odd].iat[0]))
    # A vehicle whose parameters change during the run gets a type of its own, TYPE@VEHICLE.
    mapped = events["type"].isin(list(tab.rule.values.get("class", {})))
    types = events["type"].where(mapped, events["type"].str.replace("@.*", "", regex=True))
    ours = types.str.extract(r"\.(car|heavy)$")[0]  # as `export --format sumo` names them
    types = types.where(ours.isna() | types.isin(list(tab.rule.values.get("class", {}))), ours)
    log = events[["row", "time"]].assign(lane=events["id"], rear_time=visits["time"].shift(-1).where(paired & ~jammed))
    log["class"] = tab.translated(types, "class", TYPES)
    return log[entering].set_index("row")


def _signals(tab: Tab, states: pd.DataFrame, name: str | None, loops: list[str]) -> Table:
    if states["id"].nunique() > 1:
        raise DataError(
            Message.error(
                "states-of-several-junctions", "has the states of several junctions. Have SUMO write one file for each."
            )
        )
    links = tab.rule.links
    differ = any(len({COLOURS.get(link, "red") for link in state}) > 1 for state in states["state"])
    if (differ and not links) or (links and set(loops) - set(links)):
        example = ", ".join(f'"{loop}" = {index}' for index, loop in enumerate(loops or ["loop"]))
        raise DataError(
            Message.error(
                "signal-links-needed",
                "needs each loop's signal link. Set links = {{ {example} }} in survey.toml, with your indexes.",
                example=example,
            )
        )
    lanes = []
    for lane, index in (links or {"": 0}).items():
        if (states["state"].str.len() <= index).any():
            raise DataError(
                Message.error(
                    "no-such-signal-link",
                    "has no signal link {index}. Check links in survey.toml; they count from 0.",
                    index=index,
                )
            )
        colours = states["state"].map(lambda state, index=index: COLOURS.get(state[index], "red"))
        changes = pd.DataFrame({"time": states["time"], "class": colours, "lane": lane})
        lanes.append(changes[colours != colours.shift()])
    return Table(name, cells_of(pd.concat(lanes)), {}, tracked=True)
