"""The passage log, the gap tables, and signal times with a row for each cycle."""

import re

from stopline.common.errors import DataError
from stopline.ingest.files.grid import letter
from stopline.ingest.layouts.tab import Tab, letters
from stopline.ingest.parsing.headers import near_miss, propose, split_unit
from stopline.ingest.table import Table, cells_of
from stopline_schemas.columns import GAP_TABLE
from stopline_schemas.vocabulary import CLASSES, MOTOR_VEHICLES, SIGNALS, fold, lookup, plain

_DATE_HEADERS = ("date", "day", "surveydate", "日付", "調査日", "年月日", "วันที่")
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
    found = {name: at for name, at in found.items() if name in declared and (name != "id" or "line" in found)}
    for name, at in found.items():
        if len(at) > 1:
            both = " and ".join(f'"{row[index].strip()}" ({letter(index)}{header + 1})' for index in at[:4])
            raise DataError(f"has {both} for {name}. Rename one, or choose under [sheets.columns] in survey.toml.")
    columns = {name: at[0] for name, at in found.items()}
    missing = [name for name in declared if name not in columns and name not in tab.rule.columns and name != "id"]
    for index, cell in enumerate(row):
        if index not in columns.values() and (meant := near_miss(cell, missing)):
            message = f'is not read. If it is "{meant}", say so under [sheets.columns] in survey.toml.'
            tab.findings.add(message, tab.grid.tab, header + 1, letter=letter(index), value=cell, severity="warning")

    if "time" in columns and "recording" not in columns and "recording" not in tab.rule.columns:
        _check_dates(tab, header, columns)

    above = [{name: (r[i] if i < len(r) else "") for name, i in columns.items()} for r in tab.grid.head[: header + 1]]
    below = tab.grid.head[header + 1] if header + 1 < len(tab.grid.head) else []
    units = {name: split_unit(row[i])[1] or _unit_cell(below, i) for name, i in columns.items()}
    return [Table(tab.grid.tab, tab.blocks(header, columns), letters(columns), declared, units, tuple(above))]


def signal_tables(tab: Tab, header: int) -> list[Table] | None:
    """Columns named green, yellow and red, which hold each cycle's onsets."""
    row = tab.grid.head[header]
    colours = {_COLOURS[name]: index for index, cell in enumerate(row) if (name := split_unit(cell)[0]) in _COLOURS}
    found = tab.names.candidates(row)
    below = tab.grid.head[header + 1] if header + 1 < len(tab.grid.head) else []
    sole = any(re.match(r"\d", plain(cell)) for at in found.get("green_time", []) for cell in below[at : at + 1])
    sole &= sum(map(bool, row)) <= 4  # a column of onsets, with little beside it
    if "green" not in colours or not (len(colours) > 1 or sole) or "time" in found or "class" in found:
        return None
    if sum(split_unit(cell)[0] in _COLOURS for cell in row) > len(colours):
        raise DataError("has two columns for one colour. Keep only the onsets, in columns named green, yellow and red.")
    places = {name: found[name][0] for name in ("site", "recording", "lane", "exclude") if name in found}
    frame = tab.frame(header, colours | places)
    frame = frame[frame["green"].map(fold) != fold(row[colours["green"]])]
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


def unrecognised(tab: Tab, file: str) -> tuple[str, bool]:
    """Why no header was found, and whether the tab looks like data all the same."""
    head = tab.grid.head
    filled = [sum(bool(cell.strip()) for cell in row) for row in head]
    if not any(filled):
        return "is empty. It needs a header with the columns time and class, and rows below.", False
    wide = [index for index, cells in enumerate(filled) if cells >= 0.6 * max(filled)]
    header = max(wide[:20], key=lambda index: (tab.names.count(head[index]) > 1, -index))
    found = tab.names.candidates(head[header])
    body = head[header + 1 :]
    numeric = sum(any(re.fullmatch(r"[\d:;., /-]*\d", plain(cell)) for cell in row) for row in body)
    words = [fold(cell) for row in body for cell in row if fold(cell) in _CLASS_WORDS]
    classed = len(words) > len(set(words))  # a key to the codes lists each once
    looks_like_data = numeric >= 2 and (
        len(found) > 1 or "time" in found or classed or (numeric >= 10 and filled[header] > 1)
    )
    if "gap" in found and "time" not in found:
        return f"has a gap column but neither accepted nor entered. Add one: {GAP_TABLE['accepted'].meaning}", True
    missing = " or ".join(name for name in ("time", "class") if name not in found)
    seen = ", ".join(f'"{cell.strip()[:30]}"' for cell in head[header][:20] if cell.strip())
    message = f"has no column for {missing}; row {header + 1} reads {seen}. Check this, and paste it into survey.toml:"
    if not missing:
        return f'does not have the columns of format = "{tab.rule.format}". Check survey.toml.', True
    return f"{message}\n{propose(file, head[header], body, found)}", looks_like_data


def _check_dates(tab: Tab, header: int, columns: dict[str, int]) -> None:
    """Several days in an unread date column would be laid over each other on one clock."""
    row = tab.grid.head[header]
    at = next(
        (i for i, cell in enumerate(row) if split_unit(cell)[0] in _DATE_HEADERS and i not in columns.values()), None
    )
    if at is None:
        return
    rows = tab.frame(header, {"date": at} | {name: columns[name] for name in ("time", "site") if name in columns})
    rows = rows[(rows["date"] != "") & (rows["date"] != row[at].strip()) & ~rows["time"].str.contains(r"\d[-/]\d+[-/]")]
    rows = rows.assign(hour=rows["time"].str.extract(r"^(\d+):\d+:")[0].fillna(""), site=rows.get("site", ""))
    if (rows.groupby(["site", "hour"])["date"].nunique() > 1).any():
        raise DataError(
            f'has several days in the column "{row[at].strip()}". Under [sheets.columns] in survey.toml, set '
            f'recording = "{row[at].strip()}" to keep them apart, or recording = "" if they share one clock.'
        )


def _unit_cell(row: list[str], index: int) -> str:
    match = re.fullmatch(r"[(\[](\D*)[)\]]", plain(row[index])) if index < len(row) else None
    return match[1] if match else ""


def _holds_only_signals(tab: Tab, header: int, found: dict[str, list[int]]) -> bool:
    """A tab of signal times need not have the columns that survey.toml names for the vehicles' tabs."""
    if "class" not in found:
        return False
    words = {fold(word): code for word, code in tab.rule.values.get("class", {}).items()}
    cells = {fold(row[found["class"][0]]) for row in tab.grid.head[header + 1 :] if len(row) > found["class"][0]} - {""}
    return bool(cells) and all(fold(words.get(cell, cell)) in _COLOURS for cell in cells)
