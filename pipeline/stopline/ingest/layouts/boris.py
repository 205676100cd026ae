"""BORIS's tabular and aggregated exports. A state's start is the front, and its stop the rear."""

import re

import pandas as pd

from stopline.ingest.layouts.tab import Tab, letters
from stopline.ingest.parsing.cells import word_reader
from stopline.ingest.parsing.times import Unreadable
from stopline.ingest.table import Table, cells_of
from stopline_schemas.columns import PASSAGES
from stopline_schemas.vocabulary import fold

_BY_WORDS = ("movement", "position")  # a modifier's own words show that it is one of these
_VARIABLES = ("site", "recording", "lane")


def tables(tab: Tab, header: int) -> list[Table] | None:
    names = tab.headers[header]
    status = names.get("behaviortype", names.get("status"))
    time = names.get("start(s)", names.get("time"))
    if "behavior" not in names or "subject" not in names or status is None or time is None:
        return None
    modifiers = {name: index for name, index in names.items() if re.fullmatch(r"modifiers?#?\d*", name)}
    modifiers = dict(sorted(modifiers.items(), key=lambda item: item[1]))
    fixed = {"time": time, "status": status, "behavior": names["behavior"], "subject": names["subject"]}
    fixed |= {name: names[key] for name, key in (("stop", "stop(s)"), ("run", "observationid")) if key in names}
    joined = [name for name, header_name in tab.rule.columns.items() if _is_joined(header_name, names)]
    chosen = {name: names[name] for name in _VARIABLES if name in names and name not in tab.rule.columns}
    chosen |= {c: tab.index(header, h) for c, h in tab.rule.columns.items() if h and c in PASSAGES and c not in joined}
    events = tab.frame(header, fixed | modifiers | {f"our {name}": index for name, index in chosen.items()})
    events = events[(events["time"] != "") | (events["behavior"] != "")].replace("None", "")
    events = events[events["behavior"].map(fold) != "behavior"]
    if "modifiers" in modifiers and len(events):  # older files join them with "|"
        split = events.pop("modifiers").str.split("|", expand=True).fillna("").replace("None", "")
        modifiers = {f"modifier#{number + 1}": modifiers["modifiers"] for number in split}
        events[list(modifiers)] = split

    events = _pair_states(tab, events, [name for name in ("run", "subject", "behavior", *modifiers) if name in events])
    log = events[["time", "rear_time"]].copy()
    for name in chosen:
        log[name] = events[f"our {name}"]
    for name in joined:
        log[name] = events.get("modifier#" + re.sub(r"\D", "", tab.rule.columns[name]), "")
    if "recording" not in log and "run" in events and events["run"].nunique() > 1:
        log["recording"] = events["run"]
    taken = {fold(name) for name in tab.rule.columns.values()}
    _read_modifiers(tab, events, [name for name in modifiers if name not in taken], log)
    places = letters({"time": time, "class": names["behavior"], "rear_time": fixed.get("stop", time)} | chosen)
    return [Table(tab.grid.tab, cells_of(log), places, blank_lanes=True)]


def _is_joined(header: str, names: dict[str, int]) -> bool:
    return "modifiers" in names and bool(re.fullmatch(r"modifier#?\d+", fold(header)))


def _pair_states(tab: Tab, events: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    status = events["status"].str.upper()
    if "stop" in events:
        return events.assign(rear_time=events["stop"].where(status != "POINT", ""))
    rears: dict[int, str] = {}
    started: dict[tuple[str, ...], int] = {}
    unpaired = []
    for row, state, time, *key in zip(events.index, status, events["time"], *(events[k] for k in keys), strict=True):
        if state == "START":
            unpaired += [started[tuple(key)]] if tuple(key) in started else []
            started[tuple(key)] = row
        elif state == "STOP" and tuple(key) in started:
            rears[started.pop(tuple(key))] = time
        elif state == "STOP":
            tab.findings.add("is a STOP with no START above it. Pair the states in BORIS.", tab.grid.tab, int(row))
            tab.findings.unskippable = True
    for row in (*unpaired, *started.values()):
        message = "is a START with no STOP, so it has no rear time. Pair the states in BORIS."
        tab.findings.add(message, tab.grid.tab, int(row), severity="warning")
    return events.assign(rear_time=pd.Series(rears, dtype="str"))[status != "STOP"]


def _read_modifiers(tab: Tab, events: pd.DataFrame, free: list[str], log: pd.DataFrame) -> None:
    """Modifiers are positional, so each cell is read by its words. The class is the behaviour's, else a modifier's."""
    unread = events[free].copy()
    for name in ("class", *_BY_WORDS):
        found = log[name].copy() if name in log else pd.Series("", events.index, dtype="str")
        own = [] if name in log else free
        for source in ["behavior", *own] if name == "class" else own:
            words = unread[source] if source in unread else events[source]
            meant = (found == "") & _means(tab, name, words)
            found[meant] = words[meant]
            if source in unread:
                unread.loc[meant, source] = ""
        if name == "class":
            found = found.where(found != "", "" if "class" in tab.rule.defaults else events["behavior"])
        log[name] = found
    for source in free:
        if words := sorted(set(unread[source]) - {""}):
            number = re.sub(r"\D", "", source)
            tab.findings.warn(
                f"has modifier {number} ({', '.join(words[:5])}), which is not read. If it is the lane, "
                f'set lane = "Modifier #{number}" under [sheets.columns] in survey.toml.',
                tab.grid.tab,
            )


def _means(tab: Tab, column: str, words: pd.Series) -> pd.Series:
    read = word_reader(PASSAGES[column], tab.rule)

    def known(word: str) -> bool:
        try:
            return read(word) is not None and (len(word) > 1 or column == "class")  # "L" may be a lane
        except Unreadable:
            return False

    return words.isin([word for word in words.unique() if known(word)])
