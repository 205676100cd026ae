"""BORIS's tabular and aggregated exports. A state's start is the front, and its stop the rear."""

import re
from functools import partial

import pandas as pd

from stopline.common.messages import Message
from stopline.ingest.formats.boris.modifiers import read_modifiers
from stopline.ingest.formats.boris.swapped_states import set_aside_swapped
from stopline.ingest.formats.common.tab import Tab, letters
from stopline.ingest.table import Table, cells_of
from stopline_schemas.columns import PASSAGES
from stopline_schemas.translatable import translatable
from stopline_schemas.vocabulary import fold

_BLANKS = ["None", "No focal subject"]
_NO_STOP = Message.warning("state-without-stop", "is a START with no STOP, so it has no rear time.")
_VARIABLES = ("site", "recording", "lane")


def tables(tab: Tab, header: int) -> list[Table] | None:
    names = tab.header(header)
    status = names.get("behaviortype", names.get("status"))
    time = names.get("start(s)", names.get("time"))
    if "behavior" not in names or "subject" not in names or status is None or time is None:
        return None
    modifiers = {name: index for name, index in names.items() if re.fullmatch(r"modifiers?#?\d*", name)}
    modifiers = dict(sorted(modifiers.items(), key=lambda item: item[1]))
    fixed = {"time": time, "status": status, "behavior": names["behavior"], "subject": names["subject"]}
    fixed |= {name: names[key] for name, key in (("stop", "stop(s)"), ("run", "observationid")) if key in names}
    mapped = {column: key for column, name in tab.rule.columns.items() if (key := _modifier(name, modifiers))}
    chosen = {name: names[name] for name in _VARIABLES if name in names and name not in tab.rule.columns}
    chosen |= {c: tab.index(header, h) for c, h in tab.rule.columns.items() if h and c in PASSAGES and c not in mapped}
    events = tab.frame(header, fixed | modifiers | {f"our {name}": index for name, index in chosen.items()})
    events = events[(events["time"] != "") | (events["behavior"] != "")].replace(_BLANKS, "")
    events = events[events["behavior"].map(fold) != "behavior"]
    places = {"time": time, "class": names["behavior"], "rear_time": fixed.get("stop", time)} | chosen
    places |= {column: modifiers.get(key, min(modifiers.values())) for column, key in mapped.items()}
    if "modifiers" in modifiers and len(events):  # older files join them with "|"
        split = events.pop("modifiers").str.split("|", expand=True).fillna("").replace("None", "")
        modifiers = {f"modifier#{number + 1}": modifiers["modifiers"] for number in split}
        events[list(modifiers)] = split

    events = _pair_states(tab, events, list(modifiers))
    keys = events.groupby([name for name in ("run", "subject", "behavior", *modifiers) if name in events]).ngroup()
    mend = partial(set_aside_swapped, tab, keys)
    log = events[["time", "rear_time"]].assign(**{name: events[f"our {name}"] for name in chosen})
    if "recording" not in log and "run" in events and events["run"].nunique() > 1:
        log["recording"] = events["run"]
    read_modifiers(tab, events, list(modifiers), mapped, log)
    if (unstarted := events["status"].str.upper() == "STOP").any():
        reason = translatable("its START is missing")
        log["exclude"] = log.get("exclude", pd.Series("", log.index)).mask(unstarted, reason)
    return [Table(tab.grid.tab, cells_of(log), letters(places), blank_lanes=True, mend=mend)]


def _modifier(header: str, modifiers: dict[str, int]) -> str | None:
    """The modifier that a header in survey.toml names, with or without its "#"."""
    if not (match := re.fullmatch(r"modifiers?#?(\d*)", fold(header))):
        return None
    if "modifiers" in modifiers:
        return f"modifier#{match[1] or 1}"
    return next((name for name in modifiers if re.sub(r"\D", "", name) == match[1]), None)


def _pair_states(tab: Tab, events: pd.DataFrame, modifiers: list[str]) -> pd.DataFrame:
    """Give each START its STOP as a rear time. A STOP with no START stays, since a road user passed then."""
    status = events["status"].str.upper()

    def report(row: int, fault: Message) -> None:
        tab.findings.add(fault.within("{message} Pair the states in BORIS."), tab.grid.tab, int(row))

    if "stop" in events:
        unpaired = events["stop"].str.upper() == "UNPAIRED"
        for row in events.index[unpaired]:
            report(row, _NO_STOP)
        return events.assign(rear_time=events["stop"].where((status != "POINT") & ~unpaired, ""))
    keys = [name for name in ("run", "subject", "behavior") if name in events]
    rears: dict[int, str] = {}
    started: dict[tuple[str, ...], int] = {}
    kept = status != "STOP"
    columns = (events[name] for name in (*keys, *modifiers))
    for row, state, time, *words in zip(events.index, status, events["time"], *columns, strict=True):
        key = tuple(map(fold, words))
        if state == "START":
            if key in started:
                report(started[key], _NO_STOP)
            started[key] = row
        elif state == "STOP" and key in started:
            rears[started.pop(key)] = time
        elif state == "STOP" and any(other[: len(keys)] == key[: len(keys)] for other in started):
            report(row, Message.error("stop-modifiers-differ", "is a STOP whose modifiers match no START above it."))
            tab.findings.unskippable = True
        elif state == "STOP":
            report(
                row,
                Message.warning(
                    "state-without-start",
                    "is a STOP with no START above it. It is left out, and no headway is measured across it.",
                ),
            )
            kept[row] = True
    for row in started.values():
        report(
            row,
            _NO_STOP.within(
                "{message} If a key press was missed, that behaviour's later STARTs and STOPs are swapped."
            ),
        )
    return events.assign(rear_time=pd.Series(rears, dtype="str"))[kept]
