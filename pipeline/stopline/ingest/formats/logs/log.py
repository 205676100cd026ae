"""The passage log, the gap tables, and signal times with a row for each cycle."""

import re

import pandas as pd

from stopline.common.errors import DataError
from stopline.common.messages import Message, joined, phrase
from stopline.ingest.files.grid import letter
from stopline.ingest.formats.common.other_tables import refuse_other_table, refuse_stacked_cycles
from stopline.ingest.formats.common.recrossing import recrossings_in_log
from stopline.ingest.formats.common.shared_messages import COLUMNS_TABLE, columns_remedy
from stopline.ingest.formats.common.tab import Tab, letters
from stopline.ingest.formats.logs.signal_column import signal_column, with_signals_as_classes
from stopline.ingest.table import Table, cells_of
from stopline.ingest.values.headers import near_miss, split_unit
from stopline_schemas.columns import PASSAGES
from stopline_schemas.vocabulary import CLASSES, MOTOR_VEHICLES, SIGNALS, fold, lookup, plain

_DATE_HEADERS = (
    "date",
    "day",
    "surveydate",
    "weekday",
    "datum",
    "fecha",
    "jour",
    "dia",
    "月日",
    "日付",
    "調査日",
    "年月日",
    "วันที่",
)
_CLASS_WORDS = lookup({name: CLASSES[name] for name in MOTOR_VEHICLES})
_COLOURS = lookup({name: f"{CLASSES[name]}|{name} time|{name} onset|{name} start" for name in SIGNALS})


def tables(tab: Tab, header: int) -> list[Table] | None:
    row = tab.grid.head[header]
    found = tab.names.candidates(row)
    declared = tab.names.declared_table(found)
    if declared is None:
        return None
    for name, wanted in tab.rule.columns.items():
        if wanted and name in declared and name not in found and not _holds_only_signals(tab, header, found):
            tab.index(header, wanted)
    if declared is PASSAGES:
        refuse_other_table(tab, header, found["time"][0])
    found = {name: at for name, at in found.items() if name in declared and (name != "id" or "line" in found)}
    signal = signal_column(tab, header, found.get("class", []))
    if signal is not None and any(signal in at for name, at in found.items() if name != "class"):
        signal = None  # survey.toml gives it another meaning
    if signal is not None:
        found["class"] = [at for at in found["class"] if at != signal]
    for name, at in found.items():
        if len(at) > 1:
            both = joined((f'"{row[index].strip()}" ({letter(index)}{header + 1})' for index in at[:4]), " and ")
            choose = columns_remedy(phrase("Rename one, or choose under [sheets.columns] in survey.toml."))
            raise DataError(
                Message.error("column-given-twice", "has {both} for {name}.", both=both, name=name, remedy=choose)
            )
    columns = {name: at[0] for name, at in found.items()}
    missing = [name for name in declared if name not in columns and name not in tab.rule.columns and name != "id"]
    for index, cell in enumerate(row):
        if index not in columns.values() and (meant := near_miss(cell, missing)):
            unread = Message.warning(
                "column-not-read",
                'is not read. If it is "{meant}", say so under {place}.',
                meant=meant,
                place=COLUMNS_TABLE,
            )
            tab.findings.add(unread, tab.grid.tab, header + 1, letter=letter(index), value=cell)

    if "time" in columns and "recording" not in columns and "recording" not in tab.rule.columns:
        _check_dates(tab, header, columns)

    if declared is PASSAGES and not tab.rule.only:
        refuse_stacked_cycles(tab, header, columns)

    if "class" in columns and "class" not in tab.rule.columns:
        _check_finer_class(tab, header, columns)

    above = [{name: (r[i] if i < len(r) else "") for name, i in columns.items()} for r in tab.grid.head[: header + 1]]
    below = tab.grid.head[header + 1] if header + 1 < len(tab.grid.head) else []
    units = {name: split_unit(row[i])[1] or _unit_cell(below, i) for name, i in columns.items()}
    mend = recrossings_in_log(tab, header) if declared is PASSAGES and "id" not in columns else None
    if signal is None:
        blocks = tab.blocks(header, columns)
    else:
        blocks = with_signals_as_classes(tab.blocks(header, columns | {"signal": signal}), tab, letter(signal))
    return [Table(tab.grid.tab, blocks, letters(columns), declared, units, tuple(above), mend=mend)]


def signal_tables(tab: Tab, header: int) -> list[Table] | None:
    """Read columns named green, yellow and red, which hold each cycle's onsets."""
    row = tab.grid.head[header]
    colours = {_COLOURS[name]: index for index, cell in enumerate(row) if (name := split_unit(cell)[0]) in _COLOURS}
    found = tab.names.candidates(row)
    below = tab.grid.head[header + 1] if header + 1 < len(tab.grid.head) else []
    sole = any(re.match(r"\d", plain(cell)) for at in found.get("green_time", []) for cell in below[at : at + 1])
    sole &= sum(map(bool, row)) <= 4  # a column of onsets, with little beside it
    if "green" not in colours or not (len(colours) > 1 or sole) or "time" in found or "class" in found:
        return None
    if sum(split_unit(cell)[0] in _COLOURS for cell in row) > len(colours):
        raise DataError(
            Message.error(
                "colour-given-twice",
                "has two columns for one colour. Keep only the onsets, in columns named green, yellow and red.",
            )
        )
    places = {name: found[name][0] for name in ("site", "recording", "lane", "exclude") if name in found}
    frame = tab.frame(header, colours | places, checked=False)
    frame = frame[frame["green"].map(fold) != fold(row[colours["green"]])]
    greens = pd.to_numeric(frame["green"], errors="coerce").dropna()
    in_seconds = tab.rule.time_format == "auto" and split_unit(row[colours["green"]])[1] in ("", "s", "sec")
    close = len(greens) >= 3 and greens.between(3, 300).all() and greens.sort_values().diff().median() < 10
    if in_seconds and close and not places:
        raise DataError(
            Message.error(
                "colour-durations",
                "has how long each colour lasts, and not when it starts. Give the time of each onset.",
            )
        )
    return [
        Table(
            tab.grid.tab,
            cells_of(frame.loc[frame[colour] != "", list(places)].assign(time=frame[colour], **{"class": colour})),
            letters(places | {"time": index}),
            units={"time": split_unit(row[index])[1]},
        )
        for colour, index in colours.items()
        if (frame[colour] != "").any()
    ]


def _check_dates(tab: Tab, header: int, columns: dict[str, int]) -> None:
    """Refuse several days in an unread date column, which would be laid over each other on one clock."""
    row = tab.grid.head[header]
    at = next(
        (i for i, cell in enumerate(row) if split_unit(cell)[0] in _DATE_HEADERS and i not in columns.values()), None
    )
    if at is None:
        return
    wanted = {"date": at} | {name: columns[name] for name in ("time", "site") if name in columns}
    rows = tab.frame(header, wanted, checked=False)
    rows = rows[(rows["date"] != "") & (rows["date"] != row[at].strip()) & ~rows["time"].str.contains(r"\d[-/]\d+[-/]")]
    rows = rows.assign(hour=rows["time"].str.extract(r"^(\d+):\d+:")[0].fillna(""), site=rows.get("site", ""))
    if (rows.groupby(["site", "hour"])["date"].nunique() > 1).any():
        name = row[at].strip()
        keep_apart = columns_remedy(
            phrase(
                'Under [sheets.columns] in survey.toml, set recording = "{name}" to keep them apart, or recording = "" '
                "if they share one clock.",
                name=name,
            ),
            phrase("To keep them apart, choose it as recording under {field}."),
        )
        raise DataError(
            Message.error("several-days", 'has several days in the column "{name}".', name=name, remedy=keep_apart)
        )


def _check_finer_class(tab: Tab, header: int, columns: dict[str, int]) -> None:
    """Refuse a class of only "vehicle" beside a column that says which: motorcycles would count as four-wheelers."""
    body = [row for row in tab.grid.head[header + 1 :] if len(row) > columns["class"]]
    body = [row for row in body if _CLASS_WORDS.get(fold(row[columns["class"]])) == "vehicle"]
    for index, name in enumerate(tab.grid.head[header] if body else ()):
        finer = sum(_CLASS_WORDS.get(fold(row[index]), "vehicle") != "vehicle" for row in body if index < len(row))
        if index not in columns.values() and finer > len(body) / 2:
            choose = columns_remedy(
                phrase(
                    "Put the classes and the signal's colours in one column, or choose one under [sheets.columns] in "
                    "survey.toml."
                ),
                phrase("Put the classes and the signal's colours in one column, or choose one under {field}."),
            )
            raise DataError(
                Message.error(
                    "finer-class-not-read",
                    'has "vehicle" for its class, and a more exact class under "{name}".',
                    name=name.strip(),
                    remedy=choose,
                )
            )


def _unit_cell(row: list[str], index: int) -> str:
    match = re.fullmatch(r"[(\[](\D*)[)\]]", plain(row[index])) if index < len(row) else None
    return match[1] if match else ""


def _holds_only_signals(tab: Tab, header: int, found: dict[str, list[int]]) -> bool:
    """Whether it is a tab of signal times, which need not have the columns that survey.toml names for vehicles."""
    if "class" not in found:
        return False
    words = {fold(word): code for word, code in tab.rule.values.get("class", {}).items()}
    cells = {fold(row[found["class"][0]]) for row in tab.grid.head[header + 1 :] if len(row) > found["class"][0]} - {""}
    return bool(cells) and all(fold(words.get(cell, cell)) in _COLOURS for cell in cells)
