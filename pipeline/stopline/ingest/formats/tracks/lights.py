"""The signal's changes for each line: from a log beside the tracks, or from the tracks' own rows."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from stopline.common.errors import DataError, suggest
from stopline.common.messages import Message
from stopline.ingest.files import read_grids
from stopline.ingest.formats.common.shared_messages import in_other_file, missing_file
from stopline.ingest.formats.common.signal_states import colours, find_states, only_changes, read_changes
from stopline.ingest.formats.common.tab import Tab
from stopline.ingest.formats.sumo import loops as sumo
from stopline.ingest.formats.tracks.cutting import Cut
from stopline.ingest.formats.tracks.positions import Positions
from stopline.ingest.formats.tracks.track_columns import Source
from stopline.ingest.table import Findings
from stopline.ingest.values.headers import split_unit
from stopline_schemas.vocabulary import MOTOR_VEHICLES, fold

_LONGEST_COLOUR_MS = 150_000


def signal_rows(source: Source, positions: Positions, cut: Cut) -> pd.DataFrame | None:
    """The signal's changes as rows of the passage log, for the time that the tracks cover."""
    tab, passages = source.tab, cut.passages[cut.passages["road_user"].isin(MOTOR_VEHICLES)]
    wanted = {at: gate.line.signal or str(tab.rule.links.get(gate.lane, "")) for at, gate in enumerate(cut.gates)}
    wanted = {at: light for at, light in wanted.items() if (passages["gate"] == at).any()}
    if not wanted:
        return None
    if "signal" in source.columns:
        states = _states_in_tracks(source, positions)
        changes, by_lane = only_changes(tab, states), False
        lights = states.set_index("row")["light"]
        for at, group in passages.groupby("gate"):
            wanted[at] = wanted[at] or lights[cut.paths.row[group["point"]]].mode().iat[0]
    elif tab.companion:
        changes, by_lane = _from_signal_log(tab)
    elif any(wanted.values()):
        raise DataError(
            Message.error(
                "signal-log-needed",
                "has lines with a signal, but no signal log. Name its file with signals in survey.toml.",
            )
        )
    else:
        return None

    changes["light"] = changes["light"].replace("", "unnamed")
    by_light = {fold(light): group for light, group in changes.groupby("light")}
    names = changes["light"].unique().tolist()
    if not any(wanted.values()):
        wanted = _by_default(by_light, {at: cut.gates[at].lane for at in wanted}, names, by_lane)
    lanes = {(cut.gates[at].site, cut.gates[at].lane): (at, light) for at, light in wanted.items() if light}
    rows = []
    for (site, lane), (at, light) in lanes.items():
        numbered = [key for key in by_light if key.removeprefix("vehicle") == f"trafficlight{light}"]  # as SinD's are
        if not (keys := [fold(light)] if fold(light) in by_light else numbered):
            raise DataError(
                Message.error(
                    "no-such-light",
                    'has no light "{light}", which {line} names. {known}',
                    light=light,
                    line=cut.gates[at].name,
                    known=suggest(light, names),
                )
            )
        rows.append(by_light[keys[0]].assign(site=site, lane=lane))
    log = pd.concat(rows).drop(columns="light")
    if not (within := log["time"].between(cut.paths.time.min(), cut.paths.time.max())).any():
        warning = Message.warning(
            "no-signal-change", "has no change of the signal while its tracks run. Are they on one clock?"
        )
        tab.findings.add(warning, tab.grid.tab)
    return log[within]


def _by_default(
    by_light: dict[str, pd.DataFrame], lanes: dict[int, str], names: list[str], by_lane: bool
) -> dict[int, str]:
    """The only light that there is, or those that are named for the lanes."""
    if len({tuple(zip(changes["time"], changes["class"], strict=True)) for changes in by_light.values()}) == 1:
        return dict.fromkeys(lanes, names[0])
    if all(fold(lane) in by_light for lane in lanes.values()) and by_lane:
        return lanes
    raise DataError(
        Message.error(
            "several-lights",
            "has several lights. Give each line its signal in survey.toml. {known}",
            known=suggest("", names),
        )
    )


def _states_in_tracks(source: Source, positions: Positions) -> pd.DataFrame:
    words = {name: pd.Series(cells, positions.rows).astype("str").fillna("") for name, cells in positions.words.items()}
    states = pd.DataFrame({"time": positions.numbers["time"], "light": words.get("light", "")}, positions.rows)
    states["class"] = colours(source.tab, words["signal"], source.name_of("signal"), source.columns["signal"])
    if "recording" in words and words["recording"].nunique() > 1:
        states["recording"] = words["recording"]
    return states.reset_index(names="row")


def _from_signal_log(tab: Tab) -> tuple[pd.DataFrame, bool]:
    """Read the changes from the log beside the tracks, and say whether it names its lights by their lanes."""
    assert tab.companion
    rule = tab.rule.model_copy(update={"columns": {}, "only": {}, "defaults": {}})
    try:
        for grid in read_grids(tab.companion, rule.model_copy(update={"lines": (), "format": "auto"})):
            log = Tab(replace(grid, tab=grid.tab or tab.companion.name), rule, tab.findings, None, serves_another=True)
            for header, names in enumerate(map(log.header, range(0 if grid.hidden else len(grid.head)))):
                if set(names) == set(sumo.STATES):
                    return _of_sumo(log, log.frame(header, names)), False
                if found := find_states(log, header):
                    return _of_table(log, header, *found), "lane" in names
        raise DataError(
            Message.error(
                "no-state-column",
                "has no column of times beside one of the signal's states. Map numbers under values.class.",
            )
        )
    except FileNotFoundError:
        raise missing_file(tab.companion.name) from None
    except DataError as error:
        raise in_other_file(tab.companion.name, error) from None


def _of_table(log: Tab, header: int, columns: dict[str, int], states: list[int]) -> pd.DataFrame:
    """Read a table of states. Bare numbers are seconds if that gives a likely pace, or else in the tracks' unit."""
    columns = {name: at for name, at in columns.items() if name in ("time", "light")}
    if log.rule.time_format != "auto":
        trial = replace(log, rule=log.rule.model_copy(update={"time_format": "auto"}), findings=Findings(""))
        with suppress(DataError):
            changes = read_changes(trial, header, columns, states)
            if split_unit(log.grid.head[header][columns["time"]])[1] or (
                changes.groupby("light")["time"].diff().median() <= _LONGEST_COLOUR_MS
            ):
                log = replace(trial, findings=log.findings)
    return read_changes(log, header, columns, states)


def _of_sumo(tab: Tab, states: pd.DataFrame) -> pd.DataFrame:
    """Read SUMO's states. Each link is a light, named by its index, or JUNCTION:INDEX if there are several."""
    states = states.assign(time=np.round(pd.to_numeric(states["time"], errors="coerce") * 1000)).dropna(subset="time")
    prefix = (states["id"] + ":") if states["id"].nunique() > 1 else ""
    links = [
        states.assign(light=prefix + str(link), **{"class": states["state"].str[link].map(sumo.COLOURS).fillna("red")})[
            states["state"].str.len() > link
        ]
        for link in range(max(states["state"].str.len(), default=0))
    ]
    if not links:
        raise DataError(Message.error("no-sumo-states", "has no states. Let SUMO finish, or export it again."))
    changes = only_changes(tab, pd.concat(links)[["time", "light", "class"]].reset_index(names="row"))
    return changes.assign(exclude="")  # a simulation starts with an empty road, so its first green is whole
