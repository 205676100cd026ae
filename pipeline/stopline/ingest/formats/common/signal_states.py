"""A log of the signal's state, at each step or at each change, for one light or several."""

import re

import numpy as np
import pandas as pd

from stopline.common.clock import DAY, past_midnight
from stopline.common.errors import DataError
from stopline.common.messages import Message, phrase
from stopline.ingest.files.grid import letter
from stopline.ingest.formats.common.shared_messages import columns_remedy
from stopline.ingest.formats.common.tab import Tab, find_columns
from stopline.ingest.parsing.notations import find_notations
from stopline.ingest.table import Table, cells_of
from stopline.ingest.validation.signals import warn_of_coarse_step
from stopline.ingest.values.cells import label, mapping, parse_times, word_reader
from stopline.ingest.values.headers import split_unit
from stopline.ingest.values.times import Notation, Unreadable
from stopline_schemas.columns import PASSAGES
from stopline_schemas.signal_states import STATES
from stopline_schemas.vocabulary import CLASSES, ROAD_USERS, SIGNALS, UNSEEN, fold, lookup

MILLISECONDS = Notation("milliseconds", decimal=".")
_WORDS = lookup({name: f"{CLASSES.get(name, '')}|{words}" for name, words in STATES.items()})
_ROAD_USERS = lookup({name: CLASSES[name] for name in ROAD_USERS})
_SIND_LIGHT = re.compile(r"(vehicle|pedestrian)?trafficlight\d+")
_SIND_WORDS = {"0": "red", "1": "green", "3": "yellow"}
_STATE_HEADER = re.compile(r".*(state|status|signal|light|colou?r|aspect|phase|indication).*|信号|現示")
_COLUMNS = {
    "time": "time|timestamp|t|datetime|時刻|frame|frameid|framenumber",
    "light": "lane|laneid|lightid|trafficlightid|signalid|signalgroup|signalgroupid|group|head|headid|tlid|tlsid"
    "|light|trafficlight|signal|phase|id",
    "site": "site",
    "recording": "recording",
}
_MOST_AT_ODDS = 0.05  # of the rows; fewer that disagree are passed over
_HOLE_MS, _LONG_HOLE_MS = 1_000, 10_000


def tables(tab: Tab, header: int) -> list[Table] | None:
    """Read the states as changes of colour. A log whose words are all ours is left to the passage log."""
    classes = tab.names.candidates(tab.grid.head[header])
    if "time" in classes and "class" in classes and all(_is_ours(tab, header, at) for at in classes["class"]):
        return None
    if "class" in tab.rule.defaults or (found := find_states(tab, header)) is None:
        return None
    changes = read_changes(tab, header, *found)
    lights = changes["light"].unique()
    if len(lights) == 1 and "lane" not in classes:
        changes["light"] = ""
    elif "lane" not in classes and not tab.rule.values.get("lane"):
        warning = Message.warning(
            "lights-read-as-lanes",
            "has {count} lights, and each is read as the signal of a lane with its name. For tracks, give each line "
            "its signal in survey.toml. Otherwise give each light its lane under [sheets.values.lane].",
            count=len(lights),
        )
        tab.findings.add(warning, tab.grid.tab)
    return [as_table(changes.rename(columns={"light": "lane"}), tab.grid.tab)]


def as_table(log: pd.DataFrame, tab: str | None, letters: dict[str, str] | None = None) -> Table:
    """Make a table of rows whose times are milliseconds, and which have their `row` in the file."""
    times = {name: log[name].round().astype("Int64").astype("str") for name in log if name.endswith("time")}
    cells = cells_of(log.assign(**times).set_index("row"))
    return Table(tab, cells, letters or {}, tracked=True, notation=MILLISECONDS)


def find_states(tab: Tab, header: int) -> tuple[dict[str, int], list[int]] | None:
    """The columns of the time and place, and those that hold states."""
    row, body = tab.grid.head[header], tab.grid.head[header + 1 :]
    names = {split_unit(cell)[0]: at for at, cell in reversed(list(enumerate(row))) if 0 < len(cell) < 200}
    mapped = {name: tab.header(header).get(fold(wanted)) for name, wanted in tab.rule.columns.items()}
    if mapped.get("time") is None and not find_columns(names, {"time": _COLUMNS["time"]}):
        return None
    cells = [{fold(each[at]) for each in body if at < len(each)} - {""} for at in range(len(row))]
    if any(words & _ROAD_USERS.keys() for words in cells):
        return None
    states = [at for at in range(len(row)) if _holds_states(tab, row[at], cells[at], at == mapped.get("class"))]
    if (chosen := mapped.get("class")) is not None:
        states = [chosen] if chosen in states else []
    classes = tab.names.candidates(row).get("class", [])
    if not states or any(at not in states and fold(row[at]) != "signal" for at in classes):
        return None
    columns = find_columns({name: at for name, at in names.items() if at not in states}, _COLUMNS)
    for name, ours in (("time", "time"), ("lane", "light"), ("site", "site"), ("recording", "recording")):
        if name in mapped:
            columns.pop(ours, None)
            columns |= {ours: tab.index(header, tab.rule.columns[name])} if tab.rule.columns[name] else {}
    if "id" in names and columns.get("light") == names["id"] and len(cells[names["id"]]) > len(body) / 2:
        del columns["light"]  # it numbers the rows
    return (columns, states) if "time" in columns else None


def _holds_states(tab: Tab, name: str, cells: set[str], chosen: bool) -> bool:
    known = {*_words(name), *map(fold, tab.rule.values.get("class", {}))}
    named = chosen or bool(_STATE_HEADER.fullmatch(fold(name)))
    if named and any(map(is_colour, cells)):
        return len(cells & known) > len(cells) / 2  # the rest are reported
    plainly = any(_WORDS.get(cell) in SIGNALS and (len(cell) > 2 or cell == "g") for cell in cells)
    coloured = any(_WORDS.get(cell) != "unknown" for cell in cells)
    return coloured and {re.sub(r"\.0+$", "", cell) for cell in cells} <= known and (named or plainly)


def is_colour(word: str) -> bool:
    return len(word) > 1 and _WORDS.get(fold(word)) in SIGNALS


def _words(header: str) -> dict[str, str]:
    return _WORDS | _SIND_WORDS if _SIND_LIGHT.fullmatch(fold(header)) else _WORDS


def _is_ours(tab: Tab, header: int, column: int) -> bool:
    read = word_reader(PASSAGES["class"], tab.rule)
    try:
        return any([read(row[column]) for row in tab.grid.head[header + 1 :] if len(row) > column])  # noqa: C419
    except Unreadable:
        return False


def colours(tab: Tab, words: pd.Series, header: str, column: int) -> pd.Series:
    """Each state as green, yellow, red or unknown. `words` is indexed by row."""
    known, mapped = _words(header), mapping(tab.rule.values.get("class", {}))
    found = {}
    for word in words.unique():
        given = mapped(word)
        meant = given if given is not None and (fold(given) in known or not given) else label(word, "id") or ""
        if (colour := known.get(fold(meant)) if fold(meant) else "unknown") is None:
            raise DataError(
                Message.error(
                    "unknown-signal-state",
                    'has the signal state "{word}" in {cell}, which is unknown. Say which of green, yellow and red it '
                    "is under [sheets.values.class] in survey.toml.",
                    word=word,
                    cell=f"{letter(column)}{(words == word).idxmax()}",
                )
            )
        found[word] = colour
    return words.map(found).astype("str")


def read_changes(tab: Tab, header: int, columns: dict[str, int], states: list[int]) -> pd.DataFrame:
    row = tab.grid.head[header]
    frame = tab.frame(header, columns | {f"state {at}": at for at in states})
    frame = frame[frame["time"] != ""]
    (cells,) = cells_of(frame[["time"]])
    table = Table(tab.grid.tab, [], {}, units={"time": split_unit(row[columns["time"]])[1]})
    parsed = parse_times(cells.text["time"], find_notations(table, cells, tab.grid, tab.rule, tab.findings)["time"])
    for fault, at in parsed.faults.items():
        cell, text = f"{letter(columns['time'])}{frame.index[at[0]]}", frame["time"].iat[at[0]]
        raise DataError(fault.within('has the time "{text}" in {cell}, which {message}', text=text, cell=cell))
    frame["time"] = parsed.values + DAY * past_midnight(parsed.values) * ("clock" in parsed.kinds)
    lights = []
    for at in states:
        rows = frame[list(columns)].assign(**{"class": colours(tab, frame[f"state {at}"], row[at], at)})
        named = "light" in columns and len(states) == 1
        light = rows["light"].map({name: label(name, "id") or "" for name in rows["light"].unique()}) if named else None
        lights.append(rows.assign(light=light if named else row[at].strip()))
    return only_changes(tab, pd.concat(lights).dropna(subset="time").reset_index(names="row"))


def only_changes(tab: Tab, states: pd.DataFrame) -> pd.DataFrame:
    """Keep the rows at which a light's `class` changes. A change that came while nobody looked gets an `exclude`."""
    keys = [name for name in ("site", "recording", "light") if name in states]
    states = states.drop_duplicates([*keys, "time", "class"])
    # A track that has passed its light may have no state, while the next one has.
    states = states[~(states.duplicated([*keys, "time"], keep=False) & (states["class"] == "unknown"))]
    disagree = states.duplicated([*keys, "time"], keep=False)
    if disagree.mean() > _MOST_AT_ODDS:
        first, second = states[disagree].sort_values([*keys, "time"])["row"].iloc[:2]
        name_it = columns_remedy(
            phrase(
                "If it has several lights, name their column under [sheets.columns] in survey.toml: as light in "
                "tracks, or else as lane."
            ),
            phrase("If it has several lights, choose their column under {field}: as light in tracks, or else as lane."),
        )
        raise DataError(
            Message.error(
                "two-signal-states",
                "gives the signal two states at one time, in rows {first} and {second}, and often.",
                first=first,
                second=second,
                remedy=name_it,
            )
        )
    states = states[~disagree].sort_values([*keys, "time"])
    lights = states.groupby(keys)
    before, apart = lights["class"].shift(), lights["time"].diff()
    repeats = states["class"] == before
    step = apart[repeats].median()
    sampled = repeats.sum() > 0.6 * apart.count() and np.mean((apart[repeats] - step).abs() <= step / 4) >= 0.8
    hole = sampled & (apart > max(3 * step, _HOLE_MS))
    unseen = hole | (before == "unknown") | (before.isna() & (sampled | (states["time"] == 0)))
    if sampled:
        warn_of_coarse_step(step, tab.grid.tab, tab.findings)
    kept = (~repeats | (hole & (apart > _LONG_HOLE_MS))) & (states["class"] != "unknown")
    if not kept.any():
        raise DataError(Message.error("no-signal-state", "has no state of a signal that can be used. Export it again."))
    return states.assign(exclude=np.where(unseen, UNSEEN, ""))[kept]
