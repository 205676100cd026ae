"""The signal's changes for each line: from a log beside the tracks, or from the tracks' own rows."""

import numpy as np
import pandas as pd

from stopline.common.errors import DataError, suggest
from stopline.ingest.files import read_grids
from stopline.ingest.layouts import sumo
from stopline.ingest.layouts.signal_states import colours, find_states, only_changes, read_changes
from stopline.ingest.layouts.tab import Tab
from stopline.ingest.tracks.cutting import Cut
from stopline.ingest.tracks.formats import Source
from stopline.ingest.tracks.positions import Positions
from stopline_schemas.vocabulary import MOTOR_VEHICLES, fold


def signal_rows(source: Source, positions: Positions, cut: Cut) -> pd.DataFrame | None:
    """Rows of the passage log, for the time that the tracks cover."""
    tab, passages = source.tab, cut.passages[cut.passages["road_user"].isin(MOTOR_VEHICLES)]
    wanted = {at: gate.line.signal or str(tab.rule.links.get(gate.lane, "")) for at, gate in enumerate(cut.gates)}
    wanted = {at: light for at, light in wanted.items() if (passages["gate"] == at).any()}
    if not wanted:
        return None
    if "signal" in source.columns:
        states = _in_the_rows(source, positions)
        changes = only_changes(tab, states)
        lights = states.set_index("row")["light"]
        for at, own in passages.groupby("gate"):
            wanted[at] = wanted[at] or lights[cut.paths.row[own["point"]]].mode().iat[0]
    elif tab.companion:
        changes = _beside(tab)
    elif any(wanted.values()):
        raise DataError("has lines with a signal, but no signal log. Name its file with signals in survey.toml.")
    else:
        return None

    by_light = {fold(light): own for light, own in changes.groupby("light")}
    names = changes["light"].unique().tolist()
    if not any(wanted.values()):
        if len({tuple(zip(own["time"], own["class"], strict=True)) for own in by_light.values()}) > 1:
            raise DataError(f"has several lights. Give each line its signal in survey.toml. {suggest('', names)}")
        wanted = dict.fromkeys(wanted, names[0])
    lanes = {(cut.gates[at].site, cut.gates[at].lane): (at, light) for at, light in wanted.items() if light}
    rows = []
    for (site, lane), (at, light) in lanes.items():
        keys = [key for key in by_light if key == fold(light)] or [
            key for key in by_light if key.removeprefix("vehicle") == f"trafficlight{light}"
        ]
        if not keys:
            raise DataError(f'has no light "{light}", which {cut.gates[at].name} names. {suggest(light, names)}')
        rows.append(by_light[keys[0]].assign(site=site, lane=lane))
    if not rows:
        raise DataError("has no light for the vehicles that cross its lines. Give each line its signal in survey.toml.")
    log = pd.concat(rows).drop(columns="light")
    if not (within := log["time"].between(cut.paths.time.min(), cut.paths.time.max())).any():
        tab.findings.warn("has no change of the signal while its tracks run. Are they on one clock?", tab.grid.tab)
    return log[within]


def _in_the_rows(source: Source, positions: Positions) -> pd.DataFrame:
    words = {name: pd.Series(own, positions.rows).astype("str").fillna("") for name, own in positions.words.items()}
    states = pd.DataFrame({"time": positions.numbers["time"], "light": words.get("light", "1")}, positions.rows)
    states["class"] = colours(source.tab, words["signal"], source.name_of("signal"), source.columns["signal"])
    if "recording" in words and words["recording"].nunique() > 1:
        states["recording"] = words["recording"]
    return states.reset_index(names="row")


def _beside(tab: Tab) -> pd.DataFrame:
    assert tab.companion
    rule = tab.rule.model_copy(update={"columns": {}, "only": {}, "defaults": {}})
    try:
        for grid in read_grids(tab.companion, rule.model_copy(update={"lines": (), "format": "auto"})):
            log = Tab(grid, rule, tab.findings, None, serves_another=True)
            for header, names in enumerate([] if grid.hidden else log.headers):
                if set(names) == set(sumo.STATES):
                    return _of_sumo(log, log.frame(header, names))
                if found := find_states(log, header):
                    return read_changes(log, header, *found).drop(columns=["site", "recording"], errors="ignore")
        raise DataError("has no column of times beside one of the signal's states. Map numbers under values.class.")
    except FileNotFoundError:
        raise DataError(f"needs {tab.companion.name}, which does not exist. Check survey.toml.") from None
    except DataError as error:
        raise DataError(f"needs {tab.companion.name}, which {error}") from None


def _of_sumo(tab: Tab, states: pd.DataFrame) -> pd.DataFrame:
    """Each link is a light, named by its index; or as JUNCTION:INDEX where the file has several junctions."""
    states = states.assign(time=np.round(pd.to_numeric(states["time"], errors="coerce") * 1000)).dropna(subset="time")
    prefix = (states["id"] + ":") if states["id"].nunique() > 1 else ""
    links = [
        states.assign(light=prefix + str(link), **{"class": states["state"].str[link].map(sumo.COLOURS).fillna("red")})[
            states["state"].str.len() > link
        ]
        for link in range(max(states["state"].str.len(), default=0))
    ]
    if not links:
        raise DataError("has no states. Let SUMO finish, or export it again.")
    changes = only_changes(tab, pd.concat(links)[["time", "light", "class"]].reset_index(names="row"))
    return changes.assign(exclude="")  # a simulation starts with an empty road, so its first green is whole
